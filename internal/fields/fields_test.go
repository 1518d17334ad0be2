package fields

import (
	"testing"

	"pack/internal/fuzzing"
)

// Each picture holds the bytes of its end marker inside a segment, where they mean nothing.
const (
	mainHeader = "\xff\x4f\xff\x51\x00\x04\xff\xd9"
	codestream = mainHeader + "\xff\x90\x00\x0a\x00\x00\x00\x00\x00\x10\x00\x01\xff\x93\x01\x02\xff\xd9"
	openEnded  = mainHeader + "\xff\x90\x00\x0a\x00\x00\x00\x00\x00\x00\x00\x01\xff\x93\x01\x02\xff\xd9"

	scan    = "\xff\xda\x00\x02\x01\xff\x00\xff\xd0\x02\x03\x04\x05\xff\xd9"
	jpeg    = "\xff\xd8\xff\xe1\x00\x04\xff\xd9\xff\xc0\x00\x07\x08\x00\x20\x00\x40" + scan
	preview = "\xff\xd8\xff\xc0\x00\x07\x08\x00\x08\x00\x10" + scan
)

var cases = []struct {
	name, sample       string
	inJPEG2000, inJPEG int
}{
	{name: "one codestream", sample: codestream},
	{name: "two codestreams", sample: codestream + codestream, inJPEG2000: len(codestream)},
	{name: "a tile-part with no length", sample: openEnded + openEnded, inJPEG2000: len(openEnded)},
	{name: "one JPEG", sample: jpeg},
	{name: "two JPEGs with padding", sample: jpeg + "\x00\x00" + jpeg, inJPEG: len(jpeg) + 2},
	{name: "a JPEG and its preview", sample: jpeg + preview},
}

func TestSecondField(t *testing.T) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			if got := SecondJPEG2000([]byte(c.sample)); got != c.inJPEG2000 {
				t.Errorf("JPEG 2000: got %d, want %d", got, c.inJPEG2000)
			}
			if got, _ := SecondJPEG([]byte(c.sample)); got != c.inJPEG {
				t.Errorf("JPEG: got %d, want %d", got, c.inJPEG)
			}
		})
	}
}

func FuzzSecondField(f *testing.F) {
	var seeds [][]byte
	for _, c := range cases {
		seeds = append(seeds, []byte(c.sample))
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		inJPEG, _ := SecondJPEG(b)
		for _, at := range []int{inJPEG, SecondJPEG2000(b)} {
			if at < 0 || at > 0 && at >= len(b) {
				t.Errorf("%d is outside %d bytes", at, len(b))
			}
		}
	})
}
