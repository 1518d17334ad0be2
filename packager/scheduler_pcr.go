package packager

import (
	"pack/internal/mpegts"
	"pack/media"
)

// pcrWait is the time after a PCR beyond which a slot is the last that can carry the next.
//
// Several programs all wait the same whole number of slots. Their last PCRs were in different slots, so no two
// ever fall due in the same one.
func pcrWait(l lineup) mpegts.Clock {
	rate := l[0].MuxRate
	if len(l) == 1 {
		return pcrInterval - timeFor(mpegts.PacketSize, rate)
	}
	longest := media.Ticks(pcrInterval/mpegts.ClockPerTick) - 1 // a tick covers the rounding of both PCRs
	slots := rate.Over(longest).Bytes() / mpegts.PacketSize
	return timeFor(slots*mpegts.PacketSize-mpegts.PacketSize/2, rate)
}

func (s *scheduler) sendPCR(p *program) error {
	// A video with rivals may wait long for its turn, so it must not waste the slots that its PCR takes.
	mayStartPicture := s.shared() && p.pmt.current
	err := p.video.sendPCR(p.ownSlot(s.slot), mayStartPicture)
	if err == nil {
		err = s.videoSent(p)
	}
	return s.lineup.blame(p.index, err)
}

// idlePCR returns a program, or nil, whose PCR is nearly due and will find no data to go with. Sending those in
// spare slots keeps the PCRs of many idle programs from coming in one burst.
func (s *scheduler) idlePCR() *program {
	oldest := s.pcrs.first()
	if s.slot.pcr-oldest.at <= pcrInterval-minPCRWindow {
		return nil
	}
	p := s.programs[oldest.sender]
	idle := p.muxTime(p.video.release) > oldest.at+pcrInterval
	if !idle || !p.video.base().tb.admits(s.slot.start+p.offset) {
		return nil
	}
	return p
}
