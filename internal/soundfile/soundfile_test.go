package soundfile

import (
	"bytes"
	"strings"
	"testing"

	"pack/internal/fuzzing"
)

const riff = "RIFF\x00\x00\x00\x00WAVE"

var tests = []struct {
	name, file string
	want       int64
}{
	{"whole", riff + "data\x04\x00\x00\x00abcd", 0},
	{"cut short", riff + "data\x09\x00\x00\x00abcd", 5},
	{"written to a pipe", riff + "data\xFF\xFF\xFF\xFFabcd", 0},
	{
		name: "RF64",
		file: "RF64\xFF\xFF\xFF\xFFWAVE" +
			"ds64\x10\x00\x00\x00........\x04\x00\x00\x00\x01\x00\x00\x00data\xFF\xFF\xFF\xFFabcd",
		want: 1 << 32,
	},
}

func TestMissingBytes(t *testing.T) {
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			if got := MissingBytes(strings.NewReader(test.file), int64(len(test.file))); got != test.want {
				t.Errorf("got %d, want %d", got, test.want)
			}
		})
	}
}

func FuzzFind(f *testing.F) {
	seeds := [][]byte{[]byte("caff\x00\x01\x00\x00chan\x00\x00\x00\x00\x00\x00\x00\x01x")}
	for _, test := range tests {
		seeds = append(seeds, []byte(test.file))
	}
	fuzzing.Bytes(f, seeds, func(_ *testing.T, b []byte) {
		Body(bytes.NewReader(b), "chan")
		MissingBytes(bytes.NewReader(b), int64(len(b)))
	})
}
