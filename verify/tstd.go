package verify

import (
	"fmt"

	"pack/internal/mpegts"
	"pack/internal/queue"
	"pack/media"
)

// bufferSpec holds the rates and sizes of one stream's buffers (H.222.0 2.4.2.3, 2.14.3.1, 2.17.2).
type bufferSpec struct {
	rx     pace  // out of TB
	leak   pace  // out of MB; 0 for audio, which has no MB
	mb     int64 // bytes
	main   int64 // bytes in EB or B
	delay  instant
	mayLag bool // low delay allows underflow
}

// videoSpec derives the buffers from a level's NAL limits, the stream's CPB, and the rate out of TB.
func videoSpec(maxRate media.BitRate, maxCPB, cpb media.Bits, rx float64) bufferSpec {
	floor := float64(max(maxRate, 2_000_000))
	mb := 0.004*floor + floor/750 + float64(max(maxCPB-cpb, 0))
	return bufferSpec{rx: pace(8 * float64(second) / rx), leak: paceOf(maxRate), mb: int64(mb / 8), main: cpb.Bytes(), delay: 10 * second}
}

// arrival is one packet of a stream.
type arrival struct {
	span
	packet       packetIndex
	lane         uint8 // its place among the inputs
	header, data uint8 // bytes of PES header, and of elementary stream
}

// unit is a run of the elementary stream that is decoded at one time.
type unit struct {
	end    offset
	decode instant
	spec   bufferSpec
	// known is false for bytes whose time or buffers are unknown. They pass through TB only.
	known bool
	// With hrd_management_valid_flag, its first byte leaves MB at scheduled, and the rest at schedulePace.
	scheduled    instant
	schedulePace pace
}

// held is the part of a unit that is in EB or B.
type held struct {
	decode instant
	bytes  int64
}

// buffers is the system target decoder for one stream. It runs behind the packets, because it
// needs to know the whole access unit that a packet belongs to.
type buffers struct {
	*stream
	arrivals queue.Queue[arrival]
	inputs   []*lane

	level   int64   // bytes in EB or B
	blocked instant // EB was last full until then
	main    gauge
	margin  instant
	judged  int64
	// untimed counts the units that no PCRs time, except those at the ends. lately counts them since the last that was judged.
	untimed, lately int64
}

// lane is one PID's way into the main buffer.
type lane struct {
	*buffers
	pid    media.PID
	index  uint8
	units  queue.Queue[unit]
	parsed offset // where the last of units ends
	done   offset // bytes that have passed
	start  offset // of the front unit
	spec   bufferSpec

	tb        transportBuffer
	transfers queue.Queue[transfer]
	mbLevel   int64
	mbFree    instant
	mb        gauge
	headers   int64 // PES header bytes that wait for the data behind them

	holding queue.Queue[held]
	// Of the front unit: it has begun to arrive; its bytes are not followed; its time has passed.
	begun, passing, removed bool
}

func newBuffers(s *stream, received []*stream) *buffers {
	b := &buffers{stream: s, blocked: never, margin: -never}
	b.main.series = s.log.series()
	for _, layer := range received {
		b.receive(layer)
	}
	return b
}

func (b *buffers) receive(s *stream) {
	l := &lane{buffers: b, pid: s.pid, index: uint8(len(b.inputs)), mbFree: never}
	if s == b.stream {
		l.tb.series = b.log.series()
		if s.kind == kindVideo {
			l.mb.series = b.log.series()
		}
	}
	b.inputs, s.lanes = append(b.inputs, l), append(s.lanes, l)
}

func (l *lane) arrive(when span, packet packetIndex, header, data uint8) {
	// A stream that stops in the middle of a unit would hold up its PCR packets for ever.
	const maxWaiting = 1 << 18
	if data == 0 && header == 0 && l.arrivals.Len() >= maxWaiting {
		l.skip("buffers: an access unit never ends")
		return
	}
	a := l.arrivals.Extend()
	a.start, a.end, a.sure, a.packet, a.lane, a.header, a.data = when.start, when.end, when.sure, packet, l.index, header, data
	if l.arrivals.Len() == 1 {
		l.run(false)
	}
}

// add passes on a unit that has been read.
func (s *stream) add(u unit) {
	if s.direct != nil {
		s.direct.apply(s, &u)
	}
	own := u.decode
	for _, l := range s.lanes {
		if s.family != nil {
			u.decode = s.family.removal(l.layer, own)
		}
		l.units.Push(u)
		l.parsed = u.end
		l.run(false)
	}
}

func (b *buffers) run(all bool) {
	for b.arrivals.Len() > 0 {
		a := b.arrivals.Front()
		l := b.inputs[a.lane]
		if l.done+offset(a.data) > l.parsed && !all {
			return
		}
		l.step(a)
		b.arrivals.Drop()
	}
}

// step moves one packet through the buffers.
func (l *lane) step(a *arrival) {
	if a.data > 0 && l.units.Len() > 0 && l.units.Front().spec.rx != 0 && !l.begun {
		l.spec = l.units.Front().spec
	}
	at, out, timed := place{a.packet, a.start}, a.end, a.sure && l.spec.rx != 0
	if timed {
		out = l.tb.enter(a.span, l.spec.rx, l.log, l.pid, at, l.pid == l.stream.pid)
	}
	if l.headers += int64(a.header); timed && l.flowsThrough(a, out) {
		return
	}
	for left := int64(a.data); left > 0 && l.units.Len() > 0; {
		u := l.units.Front()
		if !l.begun {
			l.begin(u)
		}
		n := min(left, int64(u.end-l.done))
		left -= n
		// The data is at the end of the packet, and leaves TB no sooner than it came.
		each := max(l.spec.rx, pace(a.end-a.start)/mpegts.PacketSize)
		if out > a.end {
			each = l.spec.rx
		}
		piece := transfer{out - each.time(left+n), out - each.time(left), n}
		if l.passing = l.passing || !timed; !l.passing {
			if u.spec.leak == 0 {
				l.intoB(piece, at)
			} else {
				piece.end = l.throughMB(u, piece, at)
			}
		}
		if l.done, l.headers = l.done+offset(n), 0; l.done == u.end {
			l.complete(u, piece.end, at)
		}
	}
}

func (l *lane) begin(u *unit) {
	// So many units can wait only if their times are far off, which has been reported.
	const maxHeld = 1 << 16
	if l.holding.Len() > maxHeld || l.transfers.Len() > maxHeld {
		l.removeUntil(-never)
		l.transfers.Clear()
		l.mbLevel, l.mbFree, l.blocked = 0, never, never
	}
	l.begun, l.passing, l.removed, l.start = true, !u.known, false, l.done
	if u.known {
		l.holding.Push(held{decode: u.decode})
	}
}

func (l *lane) complete(u *unit, done instant, at place) {
	if l.passing && u.known && l.judged > 0 {
		l.lately++
	}
	if !l.passing {
		l.untimed, l.lately = l.untimed+l.lately, 0
		margin := u.decode - done
		l.margin, l.judged = min(l.margin, margin), l.judged+1
		switch {
		case margin >= 0 || u.spec.mayLag:
		case l.direct != nil:
			l.log.add(pstdUnderflow, l.pid, at, float64(-margin), "an access unit is complete in B %v after its decoding time", -margin)
		case u.spec.leak == 0:
			l.log.add(tstdBUnderflow, l.pid, at, float64(-margin), "an audio frame is complete in B %v after its decoding time", -margin)
		default:
			l.log.add(tstdEBUnderflow, l.pid, at, float64(-margin), "a picture is complete in EB %v after its decoding time", -margin)
		}
	}
	l.units.Drop()
	l.begun = false
}

// checkDelay judges the wait of a unit's first byte.
func (l *lane) checkDelay(u *unit, at place) {
	if wait := u.decode - at.time; l.done == l.start && wait > u.spec.delay && l.pid == l.stream.pid {
		l.flag(tstdDelay, at, float64(wait), "data waits %v in the buffers; the limit is %v", wait, u.spec.delay)
	}
}

// hold puts bytes of the front unit into the main buffer. Those of a late unit vanish.
func (l *lane) hold(bytes int64) {
	if !l.removed {
		l.holding.Back().bytes += bytes
		l.level += bytes
	}
}

// nextRemoval returns the lane whose unit is decoded next, or nil.
func (b *buffers) nextRemoval() (next *lane) {
	for _, l := range b.inputs {
		if l.holding.Len() > 0 && (next == nil || l.holding.Front().decode < next.holding.Front().decode) {
			next = l
		}
	}
	return next
}

func (b *buffers) removeUntil(t instant) {
	for l := b.nextRemoval(); l != nil && l.holding.Front().decode <= t; l = b.nextRemoval() {
		h := l.holding.Pop()
		b.level -= h.bytes
		b.main.trace(min(h.decode, t), float64(b.level))
		l.removed = l.removed || l.holding.Len() == 0
	}
}

// intoB adds audio, or any data of a program stream, to B.
func (l *lane) intoB(piece transfer, at place) {
	l.checkDelay(l.units.Front(), at)
	l.removeUntil(piece.start)
	bytes, peak := piece.bytes+l.headers, 0.0
	if next := l.nextRemoval(); next != nil && next.holding.Front().decode < piece.end {
		// B is at its fullest just before a frame leaves.
		share := float64(next.holding.Front().decode-piece.start) / float64(piece.end-piece.start)
		peak = float64(l.level+l.headers) + share*float64(piece.bytes)
		l.removeUntil(piece.end)
	}
	l.hold(bytes)
	size, overflow := l.size(l), tstdBOverflow
	if l.direct != nil {
		overflow = pstdOverflow
	}
	if peak = max(peak, float64(l.level)); l.main.read(piece.end, peak, size) {
		l.flag(overflow, at, peak, "B holds %.0f bytes; its size is %d", peak, size)
	}
}

// size is that of the main buffer, which the top layer sets.
func (b *buffers) size(fallback *lane) int64 {
	top := b.inputs[len(b.inputs)-1]
	if top.spec.main > 0 {
		return top.spec.main
	}
	if top.units.Len() > 0 && top.units.Front().spec.main > 0 {
		return top.units.Front().spec.main
	}
	return fallback.spec.main
}

func (b *buffers) finish(s *Stream) {
	b.run(true)
	if b.judged == 0 {
		if b.units > 0 && (b.clock.running() || b.direct != nil) {
			b.skip("buffers: no access unit has a known arrival and decoding time")
		}
		return
	}
	if reason := fmt.Sprintf("buffers: %d access units arrive between two time bases, at an unknown rate", b.untimed); b.untimed > b.judged/toleratedShare {
		b.skip(reason)
	} else if b.untimed > 0 {
		b.log.skip(b.pid, reason)
	}
	margin, own := rounded(b.margin), b.inputs[len(b.inputs)-1]
	if s.MarginSeconds = &margin; b.direct != nil {
		s.Buffers = append(s.Buffers, b.main.report(b.log, b.pid, "B", pstdOverflow, pstdUnderflow, tstdDelay))
		return
	}
	s.Buffers = append(s.Buffers, own.tb.report(b.log, b.pid, "TB", tstdTBOverflow, tstdTBNotEmptied))
	if b.kind == kindVideo {
		s.Buffers = append(s.Buffers,
			own.mb.report(b.log, b.pid, "MB", tstdMBOverflow, tstdSchedule), b.main.report(b.log, b.pid, "EB", tstdEBUnderflow, tstdDelay))
	} else {
		s.Buffers = append(s.Buffers, b.main.report(b.log, b.pid, "B", tstdBOverflow, tstdBUnderflow, tstdDelay))
	}
}
