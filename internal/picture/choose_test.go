package picture

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/media"
)

func size(width, height int) media.Size { return media.Size{Width: width, Height: height} }

func aspect(num, den int) media.Aspect { return media.Aspect{Num: num, Den: den} }

func rate(num, den int64) media.FrameRate { return media.FrameRate{Num: num, Den: den} }

func colour(primaries, transfer, matrix uint8) media.Colour {
	return media.Colour{
		Primaries: primaries,
		Transfer:  transfer,
		Matrix:    matrix,
	}
}

// plainSource needs no conversion. Each case changes some of it.
func plainSource() Facts {
	return Facts{
		Frame: Frame{
			Coded:  size(1920, 1080),
			Shown:  size(1920, 1080),
			Aspect: aspect(1, 1),
			Pixels: Pixels{Depth: 8, Chroma: "4:2:0"},
			Colour: colour(1, 1, 1),
		},
		Rate:     rate(25, 1),
		Duration: 10 * media.Second,
	}
}

// plainOutput is the format of plainSource.
func plainOutput() media.Video {
	return media.Video{
		Size:      size(1920, 1080),
		FrameRate: rate(25, 1),
		Aspect:    aspect(1, 1),
		BitDepth:  8,
		Colour:    colour(1, 1, 1),
	}
}

func TestChoose(t *testing.T) {
	tests := []struct {
		name   string
		source func(*Facts)
		want   Want
		output func(*media.Video)
		notes  []string
	}{
		{name: "nothing to change"},
		{
			name:   "an odd size is padded",
			source: func(f *Facts) { f.Frame.Shown = size(1919, 1079) },
			notes:  []string{"padded 1919x1079 to 1920x1080 with black"},
		},
		{
			name:   "a tiny picture is padded to one block",
			source: func(f *Facts) { f.Frame.Shown = size(32, 100) },
			output: func(v *media.Video) { v.Size = size(64, 100) },
			notes:  []string{"padded 32x100 to 64x100 with black"},
		},
		{
			name:   "4:3 gets side bars",
			source: func(f *Facts) { f.Frame.Shown = size(640, 480) },
			want:   Want{Size: size(1920, 1080)},
			notes:  []string{"scaled 640x480 to 1440x1080", "padded 1440x1080 to 1920x1080 with black"},
		},
		{
			name:   "scope is letterboxed",
			source: func(f *Facts) { f.Frame.Shown = size(3840, 1600) },
			want:   Want{Size: size(1920, 1080)},
			notes:  []string{"scaled 3840x1600 to 1920x800", "padded 1920x800 to 1920x1080 with black"},
		},
		{
			name:   "a shape within 1 % gets no border",
			source: func(f *Facts) { f.Frame.Shown = size(1920, 1088) },
			want:   Want{Size: size(1920, 1080)},
			notes:  []string{"scaled 1920x1088 to 1920x1080"},
		},
		{
			name:   "the source's own size keeps its sample shape",
			source: func(f *Facts) { f.Frame.Aspect = aspect(4, 3) },
			want:   Want{Size: size(1920, 1080)},
			output: func(v *media.Video) { v.Aspect = aspect(4, 3) },
		},
		{
			name: "16:9 in SD is anamorphic",
			want: Want{Size: size(720, 480)},
			output: func(v *media.Video) {
				v.Size = size(720, 480)
				v.Aspect = aspect(32, 27)
			},
			notes: []string{"scaled 1920x1080 to 720x480"},
		},
		{
			name:   "4:3 in SD stays 4:3",
			source: func(f *Facts) { f.Frame.Shown = size(1440, 1080) },
			want:   Want{Size: size(720, 576)},
			output: func(v *media.Video) {
				v.Size = size(720, 576)
				v.Aspect = aspect(16, 15)
			},
			notes: []string{"scaled 1440x1080 to 720x576"},
		},
		{
			name:   "interlaced frames double the rate",
			source: func(f *Facts) { f.Frame.Interlaced = true },
			output: func(v *media.Video) { v.FrameRate = rate(50, 1) },
			notes:  []string{"deinterlaced, with one picture from each field ([Scan] overrules flags that are wrong)"},
		},
		{
			name: "single fields are at that rate already",
			source: func(f *Facts) {
				f.Frame.Interlaced = true
				f.Frame.FieldDuration = media.Second / 25
			},
			notes: []string{"deinterlaced, with one picture from each field ([Scan] overrules flags that are wrong)"},
		},
		{
			name:   "a low rate goes to the nearest",
			source: func(f *Facts) { f.Rate = rate(15, 1) },
			output: func(v *media.Video) { v.FrameRate = rate(24000, 1001) },
			notes:  []string{"changed the frame rate from 15 to 23.976"},
		},
		{
			name:   "a high rate is halved",
			source: func(f *Facts) { f.Rate = rate(100, 1) },
			output: func(v *media.Video) { v.FrameRate = rate(50, 1) },
			notes:  []string{"changed the frame rate from 100 to 50"},
		},
		{
			name:   "stills from a video",
			want:   Want{FrameRate: rate(1, 1), Still: true},
			output: func(v *media.Video) { v.FrameRate = rate(1, 1) },
			notes:  []string{"took one picture a second from the video"},
		},
		{
			name:   "stills from an image",
			source: func(f *Facts) { f.Duration = 0 },
			want:   Want{FrameRate: rate(1, 1), Still: true},
			output: func(v *media.Video) { v.FrameRate = rate(1, 1) },
		},
		{
			name:   "a deep source gets ten bits",
			source: func(f *Facts) { f.Frame.Pixels = Pixels{Depth: 12, Chroma: "4:2:2"} },
			output: func(v *media.Video) { v.BitDepth = 10 },
			notes:  []string{"converted 12-bit 4:2:2 to 10-bit 4:2:0"},
		},
		{
			name:   "the user's depth wins",
			source: func(f *Facts) { f.Frame.Pixels.Depth = 10 },
			want:   Want{BitDepth: 8},
			notes:  []string{"converted 10-bit 4:2:0 to 8-bit 4:2:0"},
		},
		{
			name: "HDR gets ten bits and BT.2020, and keeps its static metadata",
			source: func(f *Facts) {
				f.Frame.Colour = colour(2, 16, 2)
				f.Mastering = []byte{1}
				f.LightLevel = []byte{2}
			},
			output: func(v *media.Video) {
				v.BitDepth = 10
				v.Colour = colour(9, 16, 9)
				v.Mastering = []byte{1}
				v.LightLevel = []byte{2}
			},
			notes: []string{"converted 8-bit 4:2:0 to 10-bit 4:2:0"},
		},
		{
			name:   "SDR carries no HDR10 metadata",
			source: func(f *Facts) { f.Mastering = []byte{1} },
		},
		{
			name:   "unspecified colour stays so",
			source: func(f *Facts) { f.Frame.Colour = colour(2, 2, 2) },
			output: func(v *media.Video) { v.Colour = colour(2, 2, 2) },
		},
		{
			name:   "untagged HD is tagged when it becomes SD",
			source: func(f *Facts) { f.Frame.Colour = colour(2, 2, 2) },
			want:   Want{Size: size(640, 360)},
			output: func(v *media.Video) {
				v.Size = size(640, 360)
				v.Colour = colour(2, 2, 1)
			},
			notes: []string{"scaled 1920x1080 to 640x360"},
		},
		{
			name: "untagged SD is converted when it becomes HD",
			source: func(f *Facts) {
				f.Frame.Shown = size(640, 360)
				f.Frame.Colour = colour(2, 2, 2)
			},
			want:   Want{Size: size(1920, 1080)},
			output: func(v *media.Video) { v.Colour = colour(2, 2, 1) },
			notes: []string{
				"scaled 640x360 to 1920x1080",
				"converted the colour from (primaries unspecified, transfer unspecified, matrix BT.601) " +
					"to (primaries unspecified, transfer unspecified, matrix BT.709)",
			},
		},
		{
			name: "SD keeps BT.601",
			source: func(f *Facts) {
				f.Frame.Shown = size(720, 576)
				f.Frame.Colour = colour(5, 6, 5)
			},
			output: func(v *media.Video) {
				v.Size = size(720, 576)
				v.Colour = colour(5, 6, 5)
			},
		},
		{
			name:   "P3 in linear light becomes BT.709",
			source: func(f *Facts) { f.Frame.Colour = colour(12, 8, 1) },
			notes: []string{
				"converted the colour from (primaries P3, transfer linear, matrix BT.709) " +
					"to (primaries BT.709, transfer BT.709, matrix BT.709); " +
					"that tag is often wrong, as in FFmpeg's DPX, and [SourceColour] overrules it",
			},
		},
		{
			name: "RGB gets a matrix",
			source: func(f *Facts) {
				f.Frame.Pixels.RGB = true
				f.Frame.Colour.Matrix = 2
			},
			notes: []string{"converted 8-bit RGB to 8-bit 4:2:0"},
		},
		{
			name: "notes come in the order of the steps",
			source: func(f *Facts) {
				f.DolbyVision = 8
				f.Frame.Crop.Top = 32
				f.Frame.VBI = true
				f.Frame.Interlaced = true
				f.Frame.Pixels.Alpha = true
				f.Frame.Orientation = TurnHalf
				f.Frame.FullRange = true
			},
			want: Want{FrameRate: rate(25, 1)},
			notes: []string{
				DynamicHDRNote,
				"changed the frame rate from 50 to 25",
				"cut off the 32 VBI lines, with any line 21 captions or time code in them",
				"deinterlaced, with one picture from each field ([Scan] overrules flags that are wrong)",
				"laid the picture over black, since alpha is not carried",
				"turned the picture upright, to 1920x1080",
				"converted full range to limited range",
			},
		},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			facts := plainSource()
			if test.source != nil {
				test.source(&facts)
			}
			want := plainOutput()
			if test.output != nil {
				test.output(&want)
			}
			got, notes := Choose(facts, test.want)
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("format (-want +got):\n%s", diff)
			}
			if diff := cmp.Diff(test.notes, notes.All); diff != "" {
				t.Errorf("notes (-want +got):\n%s", diff)
			}
		})
	}
}

func TestReduce(t *testing.T) {
	tests := []struct {
		name     string
		num, den int
		want     media.Aspect
	}{
		{"a common factor", 7680, 6480, aspect(32, 27)},
		{"too large for sixteen bits", 200001, 100000, aspect(2, 1)},
		{"zero", 0, 0, aspect(1, 1)},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			if got := Reduce(test.num, test.den); got != test.want {
				t.Errorf("got %v, want %v", got, test.want)
			}
		})
	}
}
