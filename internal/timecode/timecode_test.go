package timecode

import (
	"testing"

	"pack/internal/fuzzing"
	"pack/media"
)

var (
	film       = media.FrameRate{Num: 24000, Den: 1001}
	pal        = media.FrameRate{Num: 25, Den: 1}
	ntsc       = media.FrameRate{Num: 30000, Den: 1001}
	doubleNTSC = media.FrameRate{Num: 60000, Den: 1001}
)

func parse(t *testing.T, text string) Code {
	t.Helper()
	c, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestCount(t *testing.T) {
	const noSuchCode = -1
	tests := []struct {
		code string
		rate media.FrameRate
		want int64
	}{
		{"01:00:00:00", ntsc, 108_000},
		{"01:00:00;00", ntsc, 107_892},
		{"00:01:00;02", ntsc, 1800},
		{"00:10:00;00", ntsc, 17_982},
		{"00:01:00;04", doubleNTSC, 3600},
		{"00:01:00;01", ntsc, noSuchCode},
		{"00:01:00;03", doubleNTSC, noSuchCode},
		{"00:00:00:30", ntsc, noSuchCode},
		{"00:60:00:00", ntsc, noSuchCode},
		{"00:00:01;00", film, noSuchCode},
	}
	for _, test := range tests {
		c := parse(t, test.code)
		got := c.Count(test.rate)
		if c.Check(test.rate) != nil {
			got = noSuchCode
		}
		if got != test.want {
			t.Errorf("%s at %v: got %d, want %d", test.code, test.rate, got, test.want)
		}
	}
}

func TestCodeOfUndoesCount(t *testing.T) {
	for _, rate := range []media.FrameRate{pal, ntsc, doubleNTSC} {
		for count := range int64(80_000) {
			if c := CodeOf(count, rate, true); c.Check(rate) != nil || c.Count(rate) != count {
				t.Fatalf("frame %d at %v is labelled %v", count, rate, c)
			}
		}
	}
}

// openGOP has the time code 01:00:05;10, and an I picture that is shown third.
const openGOP = "\x00\x00\x01\xB8\x84\x08\xA5\x00" + "\x00\x00\x01\x00\x00\x8F"

func TestOpenGOPStartsAtItsIPicture(t *testing.T) {
	if track, _ := FromGOP([]byte(openGOP), ntsc); track.Code != "01:00:05;12" {
		t.Errorf("got %q", track.Code)
	}
}

func FuzzGOP(f *testing.F) {
	fuzzing.Bytes(f, [][]byte{[]byte(openGOP)}, func(t *testing.T, b []byte) {
		if track, ok := FromGOP(b, ntsc); ok && parse(t, track.Code).Check(ntsc) != nil {
			t.Errorf("%s does not exist", track.Code)
		}
	})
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
