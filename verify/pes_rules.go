package verify

import (
	"pack/internal/audio"
	"pack/internal/mpegts"
	"pack/internal/nal"
)

const (
	// extendedStreamID is the stream_id with which Blu-ray discs carry AC-3 (H.222.0 Table 2-22).
	extendedStreamID mpegts.StreamID = 0xFD
	// lastHEVCAlignmentAtStartCode is an alignment_type. H.222.0 Table 2-54bis goes on to tiles and rows.
	lastHEVCAlignmentAtStartCode = 3
	// maxStrayData is what the cut start of a capture may take: the longest wait for a SHRAP.
	maxStrayData = 3 * second
)

// checkHeader applies the rules that need nothing but the PES header.
func (r *pesReader) checkHeader(p *pesPacket) {
	if p.Length == 0 && r.kind != kindVideo {
		r.report(pesLength, p.at, 0, "an audio PES packet has length 0")
	}
	if !r.allowsStreamID(p.ID) {
		r.report(pesStreamID, p.at, 0, "stream_id %#02x does not suit %s", uint8(p.ID), r.name)
	}
	if p.Extras {
		r.report(pesFlags, p.at, 0, "a PES header has an ESCR, ES rate, CRC or extension field")
	}
	if p.HasDTS && p.DTS == p.PTS {
		r.report(pesRedundantDTS, p.at, 0, "a DTS equals its PTS")
	}
}

func (c coding) allowsStreamID(id mpegts.StreamID) bool {
	switch {
	case c.kind == kindVideo:
		return id.Video()
	case c.audio == audio.AC3, c.audio == audio.EAC3:
		return id == mpegts.IDPrivate1 || id == extendedStreamID
	case c.kind == kindAudio:
		return id.Audio()
	}
	return true
}

// alignmentType is that of the stream's data stream alignment descriptor, if it has one (H.222.0 2.6.10).
func (p *pesPacket) alignmentType() (uint8, bool) {
	data, _ := p.entry.Descriptors.Find(mpegts.TagAlignment)
	if len(data) == 0 {
		return 0, false
	}
	return data[0], true
}

// checkStartCode judges the first data of an aligned PES packet of video. Without a descriptor, the flag promises a
// slice or more (H.222.0 2.4.3.7).
func (r *pesReader) checkStartCode(data []byte) {
	p := r.pending.Back()
	if !p.Aligned || p.start != r.offset || len(data) < nal.StartCodeLen {
		return
	}
	if data[0] == 0 && data[1] == 0 && data[2] <= 1 {
		return // a start code prefix, or the zeros before one
	}
	if t, ok := p.alignmentType(); ok && r.coding == codingHEVC && t > lastHEVCAlignmentAtStartCode {
		return
	}
	r.report(pesAlignment, p.at, 0, "a PES packet is marked as aligned and does not begin with a start code")
}

// noteStrayData notes data that is part of no access unit, such as that at the cut start of a capture.
func (r *pesReader) noteStrayData(t instant) {
	if !r.inStrayData && !r.afterStill {
		r.inStrayData = true
		r.strayFrom = t
	}
}

// endStrayData is told when an access unit begins, or the stream ends.
func (r *pesReader) endStrayData(t instant) {
	if !r.inStrayData || t < r.strayFrom {
		return
	}
	r.inStrayData = false
	if t-r.strayFrom > maxStrayData && r.scrambled == 0 {
		r.skip("more than 3 s of data that hold no access unit")
	}
}
