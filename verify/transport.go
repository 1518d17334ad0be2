package verify

import (
	"bytes"
	"fmt"
	"slices"

	"pack/internal/mpegts"
	"pack/media"
)

// pidState is what is known of one PID.
type pidState struct {
	pid     media.PID
	packets int64
	unread  int64 // packets with a payload that came while no table listed the PID

	counter  uint8
	counting bool // counter is valid
	repeated bool
	// previous points into the current block, or at kept once that block is gone.
	previous *mpegts.Packet
	kept     mpegts.Packet

	sections *sectionReader
	stream   *stream
	pcr      *pcrJudge
	rate     rateMeter
}

// transport applies the rules that concern single packets, and hands each packet to the reader of its PID.
type transport struct {
	log    *findings
	clocks clocks
	tables *tables
	pids   [mpegts.PIDNull + 1]*pidState
	seen   []*pidState
	pcrs   []*pcrJudge

	index          packetIndex // of the packet being judged
	packets, nulls int64
	scrambled      *place // the first scrambled packet
	err            error  // a limit was passed
	// direct is set for a program stream.
	direct *directBuffer
}

func newTransport(log *findings) *transport {
	t := &transport{log: log}
	t.tables = newTables(t)
	return t
}

func (t *transport) pid(pid media.PID) *pidState {
	if t.pids[pid] == nil {
		t.pids[pid] = &pidState{pid: pid}
		t.seen = append(t.seen, t.pids[pid])
	}
	return t.pids[pid]
}

// useClock starts to judge the PCRs of a PID, and returns their clock.
func (t *transport) useClock(pid media.PID) *clock {
	s := t.pid(pid)
	if s.pcr == nil {
		s.pcr = &pcrJudge{log: t.log, pid: pid, clock: t.clocks.of(pid), errors: t.log.series()}
		t.pcrs = append(t.pcrs, s.pcr)
	}
	return s.pcr.clock
}

// timed reports whether every program's clock has a PCR at or after index.
func (t *transport) timed(index packetIndex) bool {
	for _, j := range t.pcrs {
		if !j.clock.reaches(index) {
			return false
		}
	}
	// A program that is yet to be announced will need its PCRs too.
	for _, c := range t.clocks.all {
		if len(t.pcrs) == 0 && c.count > 0 && !c.reaches(index) {
			return false
		}
	}
	return true
}

// reference is the clock for what belongs to no program: the first that runs.
func (t *transport) reference() *clock {
	for _, j := range t.pcrs {
		if j.clock.running() {
			return j.clock
		}
	}
	for _, c := range t.clocks.all {
		if c.running() {
			return c
		}
	}
	return nil
}

// now is the arrival of the packet being judged. A preview must not move the clocks on.
func (t *transport) now() span {
	if t.tables.previewing {
		return span{}
	}
	return t.reference().at(t.index)
}

func (t *transport) here() place { return place{t.index, t.now().start} }

func (t *transport) block(b *block) {
	if t.index = b.first; b.junk > 0 {
		at := t.here()
		t.log.add(tsSync, wholeStream, at, float64(b.junk), "sync is lost for %d bytes", b.junk)
	}
	plotting := t.log.plotting
	for i := range b.count() {
		p := b.packet(i)
		t.index = b.first + packetIndex(i)
		if plotting {
			t.pid(p.PID()).rate.count(t.log, t.now().start)
		}
		switch pid := p.PID(); {
		case p.Damaged():
			t.log.add(tsTransportError, pid, t.here(), 0, "transport_error_indicator is set")
			if s := t.pids[pid]; s != nil {
				s.counting = false
				t.lost(s)
			}
		case pid == mpegts.PIDNull:
			t.nulls++
		case !t.plain(p, t.pids[pid]):
			t.packet(p, t.pid(pid))
		}
	}
	t.packets += int64(b.count())
	for _, s := range t.seen {
		if s.previous != nil && s.previous != &s.kept {
			s.kept, s.previous = *s.previous, &s.kept
		}
	}
	for _, c := range t.clocks.all {
		c.seek(t.index)
	}
}

// plain is packet for the usual one: the next of a picture, with only a payload. It reports false, and does nothing, for any other.
func (t *transport) plain(p *mpegts.Packet, s *pidState) bool {
	const payloadOnly = 0x10
	if s == nil || !s.counting || p.Start() || p[3] != payloadOnly|(s.counter+1)&0x0F || s.stream == nil || s.sections != nil || !s.stream.plain(p, t.index) {
		return false
	}
	s.packets, s.counter, s.repeated, s.previous = s.packets+1, p.Counter(), false, p
	return true
}

func (t *transport) packet(p *mpegts.Packet, s *pidState) {
	s.packets++
	var private []byte
	if p.HasAdaptation() {
		var err error
		if private, err = p.PrivateData(); err != nil {
			t.log.add(tsAdaptation, s.pid, t.here(), 0, "%v", err)
		}
	} else if !p.HasPayload() {
		t.log.add(tsAdaptation, s.pid, t.here(), 0, "adaptation_field_control has the reserved value '00'")
		return
	}
	duplicate := t.continuity(p, s)
	if s.pcr != nil && p.Flags()&mpegts.HasPCR != 0 {
		if _, ok := p.PCR(); ok {
			s.pcr.reading(t.index, t.nulls)
		}
	} else if s.pcr != nil && s.pcr.clock.count > 0 && p.Flags()&mpegts.RandomAccess != 0 {
		t.log.add(tsRandomAccessPCR, s.pid, t.here(), 0, "random_access_indicator is set on a packet of the PCR's PID that has no PCR")
	}
	if p.Scrambled() && t.scrambled == nil {
		at := t.here()
		t.scrambled = &at
	}
	if s.stream != nil {
		s.stream.packet(p, t.index, duplicate, private)
	} else if p.HasPayload() && s.sections == nil {
		s.unread++
	}
	if s.sections != nil && !duplicate {
		t.tables.packet(p, s.sections)
	}
}

// continuity applies H.222.0 2.4.3.3, and reports whether p repeats the packet before it.
func (t *transport) continuity(p *mpegts.Packet, s *pidState) (duplicate bool) {
	got, want := p.Counter(), s.counter
	if p.HasPayload() {
		want = (want + 1) & 0x0F
	}
	switch {
	case got == want || !s.counting:
	case p.HasPayload() && got == s.counter && s.previous != nil && bytes.Equal(p.Payload(), s.previous.Payload()):
		if duplicate = true; s.repeated {
			t.log.add(tsContinuity, s.pid, t.here(), 0, "a packet is sent more than twice")
		}
	case p.Flags()&mpegts.Discontinuity != 0:
		if s.stream != nil {
			s.stream.pes.spliced = s.stream.kind == kindVideo
		}
	default:
		t.log.add(tsContinuity, s.pid, t.here(), 0, "continuity_counter is %d where %d is due", got, want)
		t.lost(s)
	}
	s.counter, s.counting, s.repeated, s.previous = got, true, duplicate, p
	return duplicate
}

// lost tells the readers that a packet is missing, so that one fault is not reported as many.
func (t *transport) lost(s *pidState) {
	if s.stream != nil {
		s.stream.lost()
	}
	if s.sections != nil {
		s.sections.assembler.Reset()
	}
	for _, j := range t.pcrs {
		j.flush(t.nulls)
	}
}

// listUnread lets a few packets run on after their PID has left the PMT, but not much of a video.
func (t *transport) listUnread(s *pidState) {
	i := slices.IndexFunc(t.tables.streams, func(listed *stream) bool { return listed.pid == s.pid })
	reason := fmt.Sprintf("%d packets that come while no PMT lists this PID", s.unread)
	switch {
	case s.unread == 0:
	case i < 0:
		t.log.skip(s.pid, "no PMT lists this PID")
	case s.unread > s.packets/toleratedShare:
		t.tables.streams[i].skip(reason)
	default:
		t.log.skip(s.pid, reason)
	}
}

func (t *transport) finish() *Report {
	end := t.now()
	programs, streams := t.tables.finish()
	for _, j := range t.pcrs {
		j.finish(t.nulls)
	}
	if t.scrambled != nil && !t.tables.hasCAT && end.end > tableGrace {
		t.log.add(psiCATMissing, mpegts.PIDCAT, *t.scrambled, 0, "packets are scrambled and there is no CAT")
	}
	for _, s := range t.seen {
		t.log.plot(s.pid, "Bit rate", "kbit/s", s.rate.series, nil, tsContinuity, tsTransportError)
		t.listUnread(s)
	}
	r := t.log.report()
	r.Packets, r.NullPackets, r.Seconds = t.packets, t.nulls, rounded(end.end)
	if end.end > 0 {
		r.MuxRate = pace(float64(end.end) / float64((t.index+1)*mpegts.PacketSize)).rate()
	}
	r.Programs, r.Streams = append(r.Programs, programs...), append(r.Streams, streams...)
	return r
}
