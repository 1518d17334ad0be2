package verify

import (
	"fmt"

	"pack/internal/mpegts"
)

// A capture may be cut anywhere, so a cut is no finding. What it leaves of a unit is listed as unchecked.

// noteCutPackets takes the bytes before the first whole packet, and those after the last.
func (f *findings) noteCutPackets(before, after int64) {
	if before > 0 {
		f.skip(wholeStream, fmt.Sprintf("the %d bytes before the first whole packet", before))
	}
	if after > 0 {
		f.skip(wholeStream, fmt.Sprintf("the last %d bytes: the stream is cut inside a packet", after))
	}
}

// unitName is what the stream's access units are called.
func (s *stream) unitName() string {
	if s.kind == kindVideo {
		return "a picture"
	}
	return "an audio frame"
}

func (s *stream) noteCutStart(inside string) {
	s.log.skip(s.pid, "the first data: the stream starts inside "+inside)
}

// noteFirstUnit takes the offset of an access unit.
func (s *stream) noteFirstUnit(start offset) {
	if !s.hasUnit && start > 0 {
		s.noteCutStart(s.unitName())
	}
	s.hasUnit = true
}

// noteStuffing remembers where the data last fell short of filling a packet, as it does at the end of a PES packet.
func (s *stream) noteStuffing(p *mpegts.Packet) {
	if p.Stuffed() {
		s.stuffedAt = s.pes.offset
	}
}

// noteCutEnd must be called before the last unit is given up.
func (s *stream) noteCutEnd() {
	const cut = "the last data: the stream ends inside "
	frames, isAudio := s.content.(*audioReader)
	switch {
	case isAudio && len(frames.buf) > 0:
		s.log.skip(s.pid, cut+s.unitName())
	case !s.pes.open:
	case s.pes.inHeader || s.pes.left > 0:
		s.log.skip(s.pid, cut+"a PES packet")
	case s.pes.left == unbounded && s.stuffedAt != s.pes.offset && s.isStillArriving():
		// One whole picture in 184 fills its last packet too, and only decoding tells them apart.
		s.log.skip(s.pid, "the last picture fills its last packet, so the stream is probably cut inside it")
	}
}

// isStillArriving reports whether the stream's last payload is so recent that more could have followed.
func (s *stream) isStillArriving() bool {
	return s.now()-s.lastPayload.end <= s.span.longestPause+arrivalSlack
}
