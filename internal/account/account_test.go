package account

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"pack/internal/notes"
	"pack/media"
)

// spans takes pairs of times in milliseconds.
func spans(ms ...media.Ticks) (c Coverage) {
	for i := 0; i < len(ms); i += 2 {
		c.Add(Span{Start: ms[i] * media.Millisecond, End: ms[i+1] * media.Millisecond})
	}
	return c
}

func TestCoverageIsASet(t *testing.T) {
	const cells, cell = 30, media.Second
	draw := func(t *rapid.T) (c Coverage, set [cells]bool) {
		for _, start := range rapid.SliceOf(rapid.IntRange(0, cells-1)).Draw(t, "starts") {
			end := rapid.IntRange(start+1, min(start+4, cells)).Draw(t, "end")
			c.Add(Span{Start: media.Ticks(start) * cell, End: media.Ticks(end) * cell})
			for i := start; i < end; i++ {
				set[i] = true
			}
		}
		return c, set
	}
	rapid.Check(t, func(t *rapid.T) {
		a, inA := draw(t)
		b, inB := draw(t)
		var want Coverage
		for i := range media.Ticks(cells) {
			if inA[i] && !inB[i] {
				want.Add(Span{Start: i * cell, End: (i + 1) * cell})
			}
		}
		if diff := cmp.Diff(want, a.Without(b)); diff != "" {
			t.Fatal(diff)
		}
	})
}

// said fails unless the list has just this loss or warning. A loss starts with "!".
func said(t *testing.T, list notes.List, want string) {
	t.Helper()
	text, isLoss := strings.CutPrefix(want, "!")
	if got := strings.Join(list.Warnings, "\n"); (got == "") != (text == "") || !strings.Contains(got, text) {
		t.Errorf("said %q, want %q", got, text)
	}
	if isLoss != (len(list.Losses) == 1) {
		t.Errorf("losses: %v", list.Losses)
	}
}

func TestVideo(t *testing.T) {
	tests := []struct {
		name   string
		change func(*Video)
		want   string
	}{
		{"whole", func(*Video) {}, ""},
		{
			"shorter than its index",
			func(v *Video) { v.Extent.End = 12 * media.Second },
			"!2.000 s of pictures at 00:00:10.000",
		},
		{"packets after the last frame", func(v *Video) {
			v.Extent = Extent{}
			v.Read.Packets = spans(0, 11000)
		}, "!1.000 s of pictures at 00:00:10.000"},
		{"a ragged end", func(v *Video) {
			v.Extent.End += 300 * media.Millisecond
			v.Read.Ragged = true
		}, ""},
		{"packets that gave no frames", func(v *Video) { v.Read.Frames = spans(0, 3000, 3200, 10000) },
			"!0.200 s of pictures at 00:00:03.000: the source has data"},
		{"a gap of the source's own", func(v *Video) {
			v.Read.Frames = spans(0, 3000, 5000, 10000)
			v.Read.Packets = v.Read.Frames
		}, "held, for 2.000 s"},
		{"a gap in a capture", func(v *Video) {
			v.Read.Frames = spans(0, 3000, 5000, 10000)
			v.Read.Packets = v.Read.Frames
			v.Read.Ragged = true
		}, "!2.000 s of pictures at 00:00:03.000: the recording has none"},
		{"a slide show in a capture", func(v *Video) {
			v.Read.Frames = spans(0, 40, 5000, 5040, 9960, 10000)
			v.Read.Packets = v.Read.Frames
			v.Read.Ragged = true
		}, "no pictures in 2 places"},
		{"a gap with damage", func(v *Video) {
			v.Read.Frames = spans(0, 3000, 5000, 10000)
			v.Read.Packets = v.Read.Frames
			v.Read.Damage = []media.Ticks{5 * media.Second}
		}, "!2.000 s of pictures at 00:00:03.000: the source is damaged"},
		{"time that runs backwards", func(v *Video) { v.Read.Overtaken = 20 }, "!20 pictures"},
		{
			"a part at twice the rate",
			func(v *Video) { v.Read.Dropped = map[int64]int64{0: 1, 2: 50} },
			"!50 pictures at 00:00:04.000",
		},
		{"a lower rate by wish", func(v *Video) {
			v.Read.Dropped = map[int64]int64{2: 50}
			v.RateAsked = true
		}, ""},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			rate := media.FrameRate{Num: 25, Den: 1}
			v := Video{
				Extent: Extent{Span: Span{End: 10 * media.Second}, Known: true},
				Read: &Pictures{
					Reading:   Reading{Packets: spans(0, 10000), Frames: spans(0, 10000)},
					Delivered: 250,
				},
				SourceRate: rate,
				Rate:       rate,
				Written:    250,
				End:        10 * media.Second,
			}
			test.change(&v)
			var list notes.List
			v.Check(&list)
			said(t, list, test.want)
		})
	}
}

func hear(a *Audible, from, to int64, channels ...int) {
	for block := from; block < to; block++ {
		for _, channel := range channels {
			a.Set(block, channel)
		}
	}
}

func TestSound(t *testing.T) {
	tests := []struct {
		name   string
		change func(*Part)
		want   string
	}{
		{"whole", func(*Part) {}, ""},
		{"read only in part", func(p *Part) {
			p.Packets = spans(0, 4000)
			p.Frames = p.Packets
		}, "!6.000 s of sound at 00:00:04.000"},
		{
			"packets that gave no frames",
			func(p *Part) { p.Frames = spans(0, 2000, 2500, 10000) },
			"!0.500 s of sound at 00:00:02.000",
		},
		{"a last frame that is cut short", func(p *Part) { p.Frames = spans(0, 9900) }, ""},
		{
			"a channel falls silent",
			func(p *Part) { hear(&p.Audible, 20, 30, 1) },
			"!1.000 s of sound in 1 channel at 00:00:02.000",
		},
		{"a channel that was not picked", func(p *Part) {
			hear(&p.Audible, 20, 30, 1)
			p.Picks = []int{0}
		}, ""},
		{"two channels mixed into one", func(p *Part) {
			hear(&p.Audible, 20, 30, 1)
			p.Channels = 6
		}, ""},
		{"sound after the picture", func(p *Part) {
			p.Frames = spans(0, 13000)
			hear(&p.Audible, 100, 120, 0)
		}, "!2.000 s of sound at 00:00:10.000: it goes on"},
		{"silence after the picture", func(p *Part) { p.Frames = spans(0, 13000) }, ""},
		{"sound before the picture", func(p *Part) {
			p.Frames = spans(-2000, 10000)
			hear(&p.Audible, -20, 0, 0)
		}, "!2.000 s of sound at 00:00:00.000: it starts 2.000 s before"},
		{"overlaps", func(p *Part) { p.Overlap = media.Second }, "!run backwards"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			pictures := Span{End: 10 * media.Second}
			p := Part{
				Sound:  Sound{Reading: Reading{Packets: spans(0, 10000), Frames: spans(0, 10000)}, Channels: 2},
				Extent: Extent{Span: pictures, Known: true},
				Output: new(Audible),
				Count:  2,
			}
			hear(&p.Audible, 0, 100, 0)
			hear(p.Output, 0, 100, 0)
			test.change(&p)
			var list notes.List
			p.Check(&list, Span{End: pictures.End})
			p.CheckOverhang(&list, Allowed(pictures, false), pictures.End)
			said(t, list, test.want)
		})
	}
}
