package md5sum

import (
	"bytes"
	"crypto/md5" //nolint:gosec // it is the reference
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSumsAreThoseOfTheStandardLibrary(t *testing.T) {
	if newVectorHash() == nil {
		t.Skip("this processor uses the standard library itself")
	}
	stream := make([]byte, 5000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(stream) // it never fails
	for _, pieceSize := range []int{1, 7, 63, 64, 65, 188, 1000, len(stream)} {
		h := New()
		written := 0
		check := func() {
			want := md5.Sum(stream[:written]) //nolint:gosec // see the import
			if got := h.Sum(nil); !bytes.Equal(got, want[:]) {
				t.Fatalf("%d bytes in pieces of %d give %x, not %x", written, pieceSize, got, want)
			}
		}
		check()
		for piece := range slices.Chunk(stream, pieceSize) {
			n, err := h.Write(piece)
			if err != nil {
				t.Fatal(err)
			}
			written += n
			check()
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	piece := make([]byte, 1<<17)
	for name, h := range map[string]Hash{"chosen": New(), "standard": md5.New()} { //nolint:gosec // see the import
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(piece)))
			for b.Loop() {
				_, _ = h.Write(piece) // it never fails
			}
		})
	}
}
