package st337

import (
	"encoding/binary"
	"fmt"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/fuzzing"
)

// burst has the words of both channels in turn, at the top of their samples.
func burst(wordBits int, kind DataType, words ...uint32) []Sample {
	sync := syncWords[(wordBits-16)/4]
	preamble := []uint32{sync.pa, sync.pb, uint32(kind) << (wordBits - 16), uint32(len(words) * wordBits)}
	samples := slices.Concat(preamble, words)
	for i := range samples {
		samples[i] <<= sampleBits - wordBits
	}
	return samples
}

// split gives the splitter one sample at a time.
func split(interleaved []Sample) (pieces []Piece) {
	var s Splitter
	drain := func() {
		for piece, ok := s.Next(); ok; piece, ok = s.Next() {
			pieces = append(pieces, piece)
		}
	}
	for i := 0; i+1 < len(interleaved); i += 2 {
		s.Add(interleaved[i:i+1], interleaved[i+1:i+2])
		drain()
	}
	s.End()
	drain()
	return pieces
}

func TestSplitter(t *testing.T) {
	whole := burst(20, DolbyE, 1, 2, 3, 4)
	tests := []struct {
		name    string
		samples []Sample
		want    []string
	}{
		{"16 bits", burst(16, AC3, 5, 6), []string{"0-3 type 1 [5 6] false"}},
		{"24 bits", burst(24, EAC3, 5, 0xFFFFFF), []string{"0-3 type 16 [5 16777215] false"}},
		{"late", slices.Concat(make([]Sample, 1200), whole), []string{
			"0-512", "512-600", "600-604 type 28 [1 2 3 4] false",
		}},
		{"cut by the end", whole[:6], []string{"0-3 type 28 [1 2] true"}},
		{"cut by the next", slices.Concat(whole[:6], whole), []string{
			"0-3 type 28 [1 2] true", "3-7 type 28 [1 2 3 4] false",
		}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			var got []string
			for _, piece := range split(test.samples) {
				text := fmt.Sprint(piece.At, "-", piece.End())
				if b := piece.Burst; b != nil {
					text += fmt.Sprintf(" type %d %v %v", b.Type, b.Words, b.Flawed)
				}
				got = append(got, text)
			}
			if diff := cmp.Diff(test.want, got); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func FuzzBursts(f *testing.F) {
	var seeds [][]byte
	for _, samples := range [][]Sample{
		burst(20, DolbyE, slices.Concat([]uint32{0x0788E, 0x0064B, 0x44000}, make([]uint32, 41))...),
		burst(16, AC3, slices.Concat([]uint32{0x0B77, 0, 0x0040}, make([]uint32, 61))...),
	} {
		seed, _ := binary.Append(nil, binary.BigEndian, samples)
		seeds = append(seeds, seed)
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		samples := make([]Sample, len(b)/4)
		for i := range samples {
			samples[i] = binary.BigEndian.Uint32(b[4*i:])
		}
		var end int64
		for _, piece := range split(samples) {
			if piece.At != end {
				t.Fatalf("a piece starts at %d, after one that ends at %d", piece.At, end)
			}
			end = piece.End()
			if piece.Burst != nil {
				_, _ = piece.Burst.Frame() // it must only not panic
			}
		}
		if end != int64(len(samples)/2) {
			t.Errorf("the pieces have %d samples of %d", end, len(samples)/2)
		}
	})
}
