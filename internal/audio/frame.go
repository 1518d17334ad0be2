// Package audio reads the frame headers of the audio codecs found in transport streams.
package audio

import (
	"errors"

	"pack/media"
)

// Codec is a frame syntax.
type Codec uint8

// The syntaxes that pack reads.
const (
	AC3 Codec = iota + 1
	EAC3
	ADTS
	MPEG
)

func (c Codec) String() string {
	return [...]string{"unknown", "AC-3", "E-AC-3", "AAC (ADTS)", "MPEG audio"}[c]
}

// HeaderLen is how many bytes Parse needs.
const HeaderLen = 8

// Frame is what a header says.
type Frame struct {
	Codec      Codec
	Size       int // bytes, header included
	SampleRate int // Hz
	Samples    int // for each channel
	Channels   int // 0 if the header does not say
	// Extends marks an E-AC-3 substream that shares its time with the frame before.
	Extends bool
	Profile uint8 // of ADTS

	// A/52 fields, by their names there.
	BSID     uint8
	Mode     uint8 // acmod
	Service  uint8 // bsmod
	Surround uint8 // dsurmod
	RateCode uint8 // half of frmsizecod
	Dialnorm int   // LKFS
}

// Rate is the bit rate of a stream of such frames.
func (f Frame) Rate() media.BitRate { return media.BitRate(8 * f.Size * f.SampleRate / f.Samples) }

// ErrSync means that the bytes are not a frame header.
var ErrSync = errors.New("no valid frame header")

// Parse reads the header at the start of b. AC3 and EAC3 each accept the other, since
// one stream may mix them; the result says which was found.
func (c Codec) Parse(b []byte) (Frame, error) {
	var f Frame
	switch {
	case len(b) < HeaderLen:
	case c == ADTS:
		f = parseADTS(b)
	case c == MPEG:
		f = parseMPEG(b)
	default:
		f = parseDolby(b)
	}
	if f.Size < HeaderLen {
		return Frame{}, ErrSync
	}
	return f, nil
}
