package st337

import (
	"errors"
	"fmt"

	"pack/internal/audio"
	"pack/internal/bits"
	"pack/media"
)

// Codec is the name of a way of coding sound, as users know it.
type Codec string

// The codecs that are read.
const (
	CodecDolbyE Codec = "Dolby E"
	CodecAC3    Codec = "AC-3"
	CodecEAC3   Codec = "E-AC-3"
)

// Frame is the coded sound of one burst.
type Frame struct {
	Codec Codec
	// Data is in the form that libav's decoder takes.
	Data []byte
	// Programs has the number of channels of each. libav gives their channels in this order.
	Programs []int
	// Intact says that the CRCs are right.
	Intact bool
	// Rate is that of the pictures that Dolby E keeps step with. It is zero for the others.
	Rate media.FrameRate
	// screen is set for 7.1 with five speakers behind the screen.
	screen bool
}

// ErrNotRead is for sound that is whole, and of a kind that is not decoded.
var ErrNotRead = errors.New("which pack does not decode")

var errFlawed = errors.New("a burst is cut short, or marked as wrong")

// Frame reads the headers of the sound in a burst.
func (b *Burst) Frame() (Frame, error) {
	switch {
	case b.Flawed:
		return Frame{}, errFlawed
	case b.Type == DolbyE:
		return b.dolbyE()
	case b.Type == AC3, b.Type == EAC3, b.Type == ConsumerEAC3:
		return b.dolbyDigital()
	}
	return Frame{}, fmt.Errorf("data of type %d, %w", b.Type, ErrNotRead)
}

// pack puts words end to end, after an exclusive or with a key.
func pack(words []uint32, wordBits int, key uint32) []byte {
	var w bits.Writer
	for _, word := range words {
		w.U(wordBits, int64(word^key))
	}
	return w.Bytes()
}

// dolbyDigital reads AC-3 or E-AC-3 (SMPTE ST 340). A burst of E-AC-3 may have several syncframes.
func (b *Burst) dolbyDigital() (Frame, error) {
	payload := pack(b.Words, b.WordBits, 0)
	frame := Frame{Codec: CodecAC3, Intact: true}
	length := 0
	for {
		rest := payload[length:]
		header, err := audio.AC3.Parse(rest)
		if err != nil || header.Size > len(rest) {
			break
		}
		intact := audio.Intact(rest[:header.Size])
		frame.Intact = frame.Intact && intact
		if header.Codec == audio.EAC3 {
			frame.Codec = CodecEAC3
			if intact && isFurtherProgram(rest) {
				return Frame{}, fmt.Errorf("E-AC-3 with more than one program, %w", ErrNotRead)
			}
		}
		if length == 0 {
			frame.Programs = []int{header.Channels}
		}
		length += header.Size
	}
	if length == 0 {
		return Frame{}, errors.New("a burst has no whole AC-3 frame")
	}
	frame.Data = payload[:length]
	return frame, nil
}

// isFurtherProgram reports an independent substream other than the first (A/52 E.1.3.1).
func isFurtherProgram(syncframe []byte) bool {
	const dependent = 1
	r := bits.NewReader(syncframe)
	r.Skip(16) // syncword
	strmtyp := r.U(2)
	substreamid := r.U(3)
	return strmtyp != dependent && substreamid != 0
}
