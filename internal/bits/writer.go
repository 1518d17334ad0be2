package bits

import "math/bits"

// Writer collects bit fields. The zero value is ready.
type Writer struct {
	data []byte
	pos  int
}

// Bytes is what has been written, with the last byte padded by zeros.
func (w *Writer) Bytes() []byte { return w.data }

// Reset empties the writer and keeps its storage.
func (w *Writer) Reset() { w.data, w.pos = w.data[:0], 0 }

// U writes the low n bits of v.
func (w *Writer) U(n int, v int64) {
	for n > 0 {
		if w.pos&7 == 0 {
			w.data = append(w.data, 0)
		}
		free := 8 - w.pos&7
		take := min(n, free)
		w.data[len(w.data)-1] |= byte(v>>(n-take)&(1<<take-1)) << (free - take)
		w.pos, n = w.pos+take, n-take
	}
}

// Ones writes n reserved bits.
func (w *Writer) Ones(n int) { w.U(n, -1) }

// Flag writes one bit.
func (w *Writer) Flag(set bool) {
	if set {
		w.U(1, 1)
	} else {
		w.U(1, 0)
	}
}

// UE writes ue(v).
func (w *Writer) UE(v int64) { w.U(2*bits.Len64(uint64(v+1))-1, v+1) }

// Copy writes bits [from, to) of src.
func (w *Writer) Copy(src []byte, from, to int) {
	r := NewReader(src)
	r.Skip(from)
	for left := to - from; left > 0; left -= 32 {
		n := min(left, 32)
		w.U(n, r.I64(n))
	}
}

// Aligned reports whether the writer is at a byte boundary.
func (w *Writer) Aligned() bool { return w.pos&7 == 0 }

// Stop writes a one and then zeros up to a byte boundary, as rbsp_trailing_bits does.
func (w *Writer) Stop() {
	w.U(1, 1)
	w.pos = 8 * len(w.data)
}

// StopPos is the position of the last one bit in data, or 0 if there is none.
func StopPos(data []byte) int {
	for i := len(data) - 1; i >= 0; i-- {
		if data[i] != 0 {
			return 8*i + 7 - bits.TrailingZeros8(data[i])
		}
	}
	return 0
}
