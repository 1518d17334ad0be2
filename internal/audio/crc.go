package audio

import (
	"encoding/binary"
	"math/bits"
)

// crcPolynomial is x^16 + x^15 + x^2 + 1, which A/52 7.10.1 and ISO/IEC 11172-3 2.4.3.1 share.
const crcPolynomial = 0x8005

// syncWordLen is that of AC-3 and E-AC-3, whose CRCs leave it out.
const syncWordLen = 2

// Integrity is what a frame's CRC shows.
type Integrity uint8

// A frame is Unprotected if it has no CRC, and Unknown if only a decoder can find the bits that its CRC covers.
const (
	Unprotected Integrity = iota
	Unknown
	Good
	Damaged
)

// Check tests the CRC of the whole frame whose header f is.
func (f Frame) Check(frame []byte) Integrity {
	const protectionAbsent = 0x01 // in the second byte of ADTS and of MPEG audio
	var good bool
	switch {
	case f.Codec == AC3, f.Codec == EAC3:
		good = Intact(frame)
	case frame[1]&protectionAbsent != 0:
		return Unprotected
	case f.Codec == ADTS:
		return Unknown
	default:
		good = mpegIntact(frame, f)
	}
	if good {
		return Good
	}
	return Damaged
}

// Intact reports whether a whole AC-3 or E-AC-3 frame passes its CRCs (A/52 7.10.1).
func Intact(frame []byte) bool {
	if bsid := frame[5] >> 3; bsid > lastAC3BSID {
		return divisible(frame[syncWordLen:])
	}
	// crc1 covers the first five eighths of the words, and crc2 the rest.
	words := len(frame) / 2
	split := 2 * (words/2 + words/8)
	return divisible(frame[syncWordLen:split]) && divisible(frame[split:])
}

// divisible reports whether b, as a polynomial, is a multiple of crcPolynomial. That is (x + 1)(x^15 + x + 1), and
// each factor can be tested with shifts alone, eight bytes at a time.
func divisible(b []byte) bool {
	const wordLen = 8
	var remainder, parity uint64
	// Four words at a time save much of the loop's own work.
	for ; len(b) >= 4*wordLen; b = b[4*wordLen:] {
		w0 := binary.BigEndian.Uint64(b[:wordLen])
		w1 := binary.BigEndian.Uint64(b[wordLen : 2*wordLen])
		w2 := binary.BigEndian.Uint64(b[2*wordLen : 3*wordLen])
		w3 := binary.BigEndian.Uint64(b[3*wordLen : 4*wordLen])
		remainder = timesX64(remainder) ^ w0
		remainder = timesX64(remainder) ^ w1
		remainder = timesX64(remainder) ^ w2
		remainder = timesX64(remainder) ^ w3
		parity ^= w0 ^ w1 ^ w2 ^ w3
	}
	for ; len(b) >= wordLen; b = b[wordLen:] {
		word := binary.BigEndian.Uint64(b)
		remainder = timesX64(remainder) ^ word
		parity ^= word
	}
	// Zeros at the end multiply by a power of x, which changes neither test.
	var tail [wordLen]byte
	copy(tail[:], b)
	word := binary.BigEndian.Uint64(tail[:])
	remainder = timesX64(remainder) ^ word
	parity ^= word

	const degree = 15
	for remainder>>degree != 0 {
		high := remainder >> degree
		remainder = remainder&(1<<degree-1) ^ high<<1 ^ high
	}
	return remainder == 0 && bits.OnesCount64(parity)%2 == 0
}

// timesX64 multiplies by x^64, which modulo x^15 + x + 1 is x^8 + x^4. What overflows is folded back the same way.
func timesX64(p uint64) uint64 {
	p ^= p>>56 ^ p>>60
	return p<<8 ^ p<<4
}

// crcTable holds the remainder of each byte.
var crcTable = func() (table [256]uint16) {
	for i := range table {
		crc := uint16(i) << 8
		for range 8 {
			crc = crc<<1 ^ crcPolynomial*(crc>>15)
		}
		table[i] = crc
	}
	return table
}()

// UpdateCRC runs the first count bits of b through the CRC register of AC-3 and MPEG audio.
func UpdateCRC(crc uint16, b []byte, count int) uint16 {
	for _, v := range b[:count/8] {
		crc = crc<<8 ^ crcTable[byte(crc>>8)^v]
	}
	for i := range count % 8 {
		bit := uint16(b[count/8] >> (7 - i) & 1)
		crc = crc<<1 ^ crcPolynomial*(crc>>15^bit)
	}
	return crc
}
