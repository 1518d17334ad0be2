package verify

import (
	"bytes"

	"pack/internal/mpegts"
	"pack/internal/service"
	"pack/media"
)

const packetHeaderSize = mpegts.PacketSize - mpegts.PayloadSize

func nextCounter(counter uint8) uint8 { return (counter + 1) & mpegts.CounterMask }

func (t *transport) damagedPacket(pid media.PID) {
	t.log.add(tsTransportError, pid, t.here(), 0, "transport_error_indicator is set")
	if s := t.pids[pid]; s != nil {
		s.hasCounter = false
		t.lost(s)
	}
}

// judgePacket applies the rules for a packet's header and adaptation field, and hands the packet on.
func (t *transport) judgePacket(p *mpegts.Packet, s *pidState) {
	s.packets++
	var privateData []byte
	if p.HasAdaptation() {
		var err error
		privateData, err = p.PrivateData()
		if err != nil {
			t.log.add(tsAdaptation, s.pid, t.here(), 0, "%v", err)
		}
	} else if !p.HasPayload() {
		t.log.add(tsAdaptation, s.pid, t.here(), 0, "adaptation_field_control has the reserved value '00'")
		return
	}
	duplicate := t.checkContinuity(p, s)
	if s.pcr != nil {
		t.checkPCRPacket(p, s)
	}
	if p.Scrambled() && t.firstScrambled == nil {
		at := t.here()
		t.firstScrambled = &at
	}
	if s.stream != nil {
		s.stream.packet(p, t.index, duplicate, privateData)
	} else if p.HasPayload() && s.sections == nil {
		s.unlisted++
		if s.pid == service.PIDPSIP && !duplicate {
			t.tables.psipPacket(p)
		}
	}
	if s.sections != nil {
		t.tables.packet(p, s.sections, duplicate)
	}
}

// checkPCRPacket takes a packet of a PID that a program names as its PCR_PID.
func (t *transport) checkPCRPacket(p *mpegts.Packet, s *pidState) {
	if p.Flags()&mpegts.HasPCR != 0 {
		if _, ok := p.PCR(); ok {
			s.pcr.check(t.index, t.nulls)
			t.measureMuxRate(s.pcr.clock)
		}
		return
	}
	if s.pcr.clock.count > 0 && p.Flags()&mpegts.RandomAccess != 0 {
		t.log.add(tsRandomAccessPCR, s.pid, t.here(), 0,
			"random_access_indicator is set on a packet of the PCR's PID that has no PCR. "+
				"Many channels on air break this rule; to accept that, waive it with [Ignore] %s", tsRandomAccessPCR.id)
	}
}

// checkContinuity applies H.222.0 2.4.3.3, and reports whether p repeats the packet before it.
func (t *transport) checkContinuity(p *mpegts.Packet, s *pidState) (duplicate bool) {
	got := p.Counter()
	want := s.counter
	if p.HasPayload() {
		want = nextCounter(want)
	}
	switch {
	case got == want || !s.hasCounter:
		// In order, or the first packet.
	case s.isDuplicate(p):
		duplicate = true
		if s.repeated {
			t.log.add(tsContinuity, s.pid, t.here(), 0, "a packet is sent more than twice")
		}
	case p.Flags()&mpegts.Discontinuity != 0:
		if s.stream != nil {
			s.stream.pes.afterDiscontinuity = s.stream.kind == kindVideo
		}
	default:
		t.log.add(tsContinuity, s.pid, t.here(), 0, "continuity_counter is %d where %d is due", got, want)
		t.lost(s)
	}
	s.counter = got
	s.hasCounter = true
	s.repeated = duplicate
	s.previous = p
	return duplicate
}

func (s *pidState) isDuplicate(p *mpegts.Packet) bool {
	if !p.HasPayload() || p.Counter() != s.counter || s.previous == nil {
		return false
	}
	return bytes.Equal(p.Payload(), s.previous.Payload())
}
