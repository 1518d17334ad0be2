package verify

import (
	"encoding/binary"
	"slices"

	"pack/internal/mpegts"
)

// Nearly all packets come in runs from the middle of a picture: in order, and with nothing but payload. This file
// takes such a run at once, to the same effect as one by one. A rule that its packets can break must be applied here
// too. Where plots are wanted, every packet goes the long way.

// clearPayloadOnly is the last byte of a header that is not scrambled and has no adaptation field, less its counter:
//
//	transport_scrambling_control (2) | adaptation_field_control (2) | continuity_counter (4)
const clearPayloadOnly = 0b00_01_0000

// segmentRounding is more than the lengths of two packets between the same PCRs can differ by.
const segmentRounding instant = 4

// takeRun does the work of judgePacket for a run at the start of packets, and returns its length, which may be 0.
// It leaves t.index at the run's last packet.
func (t *transport) takeRun(packets []byte, s *pidState) int {
	if s == nil || s.stream == nil || s.sections != nil || !s.hasCounter || t.log.plotting {
		return 0
	}
	most := min(s.stream.longestRun(t.index), t.timeline.reviewAt-t.index, packetIndex(len(packets)/mpegts.PacketSize))
	count := countPlain(packets, int(most), s)
	if count == 0 || !s.stream.queueRun(t.index, count) {
		return 0
	}
	run := packets[:count*mpegts.PacketSize]
	t.index += packetIndex(count - 1)
	s.packets += int64(count)
	s.previous = (*mpegts.Packet)(run[len(run)-mpegts.PacketSize:])
	s.counter = s.previous.Counter()
	s.repeated = false
	s.stream.video.readRun(run)
	return count
}

// countPlain counts the first packets, up to most, that go on from a PID's last one and have nothing but payload.
func countPlain(packets []byte, most int, s *pidState) int {
	// The header of H.222.0 2.4.3.2, with no error, unit start or priority.
	const syncShift, pidShift = 24, 8
	header := uint32(mpegts.SyncByte)<<syncShift | uint32(s.pid)<<pidShift | clearPayloadOnly
	counter := s.counter
	for i := range most {
		counter = nextCounter(counter)
		if binary.BigEndian.Uint32(packets[i*mpegts.PacketSize:]) != header|uint32(counter) {
			return i
		}
	}
	return most
}

// longestRun is how many packets from index on could be one run: of video, well inside a PES packet of no stated
// length, and between the same two PCRs.
func (s *stream) longestRun(index packetIndex) packetIndex {
	if s.video == nil || !s.pes.inUnboundedBody() || s.clock == nil || index <= s.clock.cached.from {
		return 0
	}
	untilScan := (scanBatch-s.video.unscanned())/mpegts.PayloadSize + 1
	return max(min(s.clock.cached.to-index, packetIndex(untilScan)), 0)
}

// queueRun hands the packets of a run to the buffers. It does nothing, and reports false, if the pause before any of
// them is worth noting.
func (s *stream) queueRun(first packetIndex, count int) bool {
	segment := &s.clock.cached
	when := segment.arrivalOf(first)
	pause := max(when.start-s.lastPayload.start, when.end-when.start+segmentRounding)
	if pause > min(s.span.longestPause, maxSilence) {
		return false
	}
	for _, in := range s.inputs {
		p := in.enqueue(when, first, 0, mpegts.PayloadSize)
		p.followers = count - 1
		p.segment = *segment
	}
	s.lastPayload = segment.arrivalOf(first + packetIndex(count-1))
	s.packets += int64(count)
	s.pes.offset += offset(count * mpegts.PayloadSize)
	return true
}

// readRun is data for the payload of each packet.
func (v *videoReader) readRun(run []byte) {
	start := len(v.buf)
	size := len(run) / mpegts.PacketSize * mpegts.PayloadSize
	v.buf = slices.Grow(v.buf, size)[:start+size]
	for to := v.buf[start:]; len(to) > 0; to = to[mpegts.PayloadSize:] {
		copy(to[:mpegts.PayloadSize], run[packetHeaderSize:mpegts.PacketSize])
		run = run[mpegts.PacketSize:]
	}
	v.scanIfDue()
}

// moveRun does the work of move for the waiting packets that come from the middle of the front picture, find MB empty
// and room in EB, and leave MB as fast as they come.
func (in *bufferInput) moveRun() {
	m := in.model
	if !in.passesStraightThrough() {
		return
	}
	const rounding instant = 1
	beforeLastByte := int64(in.units.Front().end-in.passed) - 1
	room := min(beforeLastByte, in.spec.mainSize-m.level)
	nextRemoval := in.nextDecodeTime()
	inTB := in.spec.rx.time(mpegts.PacketSize)
	halfAByte := in.spec.rx.time(1) / 2

	var bytes int64
	for ; m.waiting.Len() > 0; m.dropFront() {
		p := m.waiting.Front()
		if !p.certain || p.headerBytes > 0 || p.dataBytes == 0 || bytes+int64(p.dataBytes) > room {
			break
		}
		findsTBEmpty := in.tb.emptyAt <= p.start+halfAByte
		leavesTB := max(in.tb.emptyAt+inTB, p.end)
		if findsTBEmpty {
			leavesTB = max(p.start+inTB, p.end)
		}
		mbIsBusy := max(in.mbEmptyAt, m.fullUntil) > leavesTB-inTB+rounding
		if mbIsBusy || leavesTB >= nextRemoval {
			break
		}
		bytes += int64(p.dataBytes)
		if findsTBEmpty && p.start+inTB+segmentRounding <= p.end {
			// TB keeps up, so the last of the followers that fit leaves it as all of them would.
			bytes += p.skipFollowers(room-bytes, nextRemoval)
		}
		in.mbEmptyAt = in.tb.enter(p.arrival, in.spec.rx, m.log, in.pid, placeAt(p.index, p.start))
	}
	if bytes > 0 {
		in.hold(bytes)
		m.main.record(in.mbEmptyAt, float64(m.level), in.spec.mainSize)
		in.passed += offset(bytes)
	}
}

// skipFollowers turns the packet into the last follower that fits into so many bytes, unless that has not arrived
// before until. It returns the bytes that this adds.
func (p *queuedPacket) skipFollowers(room int64, until instant) int64 {
	n := min(int64(p.followers), room/mpegts.PayloadSize)
	if n == 0 || p.segment.arrivalOf(p.index+packetIndex(n)).end >= until {
		return 0
	}
	p.become(int(n))
	return n * mpegts.PayloadSize
}

// passesStraightThrough reports whether a picture is under way, on time, whose data need not wait in MB.
func (in *bufferInput) passesStraightThrough() bool {
	m := in.model
	if !in.unitBegun || in.unitUntimed || in.unitRemoved || len(m.inputs) > 1 || m.log.plotting {
		return false
	}
	u := in.units.Front()
	leaksFastEnough := u.spec.hasMB() && !u.hasSchedule() && u.spec.rbx <= in.spec.rx
	return leaksFastEnough && in.spec.known() && in.headerBytes == 0 && in.mbTransfers.Len() == 0
}
