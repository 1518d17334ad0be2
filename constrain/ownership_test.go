package constrain

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"

	"pack/internal/captions"
	"pack/internal/elementary"
	"pack/internal/nal"
	"pack/internal/synth"
	"pack/media"
)

// These tests hold every stage of a copy to the rule on media.Source.

const (
	ownershipPictures = 100
	poison            = 0xEE
)

// codedVideo is a stream, and the pass that conforms it.
type codedVideo struct {
	name    string
	isAVC   bool
	picture func(n int) synth.Picture
	conform func(media.Source) media.Source
}

func codedVideos(t *testing.T) []codedVideo {
	t.Helper()
	hevc := &synth.HEVC{
		Reorder: true,
		Bytes:   func(n int) int { return 300 + n*397%3000 },
	}
	p := loadProfile(t, H222)
	p.MuxRate = 2_000_000
	r := Request{Video: media.Video{FrameRate: synth.AVCRate}}
	plan, err := NewCopyPlan(p, r, Copy{First: hevc.Picture(0).Bytes()})
	if err != nil {
		t.Fatal(err)
	}
	return []codedVideo{
		{"HEVC", false, hevc.Picture, func(s media.Source) media.Source { return plan.Conform(p, s) }},
		{"AVC", true, synth.AVC{}.Picture, func(s media.Source) media.Source { return Plan{}.ConformAVC(s) }},
	}
}

// source gives each picture a buffer of its own, with no spare capacity.
func (v codedVideo) source() *synth.Source {
	return &synth.Source{
		Count: ownershipPictures,
		Make: func(n int) media.Unit {
			u := v.picture(n).Unit()
			u.Data = slices.Clip(u.Data)
			return u
		},
	}
}

// readAll calls use with each unit.
func readAll(t *testing.T, s media.Source, use func(media.Unit)) {
	t.Helper()
	for {
		u, err := s.Next()
		if errors.Is(err, io.EOF) {
			return
		}
		if err != nil {
			t.Fatal(err)
		}
		use(u)
	}
}

// copies clones each unit's Data before any later call can touch it.
func copies(t *testing.T, s media.Source) (data [][]byte) {
	t.Helper()
	readAll(t, s, func(u media.Unit) { data = append(data, bytes.Clone(u.Data)) })
	if len(data) != ownershipPictures {
		t.Fatalf("got %d pictures, want %d", len(data), ownershipPictures)
	}
	return data
}

func wantSameData(t *testing.T, got, want [][]byte) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %d pictures, want %d", len(got), len(want))
	}
	for n := range want {
		if !bytes.Equal(got[n], want[n]) {
			t.Fatalf("picture %d is corrupt", n)
		}
	}
}

// spoil overwrites a buffer and its spare capacity.
func spoil(b []byte) {
	b = b[:cap(b)]
	for i := range b {
		b[i] = poison
	}
}

func TestConformLeavesItsInputAlone(t *testing.T) {
	layouts := []struct {
		name string
		// spare is the bytes after each unit. Without any, a unit's capacity runs on over all later ones.
		spare int
	}{
		{"slices of one buffer", 0},
		{"spare capacity", 1000},
	}
	for _, video := range codedVideos(t) {
		for _, layout := range layouts {
			t.Run(video.name+"/"+layout.name, func(t *testing.T) {
				var units []media.Unit
				var memory []byte
				readAll(t, video.source(), func(u media.Unit) {
					units = append(units, u)
					memory = append(memory, u.Data...)
					memory = append(memory, make([]byte, layout.spare)...)
				})
				rest := slices.Clip(memory)
				for i, u := range units {
					size := len(u.Data)
					units[i].Data = rest[:size]
					if layout.spare > 0 {
						units[i].Data = rest[: size : size+layout.spare]
					}
					rest = rest[size+layout.spare:]
				}
				before := bytes.Clone(memory)

				got := copies(t, video.conform(&synth.Source{
					Count: len(units),
					Make:  func(n int) media.Unit { return units[n] },
				}))

				if !bytes.Equal(memory, before) {
					t.Error("the caller's memory was written to")
				}
				wantSameData(t, got, copies(t, video.conform(video.source())))
			})
		}
	}
}

// spoilingSource overwrites each unit that it gets back.
type spoilingSource struct {
	media.Source
	recycled int
}

func (s *spoilingSource) Recycle(u media.Unit) {
	spoil(u.Data)
	s.recycled++
	media.Recycle(s.Source, u)
}

func TestConformHandsBackWhatItHasFinishedWith(t *testing.T) {
	for _, video := range codedVideos(t) {
		t.Run(video.name, func(t *testing.T) {
			source := &spoilingSource{Source: video.source()}
			got := copies(t, video.conform(source))
			wantSameData(t, got, copies(t, video.conform(video.source())))
			if source.recycled != ownershipPictures {
				t.Errorf("%d units came back, want %d", source.recycled, ownershipPictures)
			}
		})
	}
}

// packetsOf puts each unit of a source in a packet.
type packetsOf struct{ source media.Source }

func (s packetsOf) Next() (p elementary.Packet, err error) {
	u, err := s.source.Next()
	for _, unit := range nal.Units(u.Data) {
		p.Units = append(p.Units, unit)
	}
	return p, err
}

// chains are the stages of a copy, up to each of them.
func (v codedVideo) chains() map[string]func() media.Source {
	read := func() media.Source {
		timing := elementary.Timing{
			Rate:  synth.AVCRate,
			Delay: 2,
		}
		return elementary.NewReader(packetsOf{v.source()}, v.isAVC, timing)
	}
	caption := func() media.Source { return captions.NewStage(read(), synth.AVCRate, true, true, nil) }
	return map[string]func() media.Source{
		"reader":    read,
		"captions":  caption,
		"conformer": func() media.Source { return v.conform(&spoilingSource{Source: caption()}) },
	}
}

func TestKeptUnitsStayValid(t *testing.T) {
	for _, video := range codedVideos(t) {
		for name, chain := range video.chains() {
			t.Run(video.name+"/"+name, func(t *testing.T) {
				var kept [][]byte
				readAll(t, chain(), func(u media.Unit) { kept = append(kept, u.Data) })
				wantSameData(t, kept, copies(t, chain()))
			})
		}
	}
}

func TestRecycledBuffersAreReused(t *testing.T) {
	for _, video := range codedVideos(t) {
		for name, chain := range video.chains() {
			t.Run(video.name+"/"+name, func(t *testing.T) {
				var got [][]byte
				buffers := map[*byte]bool{}
				source := chain()
				readAll(t, source, func(u media.Unit) {
					got = append(got, bytes.Clone(u.Data))
					buffers[&u.Data[0]] = true
					spoil(u.Data)
					media.Recycle(source, u)
				})
				wantSameData(t, got, copies(t, chain()))
				if len(buffers) == len(got) {
					t.Error("no buffer was reused")
				}
			})
		}
	}
}

func TestRecycleFromAnotherGoroutine(t *testing.T) {
	for _, video := range codedVideos(t) {
		for name, chain := range video.chains() {
			t.Run(video.name+"/"+name, func(t *testing.T) {
				source := chain()
				units := make(chan media.Unit, 2)
				result := make(chan [][]byte, 1)
				go func() {
					var got [][]byte
					for u := range units {
						got = append(got, bytes.Clone(u.Data))
						spoil(u.Data)
						media.Recycle(source, u)
					}
					result <- got
				}()
				readAll(t, source, func(u media.Unit) { units <- u })
				close(units)
				wantSameData(t, <-result, copies(t, chain()))
			})
		}
	}
}
