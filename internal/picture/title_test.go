package picture

import (
	"encoding/binary"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/fuzzing"
	"pack/media"
)

// part is four seconds of a title.
type part struct {
	rate   media.FrameRate
	change func(*Frame)
}

// titleOf rounds the time stamps to milliseconds, as Matroska does. Its nominal rate is that of the first part.
func titleOf(parts ...part) Facts {
	const length = 4 * media.Second
	facts := plainSource()
	var meter RateMeter
	for i, p := range parts {
		start := media.Ticks(i) * length
		frame := plainSource().Frame
		if p.change != nil {
			p.change(&frame)
		}
		facts.Samples = append(facts.Samples, Sample{Frame: frame, Time: start, Length: length})
		for n := range p.rate.Frame(length) {
			meter.Add((start + p.rate.Time(n)) / media.Millisecond * media.Millisecond)
		}
	}
	facts.Frame = facts.Samples[0].Frame
	facts.Rate = parts[0].rate
	facts.Stretches = meter.Stretches()
	return facts
}

func TestChooseFromTheWholeTitle(t *testing.T) {
	pal, ntsc := rate(25, 1), rate(30000, 1001)
	interlaced := func(f *Frame) { f.Interlaced = true }
	fifty := func(v *media.Video) { v.FrameRate = rate(50, 1) }
	tests := []struct {
		name     string
		parts    []part
		want     Want
		output   func(*media.Video)
		warnings int
	}{
		{name: "one rate", parts: []part{{rate: pal}, {rate: pal}}},
		{name: "interlaced throughout", parts: []part{{pal, interlaced}, {pal, interlaced}}, output: fifty},
		{name: "24 then 25", parts: []part{{rate: rate(24, 1)}, {rate: pal}}, warnings: 1},
		{name: "25i then 50p", parts: []part{{pal, interlaced}, {rate: rate(50, 1)}}, output: fifty},
		{name: "50p then 25i", parts: []part{{rate: rate(50, 1)}, {pal, interlaced}}, output: fifty},
		{name: "30p then 25i", parts: []part{{rate: rate(30, 1)}, {pal, interlaced}}, output: fifty, warnings: 1},
		{
			name:     "25p then 29.97i",
			parts:    []part{{rate: pal}, {ntsc, interlaced}},
			output:   func(v *media.Video) { v.FrameRate = rate(60000, 1001) },
			warnings: 1,
		},
		{name: "a rate that is asked for", parts: []part{{rate: pal}, {pal, interlaced}}, want: Want{FrameRate: pal}},
		{
			name:     "eight more lines in an opener",
			parts:    []part{{pal, func(f *Frame) { f.Shown = size(1920, 1088) }}, {rate: pal}, {rate: pal}},
			warnings: 1,
		},
		{
			name:  "a size that is asked for",
			parts: []part{{pal, func(f *Frame) { f.Shown = size(1280, 720) }}, {rate: pal}},
			want:  Want{Size: size(1920, 1080)},
		},
		{
			name:  "tags that come later",
			parts: []part{{pal, func(f *Frame) { f.Colour = colour(2, 2, 2) }}, {rate: pal}},
		},
		{
			name:   "a wider gamut that comes later",
			parts:  []part{{rate: pal}, {pal, func(f *Frame) { f.Colour = colour(9, 14, 9) }}},
			output: func(v *media.Video) { v.Colour = colour(9, 14, 9) },
		},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			want := plainOutput()
			if test.output != nil {
				test.output(&want)
			}
			got, notes := Choose(titleOf(test.parts...), test.want)
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("format (-want +got):\n%s", diff)
			}
			if len(notes.Warnings) != test.warnings {
				t.Errorf("got warnings %q, want %d", notes.Warnings, test.warnings)
			}
		})
	}
}

func TestLightLevelsBoundEveryPart(t *testing.T) {
	var facts Facts
	for _, level := range [][]byte{nil, {3, 0, 0, 9}, {1, 0, 2, 0}, nil} {
		facts.AddHDR10(nil, level)
	}
	if diff := cmp.Diff([]byte{3, 0, 2, 0}, facts.LightLevel); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func exrHeader(c chromaticities) []byte {
	header, _ := binary.Append([]byte("chromaticities\x00chromaticities\x00\x20\x00\x00\x00"), binary.LittleEndian, c)
	return header
}

var (
	aces   = chromaticities{0.7347, 0.2653, 0, 1, 0.0001, -0.077, 0.32168, 0.33767}
	bt2020 = chromaticities{0.708, 0.292, 0.17, 0.797, 0.131, 0.046, 0.3127, 0.329}
)

func TestOpenEXRColour(t *testing.T) {
	tests := []struct {
		name      string
		header    []byte
		primaries uint8
		refused   bool
	}{
		{name: "not stated", primaries: Unspecified},
		{name: "BT.2020", header: exrHeader(bt2020), primaries: primariesBT2020},
		{name: "ACES", header: exrHeader(aces), primaries: primariesUnlisted, refused: true},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			frame := Frame{Colour: OpenEXRColour(test.header)}
			if frame.Colour.Primaries != test.primaries {
				t.Errorf("got primaries %d, want %d", frame.Colour.Primaries, test.primaries)
			}
			if err := frame.CheckColour(); (err != nil) != test.refused {
				t.Errorf("got error %v", err)
			}
		})
	}
}

func FuzzOpenEXRColour(f *testing.F) {
	fuzzing.Bytes(f, [][]byte{exrHeader(aces)}, func(t *testing.T, b []byte) {
		if got := OpenEXRColour(b).Transfer; got != transferLinear {
			t.Errorf("got transfer %d", got)
		}
	})
}
