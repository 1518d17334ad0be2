package audio

import (
	"testing"

	"pack/internal/fuzzing"
)

var latmFrames = []struct {
	name       string
	data       []byte
	sampleRate int // 0 if the frame does not say
}{
	{"48 kHz", []byte{0x56, 0xE0, 0x10, 0x20, 0x00, 0x11, 0x90}, 48000},
	{"44.1 kHz", []byte{0x56, 0xE0, 0x10, 0x20, 0x00, 0x12, 0x10}, 44100},
	{"the same configuration", []byte{0x56, 0xE0, 0x10, 0xA0, 0x00, 0x11, 0x90}, 0},
	{"cut short", []byte{0x56, 0xE0, 0x10, 0x20}, 0},
}

func TestParseLATM(t *testing.T) {
	for _, test := range latmFrames {
		t.Run(test.name, func(t *testing.T) {
			if got, _ := ParseLATM(test.data); got.SampleRate != test.sampleRate {
				t.Errorf("got %d Hz, want %d", got.SampleRate, test.sampleRate)
			}
		})
	}
}

func FuzzParseLATM(f *testing.F) {
	fuzzing.Bytes(f, [][]byte{latmFrames[0].data}, func(_ *testing.T, b []byte) { ParseLATM(b) })
}
