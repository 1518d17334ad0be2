// Package playback is what the verifier asks of a decoder, and what it measures of the frames that come back.
// It is pure Go. Package player has the decoders.
package playback

import (
	"errors"
	"fmt"
	"image"
)

// Codec is libav's name for a decoder.
type Codec string

// The codecs that the verifier can take out of a stream.
const (
	HEVC      Codec = "hevc"
	AVC       Codec = "h264"
	MPEG2     Codec = "mpeg2video" // MPEG-1 too
	MPEG4     Codec = "mpeg4"
	AC3       Codec = "ac3"
	EAC3      Codec = "eac3"
	AAC       Codec = "aac"
	LATM      Codec = "aac_latm"
	MPEGAudio Codec = "mp3float" // all three layers
	DTS       Codec = "dca"
	Opus      Codec = "opus"
)

// Player opens decoders.
type Player interface {
	// Open returns a decoder that passes its frames to show. A frame is valid until show returns.
	Open(c Codec, show func(*Frame)) (Decoder, error)
}

// Serial numbers the units that a decoder is given, or the PES packets that it splits.
type Serial int64

// NoSerial stands for none.
const NoSerial Serial = -1

// Decoder decodes one stream in the caller's goroutine, so each complaint belongs to the unit that was just sent.
type Decoder interface {
	// Split finds the units in the next bytes of a PES packet. Nil ends the last unit.
	Split(data []byte, packet Serial, found func(Piece))
	// Decode returns the decoder's complaint, if it has one. It can go on after any.
	Decode(unit []byte, serial Serial) error
	// Drain shows the pictures that are held back, and forgets all but the parameter sets.
	Drain()
	Close()
}

// Piece is a unit that Split has found.
type Piece struct {
	Data []byte
	// Packet is the PES packet in which it is the first to commence, or NoSerial.
	Packet Serial
	// Entry is set for an intra picture whose sequence header is known, and Bidirectional for a B picture.
	Entry, Bidirectional bool
}

// ErrUnsupported is the complaint about a coding tool that the decoder lacks.
var ErrUnsupported = errors.New("libav lacks a coding tool that it uses")

// MissingReferenceError is the complaint about an HEVC reference picture set that names an absent picture.
type MissingReferenceError struct{ POC int64 }

func (e MissingReferenceError) Error() string {
	return fmt.Sprintf("its reference picture with order count %d is missing", e.POC)
}

// Frame is a decoded picture, or else sound.
type Frame struct {
	Serial    Serial // of its unit
	Concealed bool   // part of it is made up, or missing
	Picture   *Picture
	Sound     Sound
}

// Picture is planar luma and chroma.
type Picture struct {
	// Planes are of the coded size. Visible is the part of the first that is shown.
	Planes    []Plane
	Visible   image.Rectangle
	Depth     int // bits; above 8, a sample is two bytes, the low one first
	FullRange bool
	// Thumbnail scales what is visible to this height, in its display shape.
	Thumbnail func(height int) (image.Image, error)
}

// Plane is the samples of one component.
type Plane struct {
	Data          []byte
	Stride        int // bytes
	Width, Height int // samples
}

const bitsPerByte = 8

func (p *Picture) sampleBytes() int { return (p.Depth + bitsPerByte - 1) / bitsPerByte }

func (p *Picture) row(plane Plane, y int) []byte {
	return plane.Data[y*plane.Stride:][:plane.Width*p.sampleBytes()]
}

// Sound has full scale at 1.
type Sound struct {
	Channels   [][]float32
	Speakers   uint64 // a bit for each channel, as in WAVE's channel mask, or 0
	SampleRate int    // Hz
}

// Peak is the size of the largest sample.
func (s Sound) Peak() (peak float32) {
	for _, channel := range s.Channels {
		for _, sample := range channel {
			peak = max(peak, sample, -sample)
		}
	}
	return peak
}
