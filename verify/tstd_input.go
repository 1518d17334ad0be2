package verify

import (
	"pack/internal/queue"
	"pack/media"
)

// These bound memory.
const (
	// A stream that stops in the middle of a unit would hold up its PCR packets for ever.
	maxWaitingPackets = 1 << 18
	// So many units can wait only if their times are far off, which has been reported.
	maxHeldUnits = 1 << 16
)

// heldUnit is the part of a unit that is in the main buffer.
type heldUnit struct {
	decodeTime instant
	bytes      int64
}

// transfer is a run of bytes that leaves a buffer evenly between two times.
type transfer struct {
	start, end instant
	bytes      int64
}

// bufferInput is one PID's way into a main buffer: its TB and, for video, its MB.
type bufferInput struct {
	model *bufferModel
	pid   media.PID
	index uint8 // its place among the model's inputs
	spec  bufferSpec

	units  queue.Queue[decodingUnit] // read, and not yet wholly arrived
	parsed offset                    // where the last of them ends
	passed offset                    // the bytes that have gone through

	// Of the front unit.
	unitStart   offset
	unitBegun   bool // it has begun to arrive
	unitUntimed bool // its bytes are not followed beyond TB
	unitRemoved bool // its decoding time has passed

	tb          transportBuffer
	headerBytes int64 // of PES headers, which wait for the data behind them

	mb          gauge
	mbLevel     int64
	mbEmptyAt   instant
	mbTransfers queue.Queue[transfer] // the bytes in MB, by when they leave

	held queue.Queue[heldUnit] // its share of the main buffer
}

// isOwn reports whether the input is that of the model's own stream, and not of a layer below it.
func (in *bufferInput) isOwn() bool { return in.pid == in.model.stream.pid }

func (in *bufferInput) nextDecodeTime() instant { return in.held.Front().decodeTime }

// arrive queues a packet that has so many bytes of PES header and of elementary stream.
func (in *bufferInput) arrive(when arrival, index packetIndex, headerBytes, dataBytes uint8) {
	m := in.model
	if dataBytes == 0 && headerBytes == 0 && m.waiting.Len() >= maxWaitingPackets {
		m.stream.skip("buffers: an access unit never ends")
		return
	}
	in.enqueue(when, index, headerBytes, dataBytes)
	if m.waiting.Len() == 1 {
		m.advance()
	}
}

// enqueue fills the packet in place, field by field, since this runs for each.
func (in *bufferInput) enqueue(when arrival, index packetIndex, headerBytes, dataBytes uint8) *queuedPacket {
	p := in.model.waiting.Extend()
	p.start = when.start
	p.end = when.end
	p.certain = when.certain
	p.index = index
	p.input = in.index
	p.headerBytes = headerBytes
	p.dataBytes = dataBytes
	return p
}

// move takes one packet through the buffers.
func (in *bufferInput) move(p *queuedPacket) {
	if p.dataBytes > 0 && !in.unitBegun && in.units.Len() > 0 && in.units.Front().spec.known() {
		in.spec = in.units.Front().spec
	}
	at := placeAt(p.index, p.start)
	in.headerBytes += int64(p.headerBytes)
	timed := p.certain && in.spec.known()
	leavesTB := p.end
	if timed {
		leavesTB = in.tb.enter(p.arrival, in.spec.rx, in.model.log, in.pid, at)
	}

	// The data is at the end of the packet, and leaves TB no sooner than it came.
	outOfTB := in.spec.rx
	if leavesTB <= p.end {
		outOfTB = max(outOfTB, p.byteTime())
	}
	// The data may belong to several units.
	for left := int64(p.dataBytes); left > 0 && in.units.Len() > 0; {
		u := in.units.Front()
		if !in.unitBegun {
			in.beginUnit(u)
		}
		if !timed {
			in.unitUntimed = true
		}
		bytes := min(left, int64(u.end-in.passed))
		left -= bytes
		piece := transfer{
			start: leavesTB - outOfTB.time(left+bytes),
			end:   leavesTB - outOfTB.time(left),
			bytes: bytes,
		}
		in.deliver(u, piece, at)
	}
}

// deliver takes bytes of the front unit from TB to the main buffer.
func (in *bufferInput) deliver(u *decodingUnit, piece transfer, at place) {
	delivered := piece.end
	if !in.unitUntimed {
		in.checkDelay(u, at)
		if u.spec.hasMB() {
			delivered = in.throughMB(u, piece, at)
		} else {
			in.intoB(piece, at)
		}
	}
	in.passed += offset(piece.bytes)
	in.headerBytes = 0
	if in.passed == u.end {
		in.completeUnit(u, delivered, at)
	}
}

func (in *bufferInput) beginUnit(u *decodingUnit) {
	if in.held.Len() > maxHeldUnits || in.mbTransfers.Len() > maxHeldUnits {
		in.emptyBuffers()
	}
	in.unitStart = in.passed
	in.unitBegun = true
	in.unitUntimed = !u.known
	in.unitRemoved = false
	if u.known {
		in.held.Push(heldUnit{decodeTime: u.decodeTime})
	}
}

func (in *bufferInput) emptyBuffers() {
	in.model.removeUntil(distantFuture)
	in.model.fullUntil = distantPast
	in.mbTransfers.Clear()
	in.mbLevel = 0
	in.mbEmptyAt = distantPast
}

// completeUnit ends the front unit, whose last byte reaches the main buffer at the given time.
func (in *bufferInput) completeUnit(u *decodingUnit, delivered instant, at place) {
	m := in.model
	if !in.unitUntimed {
		m.untimedUnits += m.pendingUntimed
		m.pendingUntimed = 0
		m.judgedUnits++
		margin := u.decodeTime - delivered
		m.leastMargin = min(m.leastMargin, margin)
		if margin < 0 {
			in.reportUnderflow(u, -margin, at)
		}
	} else if u.known && m.judgedUnits > 0 {
		m.pendingUntimed++
	}
	in.units.Drop()
	in.unitBegun = false
}

func (in *bufferInput) reportUnderflow(u *decodingUnit, late instant, at place) {
	log := in.model.log
	size := float64(late)
	switch {
	case u.spec.lowDelay:
		log.add(lowDelayLate, in.pid, at, size,
			"a picture is complete %v after its decoding time; low delay allows that, but it is shown late", late)
	case in.model.stream.pstd != nil:
		log.add(pstdUnderflow, in.pid, at, size, "an access unit is complete in B %v after its decoding time", late)
	case u.spec.hasMB():
		log.add(tstdEBUnderflow, in.pid, at, size, "a picture is complete in EB %v after its decoding time", late)
	default:
		log.add(tstdBUnderflow, in.pid, at, size, "an audio frame is complete in B %v after its decoding time", late)
	}
}

// checkDelay judges the wait of a unit's first byte.
func (in *bufferInput) checkDelay(u *decodingUnit, at place) {
	wait := u.decodeTime - at.time
	if in.passed == in.unitStart && wait > u.spec.maxDelay && in.isOwn() {
		in.model.stream.report(tstdDelay, at, float64(wait),
			"data waits %v in the buffers; the limit is %v", wait, u.spec.maxDelay)
	}
}

// hold puts bytes of the front unit into the main buffer. Those of a late unit vanish.
func (in *bufferInput) hold(bytes int64) {
	if !in.unitRemoved {
		in.held.Back().bytes += bytes
		in.model.level += bytes
	}
}

// intoB adds audio, or any data of a program stream, to B.
func (in *bufferInput) intoB(piece transfer, at place) {
	m := in.model
	m.removeUntil(piece.start)
	peak := 0.0
	if next := m.nextRemoval(); next != nil && next.nextDecodeTime() < piece.end {
		// B is at its fullest just before a frame leaves.
		share := float64(next.nextDecodeTime()-piece.start) / float64(piece.end-piece.start)
		peak = float64(m.level+in.headerBytes) + share*float64(piece.bytes)
		m.removeUntil(piece.end)
	}
	in.hold(piece.bytes + in.headerBytes)
	peak = max(peak, float64(m.level))

	size := m.mainSize(in)
	m.main.record(piece.end, peak, size)
	if overflows(peak, size) {
		broken := tstdBOverflow
		if m.stream.pstd != nil {
			broken = pstdOverflow
		}
		m.stream.report(broken, at, peak, "B holds %.0f bytes; its size is %d", peak, size)
	}
}
