// Package nal holds the syntax that AVC and HEVC share: the Annex B byte stream, SEI
// framing, the start of the VUI, and the values of the HRD.
package nal

import (
	"bytes"
	"iter"
)

// StartCodeLen is the length of start_code_prefix_one_3bytes.
const StartCodeLen = 3

// Index returns the offset of the first start code prefix (00 00 01) in b, or -1.
func Index(b []byte) int {
	// IndexByte is vectorised, and ones are rarer than zeros in coded video.
	for i := skip(b) + 2; i < len(b); i += StartCodeLen {
		n := bytes.IndexByte(b[i:], 1)
		if n < 0 {
			break
		}
		if i += n; b[i-1] == 0 && b[i-2] == 0 {
			return i - 2
		}
	}
	return -1
}

// Units yields each NAL unit of a byte stream, without trailing zeros, and the offset of its start code prefix.
func Units(stream []byte) iter.Seq2[int, []byte] {
	return func(yield func(int, []byte) bool) {
		for at := Index(stream); at >= 0; {
			unit, next := stream[at+StartCodeLen:], -1
			if n := Index(unit); n >= 0 {
				unit, next = unit[:n], at+StartCodeLen+n
			}
			if unit = TrimZeros(unit); len(unit) > 0 && !yield(at, unit) {
				return
			}
			at = next
		}
	}
}

// TrimZeros removes trailing_zero_8bits and the next unit's zero_byte.
func TrimZeros(unit []byte) []byte {
	for len(unit) > 0 && unit[len(unit)-1] == 0 {
		unit = unit[:len(unit)-1]
	}
	return unit
}

// Append adds a unit behind a three-byte start code.
func Append(stream, unit []byte) []byte { return append(append(stream, 0, 0, 1), unit...) }

// AppendLong adds a unit behind the four-byte start code that parameter sets and the
// first unit of a picture need (H.265 B.2.2).
func AppendLong(stream, unit []byte) []byte { return Append(append(stream, 0), unit) }

// Unescape appends escaped to dst without its emulation prevention bytes (H.265 7.3.1.1).
func Unescape(dst, escaped []byte) []byte {
	for {
		i := bytes.Index(escaped, []byte{0, 0, 3})
		if i < 0 {
			return append(dst, escaped...)
		}
		dst, escaped = append(dst, escaped[:i+2]...), escaped[i+3:]
	}
}

// Escape appends rbsp to dst with emulation prevention bytes.
func Escape(dst, rbsp []byte) []byte {
	zeros := 0
	for _, b := range rbsp {
		if zeros == 2 && b <= 3 {
			dst, zeros = append(dst, 3), 0
		}
		dst = append(dst, b)
		if zeros++; b != 0 {
			zeros = 0
		}
	}
	return dst
}

// Role is a NAL unit's part in finding where access units begin.
type Role uint8

// The roles.
const (
	RoleOther      Role = iota // stays with what came before it
	RoleDelimiter              // begins an access unit
	RoleLeading                // begins one if the next slice does
	RoleFirstSlice             // the first slice of an access unit
	RoleSlice
)
