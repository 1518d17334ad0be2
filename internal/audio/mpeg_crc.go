package audio

import (
	"encoding/binary"

	"pack/internal/bits"
)

const (
	mpegHeaderLen = 4
	mpegCRCLen    = 2
	mpegSubbands  = 32
	// lowestFullRate is the lowest sample rate of ISO/IEC 11172-3. Those of 13818-3 lie below it.
	lowestFullRate = 32000
)

// allocationTable is how many subbands of layer II have an allocation of four, three and two bits, in that order.
type allocationTable [3]int

var (
	allocationA        = allocationTable{11, 12, 4} // ISO/IEC 11172-3 Table B.2a
	allocationB        = allocationTable{11, 12, 7} // Table B.2b
	allocationC        = allocationTable{2, 6, 0}   // Table B.2c
	allocationD        = allocationTable{2, 10, 0}  // Table B.2d
	allocationHalfRate = allocationTable{4, 7, 19}  // ISO/IEC 13818-3 Table B.1
)

// mpegIntact tests the CRC of a protected frame. It covers the header's last two bytes and the start of the audio data
// (ISO/IEC 11172-3 2.4.3.1).
func mpegIntact(frame []byte, f Frame) bool {
	data := frame[mpegHeaderLen+mpegCRCLen:]
	count := protectedBits(frame[:mpegHeaderLen], data, f)
	if count > 8*len(data) {
		return false
	}
	crc := UpdateCRC(0xFFFF, frame[2:], 16)
	crc = UpdateCRC(crc, data, count)
	return crc == binary.BigEndian.Uint16(frame[mpegHeaderLen:])
}

// protectedBits is how much of the audio data the CRC covers (ISO/IEC 11172-3 Table B.5).
func protectedBits(header, data []byte, f Frame) int {
	const jointStereo = 1
	layer := 4 - header[1]>>1&3
	mode := header[3] >> 6
	modeExtension := int(header[3] >> 4 & 3)
	bound := mpegSubbands // from this subband on, the channels share an allocation
	if mode == jointStereo {
		bound = 4 * (modeExtension + 1)
	}
	switch layer {
	case 1:
		const allocationBits = 4
		return allocationBits * (f.Channels*bound + mpegSubbands - bound)
	case 2:
		bitRateIndex := header[2] >> 4
		return layer2Bits(data, allocationOf(f, bitRateIndex), f.Channels, bound)
	}
	sideInfoBytes := [...]int{1: 17, 2: 32}
	if f.SampleRate < lowestFullRate {
		sideInfoBytes = [...]int{1: 9, 2: 17}
	}
	return 8 * sideInfoBytes[f.Channels]
}

func allocationOf(f Frame, bitRateIndex uint8) allocationTable {
	kbitPerChannel := mpegRates[0][1][bitRateIndex] / f.Channels
	switch {
	case f.SampleRate < lowestFullRate:
		return allocationHalfRate
	case kbitPerChannel <= 48 && f.SampleRate == lowestFullRate:
		return allocationD
	case kbitPerChannel <= 48:
		return allocationC
	case kbitPerChannel <= 80 || f.SampleRate == 48000:
		return allocationA
	}
	return allocationB
}

// layer2Bits is the length of the bit allocation, and of the scfsi that follows for each subband that has bits.
func layer2Bits(data []byte, table allocationTable, channels, bound int) (count int) {
	const widestAllocation, scfsiBits = 4, 2
	r := bits.NewReader(data)
	subband := 0
	for i, subbands := range table {
		width := widestAllocation - i
		for range subbands {
			allocations := channels
			if subband >= bound {
				allocations = 1
			}
			for range allocations {
				count += width
				if r.U(width) != 0 {
					count += scfsiBits * channels / allocations
				}
			}
			subband++
		}
	}
	return count
}
