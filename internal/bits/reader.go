// Package bits reads and writes the bit fields of MPEG syntax tables, most significant bit first.
package bits

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
)

// ErrShort means that the data ended inside a field.
var ErrShort = errors.New("the data ends too early")

// Reader remembers its first error and returns zeros after it, so that a parser
// reads like its syntax table and checks Err once.
type Reader struct {
	data []byte
	pos  int
	err  error
}

// NewReader reads from data.
func NewReader(data []byte) *Reader { return &Reader{data: data} }

// Err is the first error met.
func (r *Reader) Err() error { return r.err }

// CheckStop fails if what has been read includes the rbsp_stop_one_bit.
func (r *Reader) CheckStop() {
	if r.Pos() > StopPos(r.data) {
		r.Failf("the data ends too early")
	}
}

// Pos is the number of bits consumed.
func (r *Reader) Pos() int { return r.pos }

// Left is the number of bits not yet consumed.
func (r *Reader) Left() int { return 8*len(r.data) - r.pos }

// Failf records an error unless there is one already.
func (r *Reader) Failf(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

// Skip passes over n bits.
func (r *Reader) Skip(n int) {
	switch {
	case r.err != nil:
	case n < 0 || n > r.Left():
		r.err = ErrShort
	default:
		r.pos += n
	}
}

// U64 reads an n-bit unsigned field, n ≤ 64.
func (r *Reader) U64(n int) uint64 {
	pos := r.pos
	if r.Skip(n); r.err != nil {
		return 0
	}
	if n <= 56 && pos>>3+8 <= len(r.data) {
		return binary.BigEndian.Uint64(r.data[pos>>3:]) << (pos & 7) >> (64 - n)
	}
	var v uint64
	for n > 0 {
		free := 8 - pos&7
		take := min(n, free)
		v = v<<take | uint64(r.data[pos>>3]>>(free-take))&(1<<take-1)
		pos, n = pos+take, n-take
	}
	return v
}

// U reads an n-bit unsigned field, n ≤ 31.
func (r *Reader) U(n int) int { return int(r.U64(n)) }

// I64 reads an n-bit unsigned field, n ≤ 63, for use in signed arithmetic.
func (r *Reader) I64(n int) int64 { return int64(r.U64(n)) }

// Byte reads an n-bit unsigned field, n ≤ 8.
func (r *Reader) Byte(n int) uint8 { return uint8(r.U64(n)) }

// Flag reads one bit.
func (r *Reader) Flag() bool {
	if r.err != nil || r.pos>>3 >= len(r.data) {
		r.Skip(1) // which fails
		return false
	}
	bit := r.data[r.pos>>3] << (r.pos & 7) >> 7
	r.pos++
	return bit == 1
}

// Bytes returns the next n bytes, without copying. The reader must be at a byte boundary.
func (r *Reader) Bytes(n int) []byte {
	start := r.pos / 8
	if r.Skip(8 * n); r.err != nil {
		return nil
	}
	return r.data[start : start+n]
}

// UE reads ue(v), an Exp-Golomb code (H.265 9.2).
func (r *Reader) UE() int64 {
	// Most codes lie within the next 8 bytes, of which at least 57 bits are unread.
	if at := r.pos >> 3; r.err == nil && at+8 <= len(r.data) {
		window := binary.BigEndian.Uint64(r.data[at:]) << (r.pos & 7)
		if width := 2*bits.LeadingZeros64(window) + 1; width <= 57 {
			r.pos += width
			return int64(window>>(64-width)) - 1
		}
	}
	zeros := 0
	for !r.Flag() {
		if zeros++; zeros > 31 || r.err != nil {
			r.Failf("an Exp-Golomb code is longer than 32 bits")
			return 0
		}
	}
	return 1<<zeros - 1 + r.I64(zeros)
}

// UEMax reads ue(v) and fails if the named field is above limit.
func (r *Reader) UEMax(name string, limit int) int {
	v := r.UE()
	if v > int64(limit) {
		r.Failf("%s is %d, above its limit of %d", name, v, limit)
		return 0
	}
	return int(v)
}

// SE reads se(v).
func (r *Reader) SE() int64 {
	v := r.UE()
	if v&1 == 0 {
		return -v / 2
	}
	return (v + 1) / 2
}

// SERange reads se(v) and fails if the named field is outside its range.
func (r *Reader) SERange(name string, lowest, highest int64) {
	if v := r.SE(); v < lowest || v > highest {
		r.Failf("%s is %d, outside its range of %d to %d", name, v, lowest, highest)
	}
}

// SkipUE passes over n ue(v) or se(v) fields.
func (r *Reader) SkipUE(n int) {
	for ; n > 0 && r.err == nil; n-- {
		r.UE()
	}
}
