// Package captions carries CEA-608 and CEA-708 data: it reads SCC files, paces cc_data to a
// frame rate, and wraps it in the SEI messages of ATSC A/53.
package captions

import (
	"bytes"
	"iter"

	"pack/internal/nal"
	"pack/media"
)

// A triplet is a marker with cc_valid and cc_type, and two bytes of data (CEA-708 4.4).
const (
	tripletLen = 3
	marker     = 0xF8
	valid      = 0x04
	maxCount   = 31

	field1      = 0
	field2      = 1
	packetData  = 2
	packetStart = 3
)

type triplet [tripletLen]byte

func (t triplet) valid() bool { return t[0]&valid != 0 }
func (t triplet) kind() byte  { return t[0] & 3 }

// null reports whether t is the CEA-608 pair that says nothing.
func (t triplet) null() bool { return t.kind() <= field2 && t[1]&0x7F == 0 && t[2]&0x7F == 0 }

func triplets(data []byte) iter.Seq[triplet] {
	return func(yield func(triplet) bool) {
		for len(data) >= tripletLen && yield(triplet(data)) {
			data = data[tripletLen:]
		}
	}
}

// Message wraps up to 31 triplets.
func Message(data []byte) nal.SEI {
	const process = 0xC0
	payload := append([]byte(nal.CaptionHeader), process|byte(len(data)/tripletLen), 0xFF)
	return nal.SEI{Type: nal.SEIRegistered, Payload: append(append(payload, data...), 0xFF)}
}

// MessageLen is the length of the SEI message for a picture at this rate, with its header.
func MessageLen(rate media.FrameRate) int {
	return 2 + len(Message(make([]byte, tripletLen*Count(rate))).Payload)
}

// Triplets returns the cc_data of m, if it is a caption message.
func Triplets(m nal.SEI) ([]byte, bool) {
	b, ok := m.Registered(nal.CaptionHeader)
	if !ok || len(b) < 2 {
		return nil, false
	}
	return b[2:min(len(b), 2+tripletLen*int(b[0]&maxCount))], true
}

// AFDMessage wraps an active_format code.
func AFDMessage(format uint8) nal.SEI {
	return nal.SEI{Type: nal.SEIRegistered, Payload: append([]byte(nal.AFDHeader), 0x41, 0xF0|format)}
}

// FindAFD looks for an active_format code in a coded picture.
func FindAFD(picture []byte) (uint8, bool) {
	const active = 0x40
	_, rest, _ := bytes.Cut(picture, []byte(nal.AFDHeader))
	if len(rest) < 2 || rest[0]&active == 0 {
		return 0, false
	}
	return rest[1] & 0x0F, true
}

// Watcher notes which services a stream uses.
type Watcher struct {
	Services media.CaptionServices
	packet   []byte // the CEA-708 packet in progress
}

// See takes any SEI message. In decoding order a CEA-708 packet that spans pictures may be
// jumbled, so only what one message holds is trusted.
func (w *Watcher) See(m nal.SEI) {
	if data, ok := Triplets(m); ok {
		w.Add(data)
	}
}

// Add takes the triplets of one picture.
func (w *Watcher) Add(data []byte) {
	for t := range triplets(data) {
		switch {
		case !t.valid() || t.null():
		case t.kind() <= field2:
			w.Services.Fields |= 1 << t.kind()
		case t.kind() == packetStart:
			w.endPacket()
			w.packet = append(w.packet, t[1], t[2])
		case len(w.packet) > 0:
			w.packet = append(w.packet, t[1], t[2])
		}
	}
	w.endPacket()
	// A stream of padding still has a caption channel, and a descriptor needs at least one service.
	if len(data) > 0 && w.Services == (media.CaptionServices{}) {
		w.Services.Fields = 1
	}
}

// endPacket reads the service blocks (CEA-708 6.2).
func (w *Watcher) endPacket() {
	const extended = 7
	for at := 1; at < len(w.packet); {
		service, size := w.packet[at]>>5, int(w.packet[at]&0x1F)
		if at++; service == extended && at < len(w.packet) {
			service = w.packet[at] & 0x3F
			at++
		}
		if service == 0 {
			break
		}
		if at += size; size > 0 {
			w.Services.Digital |= 1 << service
		}
	}
	w.packet = w.packet[:0]
}
