package packager

import "pack/internal/mpegts"

// sendBurst does the work of fillSlot for the commonest slots: a run that carries only the middle of a picture, and
// that nothing else has a claim on. It may stop early, or send nothing, since fillSlot takes over.
func (s *scheduler) sendBurst(p *program) error {
	v := p.video
	now := s.timer.nextStart()
	until := min(s.tables.release, s.audio.release, s.cues.first().at)
	if now >= until || !p.pmt.current {
		return nil
	}
	most := min(v.plainPackets(), s.out.room())
	if most <= 0 {
		return nil
	}
	pcrWanted := min(s.pcrs.first().at+s.pcrWait, v.lastPCR+pcrInterval-v.pcrWindow())
	until = min(until, pcrWanted-v.slotTime, v.deadline)
	l := &v.layers[v.unit().layer]
	if now >= until || !l.keepsUp(now, s.timer.length.whole, v.HRDManaged) {
		return nil
	}

	packets := 1 + s.timer.skip(most-1, until)
	s.slot = s.timer.advance()
	v.slotsOffered += int64(packets)
	payloads := v.pes.takeFull(packets)
	s.out.writeFull(&l.pidCounter, payloads)
	return v.delivered(len(payloads), v.enterBuffers(l, s.slot))
}

// plainPackets is how many of the unit's next packets are sure to fit EB, and need no field and no stuffing.
func (t *videoTrack) plainPackets() int {
	if t.ended || !t.pes.started() || t.unit().awaitsPriority() {
		return 0
	}
	beforeLastByte := int64(t.pes.bytesLeft() - 1)
	return int(min(beforeLastByte, t.ebRoom()) / mpegts.PayloadSize)
}

// keepsUp reports whether TB and MB can take a packet in every slot from now on, and pass it on before the next.
// Then only the last packet of a run leaves a mark on them.
func (l *layer) keepsUp(now, shortestSlot mpegts.Clock, hrdManaged bool) bool {
	if l.tb.emptyAt > now || l.tb.packetTime > shortestSlot {
		return false
	}
	if hrdManaged {
		return true // EB's room stands for MB's
	}
	return l.mb.emptyAt <= now+l.mb.packetTime && l.mb.packetTime <= min(shortestSlot, l.mb.maxBacklog)
}
