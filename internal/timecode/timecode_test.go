package timecode

import (
	"testing"

	"pack/media"
)

func TestFrames(t *testing.T) {
	ntsc, double := media.FrameRate{Num: 30000, Den: 1001}, media.FrameRate{Num: 60000, Den: 1001}
	for _, c := range []struct {
		code string
		rate media.FrameRate
		want int64 // -1 if there is no such code
	}{
		{"01:00:00:00", ntsc, 108_000}, {"01:00:00;00", ntsc, 107_892}, {"00:01:00;02", ntsc, 1800}, {"00:10:00;00", ntsc, 17_982}, {"00:01:00;04", double, 3600},
		{"00:01:00;01", ntsc, -1}, {"00:01:00;03", double, -1}, {"00:00:00:30", ntsc, -1}, {"00:60:00:00", ntsc, -1},
	} {
		if got, err := Frames(c.code, c.rate); (err != nil) != (c.want < 0) || err == nil && got != c.want {
			t.Errorf("%s at %v: got %d and %v, want %d", c.code, c.rate, got, err, c.want)
		}
	}
}

func TestClock(t *testing.T) {
	for _, s := range []string{"90.5", "1:30.5", "00:01:30.500", "1m 30.5s", "90500ms", "9.05E+01"} {
		if got, err := Clock(s); err != nil || got != 8_145_000 {
			t.Errorf("%q: %d, %v", s, got, err)
		}
	}
	for _, s := range []string{"", "-1", "-1s", "1:60", "1e+09", "NaN", "9999999"} {
		if got, err := Clock(s); err == nil {
			t.Errorf("%q was read as %v", s, got)
		}
	}
}
