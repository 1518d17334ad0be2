package verify

import (
	"cmp"

	"pack/internal/audio"
)

// quietestDialnorm is what the reserved value 0 stands for (A/52 5.4.2.8).
const quietestDialnorm = -31

// audioFeeder takes audio frames to their decoder. It holds each back until its dependent substreams have come.
type audioFeeder struct {
	*streamDecoder
	data []byte
	held *sentUnit // nil if there is none
	// inOtherService is set from an independent substream other than the first, until the first comes again.
	inOtherService bool
}

func newAudioFeeder(d *streamDecoder) *audioFeeder { return &audioFeeder{streamDecoder: d} }

// decodeFrame takes the frame that has just been read.
func (a *audioReader) decodeFrame(frame audio.Frame, data []byte) {
	f, ok := feederOf(a.stream, newAudioFeeder)
	if !ok {
		return
	}
	if frame.Extends {
		f.extend(data)
		return
	}
	f.sendHeld()
	start := a.bufOffset - offset(len(data))
	pes := a.pes.packetAt(start)
	// After a cut, the first header may be a chance pattern, and AAC may have to wait for its channel configuration.
	waiting := frame.Channels == 0 && a.decoded.frames == 0 && f.next < maxAudioLeadIn
	f.held = &sentUnit{
		stream: a.stream,
		at:     pes.at,
		pts:    a.frameTime.dts,
		hasPTS: a.frameTime.known,
		ragged: f.next == 0 && pes.start != start || waiting,
	}
	if frame.Codec == audio.AC3 || frame.Codec == audio.EAC3 {
		f.held.dialnorm = cmp.Or(frame.Dialnorm, quietestDialnorm)
	}
	f.data = append(f.data[:0], data...)
	f.inOtherService = false
}

// extend takes a further substream of E-AC-3.
func (f *audioFeeder) extend(data []byte) {
	const (
		strmtypByte, strmtypShift = 2, 6 // A/52 E.1.2.2
		dependent                 = 1
		maxSubstreams             = 1 + 8
	)
	if data[strmtypByte]>>strmtypShift != dependent {
		f.inOtherService = true
		f.log.skip(f.pid, "decoding: libav decodes only the first independent substream")
	}
	if f.held != nil && !f.inOtherService && len(f.data) < maxSubstreams*longestAudioFrame {
		f.data = append(f.data, data...)
	}
}

func (f *audioFeeder) sendHeld() {
	if f.held != nil {
		f.send(f.data, f.held)
		f.held = nil
	}
}

func (f *audioFeeder) finish(summary *Stream) {
	f.sendHeld()
	f.streamDecoder.finish(summary)
}
