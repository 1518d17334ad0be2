// Package fields finds the second picture in a sample that stores the two fields of a frame one after the other.
package fields

import (
	"bytes"
	"encoding/binary"
)

const markerLen = 2

// JPEG 2000's markers (T.800 Table A.2).
const (
	startOfCodestream = "\xff\x4f\xff\x51" // SOC, and the SIZ that must follow it
	markerSOT         = 0xFF90
	endOfCodestream   = "\xff\xd9"
)

// SecondJPEG2000 returns where the first codestream ends, or 0 if no other follows it.
func SecondJPEG2000(sample []byte) int {
	const (
		psotAt = 6 // after SOT, Lsot and Isot (A.4.2)
		sotLen = 12
	)
	at := bytes.Index(sample, []byte(startOfCodestream))
	if at < 0 {
		return 0
	}
	at += markerLen
	for at+sotLen <= len(sample) && !bytes.HasPrefix(sample[at:], []byte(endOfCodestream)) {
		length := markerLen + int(binary.BigEndian.Uint16(sample[at+markerLen:]))
		if binary.BigEndian.Uint16(sample[at:]) == markerSOT {
			length = int(binary.BigEndian.Uint32(sample[at+psotAt:]))
		}
		if length == 0 { // the last tile-part runs to the end
			length = bytes.Index(sample[at:], []byte(endOfCodestream))
		}
		if length <= 0 {
			return 0
		}
		at += length
	}
	at += markerLen
	if at > len(sample) || !bytes.Contains(sample[at:], []byte(startOfCodestream)) {
		return 0
	}
	return at
}

// JPEG's markers, after their 0xFF (T.81 Table B.1).
const (
	markerSOF0 = 0xC0
	markerSOF3 = 0xC3
	markerRST0 = 0xD0
	markerSOI  = 0xD8
	markerEOI  = 0xD9
	markerFill = 0xFF
)

// SecondJPEG returns where a second image starts, and the height that both have. They are 0 if there is no such image.
func SecondJPEG(sample []byte) (at, height int) {
	end, height := walkJPEG(sample)
	gap := bytes.Index(sample[end:], []byte{markerFill, markerSOI, markerFill})
	if height == 0 || gap < 0 {
		return 0, 0
	}
	if _, second := walkJPEG(sample[end+gap:]); second != height {
		return 0, 0
	}
	return end + gap, height
}

// walkJPEG gives the length of the first image, and its height.
func walkJPEG(b []byte) (end, height int) {
	const (
		heightAt  = 5 // after SOF, Lf and P (B.2.2)
		headerLen = 7
	)
	for at := 0; at < len(b); {
		skipped := bytes.IndexByte(b[at:], markerFill)
		at += skipped
		if skipped < 0 || at+headerLen > len(b) {
			break
		}
		marker := b[at+1]
		if marker >= markerSOF0 && marker <= markerSOF3 {
			height = int(binary.BigEndian.Uint16(b[at+heightAt:]))
		}
		switch {
		case marker == markerEOI:
			return at + markerLen, height
		case marker < markerSOF0 || marker == markerFill || marker >= markerRST0 && marker <= markerSOI:
			at++ // stuffing, or a marker with no segment
		default:
			at += markerLen + int(binary.BigEndian.Uint16(b[at+markerLen:]))
		}
	}
	return len(b), height
}
