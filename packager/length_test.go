package packager_test

import (
	"bytes"
	"context"
	"io"
	"math"
	"os"
	"runtime"
	"testing"

	"pack/constrain"
	"pack/internal/long"
	"pack/internal/synth"
	"pack/media"
	"pack/packager"
	"pack/verify"
)

// steady is a title at 23.976 fps with one AC-3 track.
func steady(t *testing.T, length media.Ticks, mux media.BitRate, pictureBytes int) packager.Config {
	p, _ := constrain.LoadProfile(constrain.SCTE215)
	p.MuxRate = mux
	h := &synth.HEVC{
		Rate:  media.FrameRate{Num: 24000, Den: 1001},
		GOP:   24,
		Bytes: func(int) int { return pictureBytes },
	}
	r := constrain.Request{
		Video: media.Video{FrameRate: h.Rate},
		Audio: []media.Audio{{Codec: media.AC3, Channels: 1, Rate: 64_000}},
	}
	plan, err := constrain.NewCopyPlan(p, r, constrain.Copy{First: h.Picture(0).Bytes()})
	if err != nil {
		t.Fatal(err)
	}
	c := config(p, plan, length)
	c.Video.Source = plan.Conform(p, h.Source(int(h.Rate.Frame(length))))
	return c
}

const tooSlowUnderRace = "it is too slow under the race detector"

// The time stamps wrap after 26.5 hours. Drift against the PCR would empty or overfill a buffer, and
// the audio's holds a third of a second; but the margins are also held against those of the first minutes.
func TestLongTwentySevenHoursThroughAPipe(t *testing.T) {
	long.Only(t)
	long.SkipUnderRace(t, tooSlowUnderRace)
	t.Parallel()
	judge := func(length media.Ticks) *verify.Report {
		r, w, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		throughPipe := func(ctx context.Context, verifier io.Writer, c packager.Config) error {
			done := make(chan error, 1)
			go func() {
				done <- packager.Write(ctx, w, c)
				_ = w.Close()
			}()
			if _, err := io.Copy(verifier, r); err != nil {
				return err
			}
			return <-done
		}
		report, err := pack(t, constrain.SCTE215, steady(t, length, 300_001, 400), throughPipe)
		if err != nil {
			t.Fatal(err)
		}
		return report
	}
	short := judge(600 * media.Second)
	long := judge(27 * 3600 * media.Second)
	if video, audio := long.Streams[0], long.Streams[1]; video.Units != 2_330_470 || audio.Units != 3_037_501 {
		t.Errorf("%d pictures and %d audio frames", video.Units, audio.Units)
	}
	if longer := long.Seconds - short.Seconds; math.Abs(longer-(27*3600-600)) > 0.1 {
		t.Errorf("the streams last %g and %g s", short.Seconds, long.Seconds)
	}
	for i, s := range long.Streams {
		if was := *short.Streams[i].MarginSeconds; math.Abs(*s.MarginSeconds-was) > 0.011 { // two packets
			t.Errorf("PID %d: the margin went from %g to %g s", s.PID, was, *s.MarginSeconds)
		}
	}
}

// Twenty times the packets for the same pictures must not cost more allocations.
func TestPacketsDoNotAllocate(t *testing.T) {
	count := func(mux media.BitRate, pictureBytes int) (allocations, packets int64) {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		r, err := pack(t, constrain.SCTE215, steady(t, 60*media.Second, mux, pictureBytes), packager.Write)
		runtime.ReadMemStats(&after)
		if err != nil {
			t.Fatal(err)
		}
		return int64(after.Mallocs - before.Mallocs), r.Packets
	}
	few, fewPackets := count(300_000, 400)
	many, manyPackets := count(6_000_000, 20_000)
	if each := float64(many-few) / float64(manyPackets-fewPackets); each > 0.01 {
		t.Errorf("%d allocations for %d packets, and %d for %d", few, fewPackets, many, manyPackets)
	}
}

func TestLongReportOfTwoHoursIsSmall(t *testing.T) {
	long.Only(t)
	long.SkipUnderRace(t, tooSlowUnderRace)
	t.Parallel()
	c := steady(t, 2*3600*media.Second, 1_000_000, 400)
	for i := range 7 {
		more := steady(t, 2*3600*media.Second, 1_000_000, 400).Audio[0]
		more.PID += media.PID(1 + i)
		c.Audio = append(c.Audio, more)
	}
	v, _ := verify.New(verify.Options{Plots: true})
	if err := packager.Write(t.Context(), v, c); err != nil {
		t.Fatal(err)
	}
	r, err := v.Report()
	if err != nil {
		t.Fatal(err)
	}
	var page bytes.Buffer
	if err := r.WriteHTML(&page); err != nil {
		t.Fatal(err)
	}
	if page.Len() < 1e6 || page.Len() > 5e6 {
		t.Errorf("the page has %d bytes, want 1 to 5 MB", page.Len())
	}
}
