package verify

import (
	"fmt"
	"slices"

	"pack/internal/mpegts"
	"pack/media"
)

// pidState is what is known of one PID.
type pidState struct {
	pid      media.PID
	packets  int64
	unlisted int64 // packets with a payload that came while no table listed the PID

	counter    uint8 // the last continuity_counter
	hasCounter bool
	repeated   bool // the last packet was a duplicate
	// previous is the last packet. It points into the current block, or at previousCopy once that block is gone.
	previous     *mpegts.Packet
	previousCopy mpegts.Packet

	// Each reader is nil unless the PID carries such data.
	sections *sectionReader
	stream   *stream
	pcr      *pcrChecker

	rate rateMeter
}

// transport is the demultiplexer. It applies the rules for single packets, and hands each to the readers of its PID.
type transport struct {
	log    *findings
	clocks programClocks
	tables *tables
	pids   [mpegts.PIDNull + 1]*pidState
	seen   []*pidState // the entries of pids that are not nil
	pcrs   []*pcrChecker

	timeline timeline
	muxRate  muxRateMeter
	rates    *programRates // nil unless plots are wanted

	index          packetIndex // of the packet being judged
	packets        int64
	nulls          int64
	firstScrambled *place
	err            error // one of pack's limits was passed

	// pstd is set for a program stream. Each of its elementary streams starts with a copy.
	pstd *pstdBuffer
}

func newTransport(log *findings) *transport {
	t := &transport{log: log}
	t.tables = newTables(t)
	if log.plotting {
		t.rates = newProgramRates()
	}
	return t
}

// pid returns the state of a PID, which it makes at first use.
func (t *transport) pid(pid media.PID) *pidState {
	if t.pids[pid] == nil {
		t.pids[pid] = &pidState{pid: pid}
		t.seen = append(t.seen, t.pids[pid])
	}
	return t.pids[pid]
}

// useClock starts to judge the PCRs of a PID, and returns their clock.
func (t *transport) useClock(pid media.PID) *programClock {
	s := t.pid(pid)
	if s.pcr == nil {
		s.pcr = &pcrChecker{
			log:       t.log,
			pid:       pid,
			clock:     t.clocks.of(pid),
			errorPlot: t.log.series(),
		}
		t.pcrs = append(t.pcrs, s.pcr)
		t.timeline.reviewAt = 0
	}
	return s.pcr.clock
}

// canTime reports whether every program's clock has a PCR at or after index.
func (t *transport) canTime(index packetIndex) bool {
	for _, checker := range t.pcrs {
		if !checker.clock.reaches(index) {
			return false
		}
	}
	if len(t.pcrs) > 0 {
		return true
	}
	// A program that is yet to be announced will need its PCRs too.
	for _, c := range t.clocks.all {
		if c.count > 0 && !c.reaches(index) {
			return false
		}
	}
	return true
}

// now is the arrival of the packet being judged.
func (t *transport) now() arrival {
	if t.tables.previewing {
		return arrival{} // a preview must not move the clocks on
	}
	return t.timeline.arrivalOf(t.index)
}

// here is the place of the packet being judged.
func (t *transport) here() place { return placeAt(t.index, t.now().start) }

func (t *transport) judgeBlock(b *block) {
	t.index = b.first
	t.reviewTimeline()
	if b.junk > 0 {
		t.log.add(tsSync, wholeStream, t.here(), float64(b.junk), "sync is lost for %d bytes", b.junk)
	}
	plotting := t.log.plotting
	for i := 0; i < b.count(); i++ {
		p := b.packet(i)
		pid := p.PID()
		t.index = b.first + packetIndex(i)
		if t.index >= t.timeline.reviewAt {
			t.reviewTimeline()
		}
		if plotting {
			now := t.now().start
			t.pid(pid).rate.count(t.log, now)
			t.rates.count(t.tables, pid, now)
		}
		switch {
		case p.Damaged():
			t.damagedPacket(pid)
		case pid == mpegts.PIDNull:
			t.nulls++
		default:
			if taken := t.takeRun(b.bytes[i*mpegts.PacketSize:], t.pids[pid]); taken > 0 {
				i += taken - 1
			} else {
				t.judgePacket(p, t.pid(pid))
			}
		}
	}
	t.packets += int64(b.count())

	// The block's memory is about to be reused.
	for _, s := range t.seen {
		if s.previous != nil && s.previous != &s.previousCopy {
			s.previousCopy = *s.previous
			s.previous = &s.previousCopy
		}
	}
	for _, c := range t.clocks.all {
		c.seek(t.index)
	}
}

// lost tells the readers that a packet is missing, so that one fault is not reported as many.
func (t *transport) lost(s *pidState) {
	if s.stream != nil {
		s.stream.lost()
	}
	if s.sections != nil {
		s.sections.assembler.Reset()
	}
	for _, checker := range t.pcrs {
		checker.endBatch()
	}
}

// noteUnlisted lists as unchecked the packets that no PMT accounts for. A few may run on after their PID has left
// the PMT, but not much of a video.
func (t *transport) noteUnlisted(s *pidState) {
	if s.unlisted == 0 {
		return
	}
	i := slices.IndexFunc(t.tables.streams, func(listed *stream) bool { return listed.pid == s.pid })
	if i < 0 {
		t.log.skip(s.pid, "no PMT lists this PID")
		return
	}
	reason := fmt.Sprintf("%d packets that come while no PMT lists this PID", s.unlisted)
	if s.unlisted > s.packets/toleratedShare {
		t.tables.streams[i].skip(reason)
	} else {
		t.log.skip(s.pid, reason)
	}
}

func (t *transport) finish() *Report {
	length := t.now().end
	programs, streams := t.tables.finish()
	for _, checker := range t.pcrs {
		checker.finish()
	}
	t.finishMuxRate()
	if t.firstScrambled != nil && !t.tables.hasCAT && length > tableGrace {
		t.log.add(psiCATMissing, mpegts.PIDCAT, *t.firstScrambled, 0, "packets are scrambled and there is no CAT")
	}
	for _, s := range t.seen {
		t.log.plot(s.pid, "Bit rate", "kbit/s", s.rate.series, nil, tsContinuity, tsTransportError)
		t.noteUnlisted(s)
	}
	r := t.log.report()
	r.Packets = t.packets
	r.NullPackets = t.nulls
	r.Seconds = length.roundedSeconds()
	if length > 0 {
		r.MuxRate = averageRate(int64(t.index+1)*mpegts.PacketSize, length)
	}
	r.Programs = append(r.Programs, programs...)
	r.Streams = append(r.Streams, streams...)
	if t.rates != nil {
		t.rates.finish(programs)
		r.rates = t.rates
	}
	return r
}
