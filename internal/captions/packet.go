package captions

import (
	"bytes"
	"encoding/binary"
)

// packetKind is the DID and the SDID of an ancillary data packet (SMPTE ST 291-1).
type packetKind uint16

const (
	kindCDP     packetKind = 0x6101 // ST 334-1
	kindCEA608  packetKind = 0x6102 // ST 334-1
	kindAFD     packetKind = 0x4105 // ST 2016-3
	kindSCTE104 packetKind = 0x4107 // ST 2010
	kindOP47    packetKind = 0x4302 // RDD 8
	// kindOP47Multi holds several packets.
	kindOP47Multi packetKind = 0x4303
)

// ancillaryPacket is one packet, with eight bits of each word.
type ancillaryPacket struct {
	kind packetKind
	// line is that of the picture, or 0.
	line uint16
	// data is the user data words. It is short if the packet is.
	data []byte
}

// parsePacket reads DID, SDID, the data count and the data.
func parsePacket(b []byte) (ancillaryPacket, bool) {
	const (
		dataFlag  = "\x00\xFF\xFF" // which should have been left out
		headerLen = 3
	)
	b = bytes.TrimPrefix(b, []byte(dataFlag))
	if len(b) < headerLen {
		return ancillaryPacket{}, false
	}
	end := min(headerLen+int(b[headerLen-1]), len(b))
	return ancillaryPacket{kind: packetKind(binary.BigEndian.Uint16(b)), data: b[headerLen:end]}, true
}

// line21 reads a CEA-608 packet (ST 334-1 Annex B).
func (p ancillaryPacket) line21() (ccData []byte, ok bool) {
	const (
		packetLen = 3
		isField1  = 0x80
	)
	if len(p.data) < packetLen {
		return nil, false
	}
	t := newTriplet(field2, p.data[1], p.data[2])
	if p.data[0]&isField1 != 0 {
		t = newTriplet(field1, p.data[1], p.data[2])
	}
	return t[:], true
}

// parseElement returns the packets of one frame's ANC element (SMPTE ST 436-1). whole is false if any cannot be read.
func parseElement(b []byte) (packets []ancillaryPacket, whole bool) {
	// An entry is line:16, wrapping:8, coding:8, sample_count:16, array_length:32, item_size:32, and the array.
	const (
		countLen      = 2
		codingAt      = 3
		samplesAt     = 4
		arrayLengthAt = 6
		entryLen      = 14
	)
	if len(b) < countLen {
		return nil, isFiller(b)
	}
	whole = true
	count := binary.BigEndian.Uint16(b)
	b = b[countLen:]
	for range count {
		if len(b) < entryLen {
			return packets, false
		}
		entry, rest := b[:entryLen], b[entryLen:]
		length := int64(binary.BigEndian.Uint32(entry[arrayLengthAt:]))
		if length > int64(len(rest)) {
			return packets, false
		}
		b = rest[length:]
		samples := int(binary.BigEndian.Uint16(entry[samplesAt:]))
		if samples == 0 && isFiller(rest[:length]) {
			continue
		}
		words := unpackWords(rest[:length], entry[codingAt])
		packet, ok := parsePacket(words[:min(samples, len(words))])
		if !ok {
			whole = false
			continue
		}
		packet.line = binary.BigEndian.Uint16(entry)
		packets = append(packets, packet)
	}
	// An element may be padded to a constant size, but not with captions.
	return packets, whole && !bytes.Contains(b, []byte(cdpIdentifier))
}

// unpackWords gives the low eight bits of each word, or nothing for a coding that ANC does not have.
func unpackWords(array []byte, coding byte) []byte {
	const (
		first8Bit, last8Bit       = 4, 6
		first10Bit, last10Bit     = 7, 9
		firstFlagged, lastFlagged = 10, 12 // eight bits too
		groupLen                  = 4      // three words of ten bits, and two bits of nothing
	)
	if coding >= first8Bit && coding <= last8Bit || coding >= firstFlagged && coding <= lastFlagged {
		return array
	}
	if coding < first10Bit || coding > last10Bit {
		return nil
	}
	words := make([]byte, 0, len(array))
	for ; len(array) >= groupLen; array = array[groupLen:] {
		group := binary.BigEndian.Uint32(array)
		words = append(words, byte(group>>22), byte(group>>12), byte(group>>2))
	}
	return words
}
