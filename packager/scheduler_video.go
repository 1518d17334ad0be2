package packager

import "pack/internal/mpegts"

// sendAnyVideo gives the slot to the video whose next packet can wait least, of those that may send.
func (s *scheduler) sendAnyVideo() error {
	if ended := s.delistings.first(); s.slot.start >= ended.at {
		if err := s.delist(s.programs[ended.sender]); err != nil {
			return err
		}
	}
	s.videoSlots++
	for s.slot.start >= s.videos.release {
		index, ok := s.videos.next(s.slot.start)
		if !ok {
			break
		}
		sent, err := s.offerSlot(s.programs[index])
		if sent || err != nil {
			return s.lineup.blame(index, err)
		}
	}
	if p := s.idlePCR(); p != nil {
		return s.sendPCR(p)
	}
	s.out.writeNull()
	return nil
}

// offerSlot lets a video send, and books its next turn whether or not it does.
func (s *scheduler) offerSlot(p *program) (sent bool, err error) {
	s.holdBackLastPicture(p)
	sent, err = p.video.send(p.ownSlot(s.slot))
	if err != nil {
		return false, err
	}
	if sent {
		return true, s.videoSent(p)
	}
	return false, s.bookVideo(p)
}

// bookVideo gives a video its next turn, in a later slot than this.
func (s *scheduler) bookVideo(p *program) error {
	v := p.video
	if v.ended || !p.pmt.current {
		s.videos.book(p.index, never, never)
		return nil
	}
	if !v.pcrSent() {
		s.videos.book(p.index, s.slot.end, distantPast)
		return nil
	}
	if err := v.forecast.moveTo(v.unitNumber); err != nil {
		return err
	}
	due := p.muxTime(v.forecast.latestSend(v.pes.bytesLeft()))
	if v.inRandomAccessPair() {
		due = distantPast // no PCR may fall due between the two
	}
	release := p.muxTime(v.blockedUntil(s.slot.end + p.offset))
	s.videos.book(p.index, release, due)
	return nil
}

// holdBackLastPicture does for one of several videos what [videoSender.holdBackLastPicture] does for one. It leaves
// time for all that every video has yet to send, and is asked again each time that the picture's turn comes.
func (s *scheduler) holdBackLastPicture(p *program) {
	v := p.video
	if !v.pcrSent() || !v.mayHoldBack() {
		return
	}
	var packets int64
	for _, other := range s.programs {
		if other.video.ended {
			continue
		}
		left, known := other.video.forecast.packetsLeft()
		if !known {
			return // the stream goes on for too long for it to help
		}
		packets += left
	}
	betweenOffers := (s.slot.end - s.start) / mpegts.Clock(s.videoSlots)
	v.holdBack(betweenOffers, mpegts.Clock(packets)*betweenOffers)
}
