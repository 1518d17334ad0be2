package captions

import (
	"iter"
	"math/bits"
)

// A triplet is a marker with cc_valid and cc_type, and two bytes of data (CEA-708 4.4).
type triplet [tripletLen]byte

const (
	tripletLen = 3
	marker     = 0xF8
	valid      = 0x04
	typeMask   = 0x03
	// maxCount is the largest cc_count, and the mask of that field.
	maxCount = 0x1F
)

// The values of cc_type.
const (
	field1      = 0
	field2      = 1
	packetData  = 2
	packetStart = 3
)

// A CEA-608 byte has seven bits and odd parity.
const (
	parityBit = 0x80
	nullByte  = parityBit
)

// padding fills the room that CEA-708 does not use.
var padding = triplet{marker | packetData, 0, 0}

func newTriplet(ccType, first, second byte) triplet {
	return triplet{marker | valid | ccType, first, second}
}

func nullPair(field byte) triplet { return newTriplet(field, nullByte, nullByte) }

func (t triplet) valid() bool  { return t[0]&valid != 0 }
func (t triplet) ccType() byte { return t[0] & typeMask }
func (t triplet) line21() bool { return t.ccType() <= field2 }

// channel numbers line 21's two fields and CEA-708 from 0.
func (t triplet) channel() int { return int(min(t.ccType(), packetData)) }

// null reports whether t is the CEA-608 pair that says nothing.
func (t triplet) null() bool { return t.line21() && (t[1]|t[2])&^parityBit == 0 }

func (t triplet) says() bool { return t.valid() && !t.null() && t[1]|t[2] != 0 }

// clean sets the marker bits, and the parity of a null pair. Other wrong parity stays, since it marks a byte that
// was received badly.
func (t triplet) clean() triplet {
	if t.valid() && t.null() {
		return nullPair(t.ccType())
	}
	t[0] |= marker
	return t
}

func withParity(b byte) byte {
	if bits.OnesCount8(b)%2 == 0 {
		return b ^ parityBit
	}
	return b
}

func triplets(data []byte) iter.Seq[triplet] {
	return func(yield func(triplet) bool) {
		for len(data) >= tripletLen && yield(triplet(data)) {
			data = data[tripletLen:]
		}
	}
}

// appendIf appends the triplets of data that keep accepts.
func appendIf(out, data []byte, keep func(triplet) bool) []byte {
	for t := range triplets(data) {
		if keep(t) {
			out = append(out, t[:]...)
		}
	}
	return out
}

// Said counts the triplets of cc_data that are not padding. Pacing does not change its sum over a title.
func Said(ccData []byte) int {
	n := 0
	for t := range triplets(ccData) {
		if t.says() {
			n++
		}
	}
	return n
}

// Says reports whether cc_data holds more than padding.
func Says(ccData []byte) bool { return Said(ccData) > 0 }

// Channels is a set of line 21's two fields and CEA-708. Each can come from only one source at a time.
type Channels uint8

const (
	channelCount          = 3
	allChannels  Channels = 1<<channelCount - 1
)

func (c Channels) has(t triplet) bool   { return c>>t.channel()&1 != 0 }
func (c Channels) lacks(t triplet) bool { return !c.has(t) }

// ChannelsOf is those in which cc_data holds more than padding.
func ChannelsOf(ccData []byte) (used Channels) {
	for t := range triplets(ccData) {
		if t.says() {
			used |= 1 << t.channel()
		}
	}
	return used
}
