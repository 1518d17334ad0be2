package playback

import (
	"bytes"
	"crypto/md5"
	"encoding/binary"
)

// The values of hash_type (H.265 D.3.20).
const (
	hashMD5 = iota
	hashCRC
	hashChecksum
)

// Matches holds the picture against the payload of a decoded picture hash SEI message (H.265 D.3.20).
// libav checks only MD5, so all three kinds are checked here.
func (p *Picture) Matches(message []byte) bool {
	if len(message) == 0 {
		return true
	}
	planes := p.Planes
	var hash func(Plane) []byte
	switch message[0] {
	case hashMD5:
		hash = p.md5
	case hashCRC:
		hash = p.crc
		planes = planes[:1] // x265's CRCs of chroma cover only the last row of coding tree units
	case hashChecksum:
		hash = p.checksum
	default:
		return true // decoders ignore a reserved kind
	}
	var sums []byte
	for _, plane := range planes {
		sums = append(sums, hash(plane)...)
	}
	return bytes.HasPrefix(message[1:], sums)
}

func (p *Picture) md5(plane Plane) []byte {
	h := md5.New()
	for y := range plane.Height {
		h.Write(p.row(plane, y))
	}
	return h.Sum(nil)
}

// crcSteps has what eight steps of the CRC make of each high byte.
var crcSteps = func() (steps [256]uint16) {
	const polynomial, topBit = 0x1021, 15
	for i := range steps {
		crc := uint16(i) << bitsPerByte
		for range bitsPerByte {
			crc = crc<<1 ^ polynomial*(crc>>topBit)
		}
		steps[i] = crc
	}
	return steps
}()

func (p *Picture) crc(plane Plane) []byte {
	crc := uint16(0xFFFF)
	add := func(data []byte) {
		for _, b := range data {
			crc = crc<<bitsPerByte ^ uint16(b) ^ crcSteps[crc>>bitsPerByte]
		}
	}
	for y := range plane.Height {
		add(p.row(plane, y))
	}
	add([]byte{0, 0})
	return binary.BigEndian.AppendUint16(nil, crc)
}

func (p *Picture) checksum(plane Plane) []byte {
	var sum uint32
	shift := p.sampleBytes() - 1
	for y := range plane.Height {
		for i, b := range p.row(plane, y) {
			x := i >> shift
			xorMask := byte(x) ^ byte(y) ^ byte(x>>bitsPerByte) ^ byte(y>>bitsPerByte)
			sum += uint32(b ^ xorMask)
		}
	}
	return binary.BigEndian.AppendUint32(nil, sum)
}
