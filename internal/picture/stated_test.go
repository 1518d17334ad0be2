package picture

import (
	"testing"

	"pack/internal/fuzzing"
	"pack/media"
)

// cropTexts has "" for a text that is refused.
var cropTexts = map[string]string{
	"1440x1080+240+0":     "1440x1080+240+0",
	"1440X1080 + 240 + 0": "1440x1080+240+0",
	"1440x1080":           "",
	"1440x1080+240+0+1":   "",
	"1440x1080+-2+0":      "",
	"0x1080+0+0":          "",
	"1440x1080+240+0px":   "",
	"999999x1+0+0":        "",
}

func TestParseCrop(t *testing.T) {
	for text, want := range cropTexts {
		got, err := ParseCrop(text)
		if (err == nil) != (want != "") || err == nil && got.String() != want {
			t.Errorf("%q gave %v and %v, want %q", text, got, err, want)
		}
	}
}

func FuzzParseCrop(f *testing.F) {
	var seeds []string
	for text := range cropTexts {
		seeds = append(seeds, text)
	}
	fuzzing.Text(f, seeds, func(t *testing.T, text string) {
		t.Helper()
		got, err := ParseCrop(text)
		if again, _ := ParseCrop(got.String()); err == nil && again != got {
			t.Errorf("%q gave %v, and then %v", text, got, again)
		}
	})
}

func TestCropIsTurnedBack(t *testing.T) {
	shown := Crop{Left: 1, Top: 2, Right: 3, Bottom: 4}
	for o, want := range map[Orientation]Crop{
		Upright:                  shown,
		FlipHorizontally:         {Left: 3, Top: 2, Right: 1, Bottom: 4},
		FlipVertically:           {Left: 1, Top: 4, Right: 3, Bottom: 2},
		TurnHalf:                 {Left: 3, Top: 4, Right: 1, Bottom: 2},
		TurnClockwise:            {Left: 2, Top: 3, Right: 4, Bottom: 1},
		TurnAnticlockwise:        {Left: 4, Top: 1, Right: 2, Bottom: 3},
		TurnClockwiseAndFlip:     {Left: 4, Top: 3, Right: 2, Bottom: 1},
		TurnAnticlockwiseAndFlip: {Left: 2, Top: 1, Right: 4, Bottom: 3},
	} {
		if got := o.undo(shown); got != want {
			t.Errorf("%q: got %+v, want %+v", orientationFilters[o], got, want)
		}
	}
}

func TestPulldownRates(t *testing.T) {
	video := media.FrameRate{Num: 30000, Den: 1001}
	for name, c := range map[string]struct {
		facts Facts
		want  media.FrameRate
	}{
		"film":              {Facts{Rate: video, Pulldown: Pulldown{Film: true}}, filmRate},
		"film, evened out":  {Facts{Rate: video, Pulldown: Pulldown{EvenFilm: true}}, filmRate},
		"film and video":    {Facts{Rate: video, Pulldown: Pulldown{Film: true, Video: true}}, pulldownRate},
		"stated interlaced": {Facts{Rate: filmRate, Pulldown: Pulldown{Film: true}, Scan: TopFirst}, pulldownRate},
		"stated telecine":   {Facts{Rate: video, Scan: Telecine}, filmRate},
		"telecine at 30":    {Facts{Rate: media.FrameRate{Num: 30, Den: 1}, Scan: Telecine}, wholeFilmRate},
		"video":             {Facts{Rate: video, Pulldown: Pulldown{Video: true}}, video},
	} {
		if got := c.facts.pictureRate(); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}
