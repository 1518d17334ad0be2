package packager

import (
	"slices"

	"pack/internal/mpegts"
)

// pesCutter cuts one PES packet into payloads.
type pesCutter struct {
	// header and data are what is left to send. data is the source's memory, and is only read.
	header, data []byte
	payloadsSent int

	headerSpace  [32]byte
	firstPayload [mpegts.PayloadSize]byte // where the header and the first data are joined
}

// load starts on a PES packet. length is that of data, or mpegts.Unbounded.
func (p *pesCutter) load(h mpegts.PESHeader, data []byte, length int) {
	p.header = h.Append(p.headerSpace[:0], length)
	p.data = data
	p.payloadsSent = 0
}

func (p *pesCutter) started() bool { return p.payloadsSent > 0 }

func (p *pesCutter) bytesLeft() int { return len(p.header) + len(p.data) }

// take returns the next payload, of at most room bytes. The header always fits the first.
func (p *pesCutter) take(room int) []byte {
	n := min(room-len(p.header), len(p.data))
	payload := p.data[:n]
	p.data = p.data[n:]
	p.payloadsSent++
	if len(p.header) == 0 {
		return payload
	}
	joined := append(p.firstPayload[:0], p.header...)
	p.header = nil
	return append(joined, payload...)
}

// takeFull returns so many full payloads, back to back. They must be left, and the first payload must have been taken.
func (p *pesCutter) takeFull(count int) []byte {
	payloads := p.data[:count*mpegts.PayloadSize]
	p.data = p.data[len(payloads):]
	p.payloadsSent += count
	return payloads
}

// sectionWriter cuts sections into transport packets. After the last it starts again.
type sectionWriter struct {
	pidCounter
	padded []byte // for each section: the pointer_field, the section and its stuffing
	starts []int  // where in padded each begins
	offset int    // in padded, of the next payload
}

// load copies sections in.
func (w *sectionWriter) load(sections ...[]byte) {
	const pointerField = 0 // the section follows at once
	w.padded = w.padded[:0]
	w.starts = w.starts[:0]
	for _, section := range sections {
		w.starts = append(w.starts, len(w.padded))
		w.padded = append(w.padded, pointerField)
		w.padded = append(w.padded, section...)
		// SCTE 54 7.5 rules out padding in an adaptation field.
		for len(w.padded)%mpegts.PayloadSize != 0 {
			w.padded = append(w.padded, mpegts.StuffingByte)
		}
	}
	w.offset = 0
}

// atSection reports whether the next packet starts a section.
func (w *sectionWriter) atSection() bool { return slices.Contains(w.starts, w.offset) }

func (w *sectionWriter) packets() int { return len(w.padded) / mpegts.PayloadSize }

// writePacket writes the next packet, and reports whether it was the last of the last section.
func (w *sectionWriter) writePacket(out *packetWriter) bool {
	end := w.offset + mpegts.PayloadSize
	out.write(&w.pidCounter, &packetFields{unitStart: w.atSection()}, w.padded[w.offset:end])
	w.offset = end % len(w.padded)
	return w.offset == 0
}
