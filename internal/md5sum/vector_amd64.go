package md5sum

import (
	"encoding/binary"
	"math"

	"golang.org/x/sys/cpu"
)

const blockSize = 64

// sines is the table T of RFC 1321 3.4.
var sines = func() (t [64]uint32) {
	for i := range t {
		t[i] = uint32(math.Abs(math.Sin(float64(i+1))) * (1 << 32))
	}
	return t
}()

// addBlocks takes whole blocks only.
//
//go:noescape
func addBlocks(words *[4]uint32, sines *[64]uint32, blocks []byte)

// isIntel asks CPUID for the vendor.
func isIntel() bool

// vectorHash keeps each of the four words in a vector register.
type vectorHash struct {
	words  [4]uint32
	length uint64 // in bytes
	// partial has the bytes after the last whole block.
	partial [blockSize]byte
}

// newVectorHash returns nil where it would not be faster. AMD's Zen 5 takes two cycles for each vector instruction.
func newVectorHash() Hash {
	if !cpu.X86.HasAVX512VL || !isIntel() {
		return nil
	}
	return &vectorHash{words: [4]uint32{0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476}} // RFC 1321 3.3
}

func (h *vectorHash) Write(b []byte) (int, error) {
	size := len(b)
	held := int(h.length % blockSize)
	h.length += uint64(size)
	if held > 0 {
		n := copy(h.partial[held:], b)
		if held+n < blockSize {
			return size, nil
		}
		addBlocks(&h.words, &sines, h.partial[:])
		b = b[n:]
	}
	whole := len(b) - len(b)%blockSize
	addBlocks(&h.words, &sines, b[:whole])
	copy(h.partial[:], b[whole:])
	return size, nil
}

// Sum pads a copy of the state with a one bit, zeros and the length in bits (RFC 1321 3.1, 3.2).
func (h *vectorHash) Sum(b []byte) []byte {
	const lengthSize = 8
	padding := []byte{0b1000_0000}
	for (h.length+uint64(len(padding))+lengthSize)%blockSize != 0 {
		padding = append(padding, 0)
	}
	padding = binary.LittleEndian.AppendUint64(padding, 8*h.length)
	padded := *h
	_, _ = padded.Write(padding) // it never fails
	for _, word := range padded.words {
		b = binary.LittleEndian.AppendUint32(b, word)
	}
	return b
}
