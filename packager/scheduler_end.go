package packager

import "pack/internal/mpegts"

// A PID that a PMT lists must not be silent for 5 s (TR 101 290 1.6). So a program that ends well before the
// multiplex takes its audio and video out of its PMT. The program itself stays, with its clock and its cues.
const (
	// listedAfterEnd leaves a second for a layer that ended before the others, and for the PMT to go out.
	listedAfterEnd = 4 * mpegts.ClockSecond
	// listedAfterShown lets the last picture and frame run their time.
	listedAfterShown = 250 * millisecond
)

// streamEnded notes that a program's video, or one of its audio tracks, has sent its last packet.
// lastShown is that stream's latest presentation time, by the program's clock.
func (s *scheduler) streamEnded(p *program, lastShown mpegts.Clock) {
	if p.streamsEnded == 0 {
		p.listedUntil = s.slot.start + listedAfterEnd
	}
	p.listedUntil = max(p.listedUntil, p.muxTime(lastShown)+listedAfterShown)
	p.streamsEnded++
	s.running--
	if s.shared() && p.streamsEnded == 1+len(p.audio) {
		s.delistings.set(p.index, p.listedUntil)
	}
}

// delist takes an ended program's audio and video out of its PMT.
func (s *scheduler) delist(p *program) error {
	s.delistings.set(p.index, never)
	p.delisted = true
	return s.lineup.blame(p.index, s.updatePMT(p))
}

// drained holds once everything has been sent, and the last picture decoded.
func (s *scheduler) drained() bool { return s.running == 0 && s.slot.start > s.lastDecode }

// closed holds once every program has ended with a PCR, which times the packets before it.
func (s *scheduler) closed() bool {
	for len(s.unclosed) > 0 {
		p := s.unclosed[0]
		if p.muxTime(p.video.lastPCR) < s.closingFrom {
			return false
		}
		s.unclosed = s.unclosed[1:]
	}
	return true
}

// mayClose reports whether a program's closing PCR may go in this slot.
func (s *scheduler) mayClose(p *program) bool {
	if s.shared() && s.slot.start >= s.tables.release {
		return false // the tables allow for one PCR of each program, and these come on top
	}
	return p.video.base().tb.admits(s.slot.start + p.offset)
}
