package packager_test

import (
	"fmt"
	"io"
	"testing"

	"pack/internal/fault"
	"pack/internal/synth"
	"pack/media"
	"pack/packager"
)

const (
	pmtPID   = 480
	videoPID = 481
	audioPID = 482
	cuePID   = 489
	layerPID = 490
)

// plainConfig is a program of video alone, which reaches the packager through no other stage.
func plainConfig(video media.Source) packager.Config {
	return packager.Config{
		MuxRate:     2_000_000,
		Start:       2 * media.Second,
		Delay:       media.Second / 2,
		Program:     7,
		PMTPID:      pmtPID,
		PATInterval: 100 * media.Millisecond,
		PMTInterval: 100 * media.Millisecond,
		Video: packager.Video{
			PID:    videoPID,
			Source: video,
		},
	}
}

// addLayers gives the video a layout, and a PID for each layer above the base.
func addLayers(t testing.TB, c *packager.Config, isAVC bool, pictures []media.Unit) {
	t.Helper()
	c.Video.Layout = packager.NewLayout(isAVC)
	for _, u := range pictures {
		if err := c.Video.Layout.Add(u); err != nil {
			t.Fatal(err)
		}
	}
	for i := range c.Video.Layout.Layers() - 1 {
		c.Video.LayerPIDs = append(c.Video.LayerPIDs, media.PID(layerPID+i))
	}
}

func unitsOf(source media.Source) []media.Unit {
	var units []media.Unit
	for {
		u, err := source.Next()
		if err != nil {
			return units
		}
		units = append(units, u)
	}
}

func sourceOf(units ...media.Unit) media.Source {
	return &synth.Source{
		Count: len(units),
		Make:  func(n int) media.Unit { return units[n] },
	}
}

// stereoAC3 is a track at 192 kbit/s.
func stereoAC3(frames int) packager.Audio {
	units := make([]media.Unit, frames)
	for n := range units {
		units[n].Data = synth.AC3(10, 2, 0)
		units[n].PTS = media.Ticks(n) * synth.AC3Duration
	}
	return packager.Audio{
		PID:      audioPID,
		Codec:    media.AC3,
		Language: "spa",
		Source:   sourceOf(units...),
	}
}

func TestPIDsKeepToTheRangeThatTheMessageGives(t *testing.T) {
	systems := []struct {
		name        string
		choose      func(*packager.Config)
		first, last media.PID
	}{
		{"cable", func(c *packager.Config) { c.Video.Cable = true }, 48, 8175},
		{"cable without the SHRAP rule", func(c *packager.Config) { c.CablePIDs = true }, 48, 8175},
		{"DVB", func(c *packager.Config) { c.DVB = true }, 32, 8190},
		{"H.222.0", func(*packager.Config) {}, 32, 8190},
	}
	roles := map[string]func(*packager.Config, media.PID){
		"PMT":   func(c *packager.Config, pid media.PID) { c.PMTPID = pid },
		"video": func(c *packager.Config, pid media.PID) { c.Video.PID = pid },
		"layer": func(c *packager.Config, pid media.PID) { c.Video.LayerPIDs = []media.PID{pid} },
		"audio": func(c *packager.Config, pid media.PID) { c.Audio[0].PID = pid },
		"cues":  func(c *packager.Config, pid media.PID) { c.Cues = packager.Cues{PID: pid, Source: sourceOf()} },
	}
	for _, system := range systems {
		for role, assign := range roles {
			t.Run(system.name+"/"+role, func(t *testing.T) {
				write := func(pid media.PID) error {
					c := plainConfig(new(synth.HEVC).Source(2))
					c.Audio = []packager.Audio{stereoAC3(2)}
					system.choose(&c)
					assign(&c, pid)
					return packager.Write(t.Context(), io.Discard, c)
				}
				for _, pid := range []media.PID{system.first, system.last} {
					if err := write(pid); err != nil {
						t.Errorf("PID %d: %v", pid, err)
					}
				}
				for _, pid := range []media.PID{0, system.first - 1, system.last + 1} {
					want := fmt.Sprintf("PID %d is reserved: choose PIDs from %d to %d", pid, system.first, system.last)
					wantUsageError(t, write(pid), want)
				}
			})
		}
	}
}

func TestPIDUsedTwiceIsRefused(t *testing.T) {
	c := plainConfig(new(synth.HEVC).Source(2))
	c.PMTPID = videoPID
	err := packager.Write(t.Context(), io.Discard, c)
	wantUsageError(t, err, "PID 481 is used twice: choose distinct PIDs from 32 to 8190")
}

func wantUsageError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || err.Error() != want || fault.KindOf(err) != fault.Usage {
		t.Errorf("got %v, want the usage error %q", err, want)
	}
}
