package scte35

import (
	"encoding/hex"
	"strings"
	"testing"

	"pack/internal/fuzzing"
	"pack/internal/mpegts"
)

// The sections are without their CRC.
var immediateTests = []struct{ name, immediate, timed string }{
	{
		"out, with a duration",
		"fc3020 00 0000000005 00 fff00f 05 00000007 7f ff fe00015f90 00010000 0000",
		"fc3025 00 0000000000 00 fff014 05 00000007 7f ef fe00001234 fe00015f90 00010000 0000",
	},
	{
		"in, by components, of unstated length",
		"fc301e 00 0000000000 00 ffffff 05 00000007 7f 1f 02 0a 0b 00010000 0000",
		"fc3028 00 0000000000 00 ffffff 05 00000007 7f 0f 02 0afe00001234 0bfe00001234 00010000 0000",
	},
	{
		"time_signal, with a descriptor",
		"fc3018 00 0000000000 00 fff001 06 7f 0006 f00443554549",
		"fc301c 00 0000000000 00 fff005 06 fe00001234 0006 f00443554549",
	},
}

func withCRC(text string) []byte {
	b, _ := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	return mpegts.AppendCRC(b)
}

func TestWithTime(t *testing.T) {
	for _, test := range immediateTests {
		if got := WithTime(withCRC(test.immediate), 0x1234); string(got) != string(withCRC(test.timed)) {
			t.Errorf("%s: got %x, want %s", test.name, got, test.timed)
		}
	}
}

func FuzzWithTime(f *testing.F) {
	var seeds [][]byte
	for _, test := range immediateTests {
		seeds = append(seeds, withCRC(test.immediate))
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		if cue, err := Parse(b); err == nil && cue.Immediate && mpegts.CRC(WithTime(b, 1)) != 0 {
			t.Error("the CRC is wrong")
		}
	})
}
