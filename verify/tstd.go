package verify

import (
	"fmt"

	"pack/internal/queue"
)

// The system target decoder (H.222.0 2.4.2, 2.14.3, 2.17.2) leads each stream through these buffers:
//
//	video:  packets → TB → MB → EB → decoder
//	audio:  packets → TB → B → decoder
//
// EB and B are both called the main buffer here. In layered video, several PIDs feed one main buffer, each through
// a TB and an MB of its own. So a bufferModel holds the main buffer, and has a bufferInput for each PID.

// queuedPacket is a packet that waits to go through the buffers.
type queuedPacket struct {
	arrival
	index       packetIndex
	input       uint8 // its place among the model's inputs
	headerBytes uint8 // of PES header
	dataBytes   uint8 // of elementary stream

	// followers counts the packets like it that come right after it, in a run. segment times them.
	followers int
	segment   pcrSegment
}

// become turns the packet into its nth follower.
func (p *queuedPacket) become(n int) {
	p.followers -= n
	p.index += packetIndex(n)
	p.arrival = p.segment.arrivalOf(p.index)
}

// decodingUnit is a run of the elementary stream that is decoded at one time: a picture or an audio frame.
type decodingUnit struct {
	end        offset
	decodeTime instant
	spec       bufferSpec
	// known is false for bytes whose time or buffers are unknown. They pass through TB only.
	known bool
	// With hrd_management_valid_flag, its first byte leaves MB at scheduleStart, and the rest at scheduleByteTime.
	scheduleStart    instant
	scheduleByteTime byteTime
}

func (u *decodingUnit) hasSchedule() bool { return u.scheduleByteTime != 0 }

// bufferModel is the system target decoder for one stream. It runs behind the packets, because it
// needs to know the whole access unit that a packet belongs to.
type bufferModel struct {
	stream  *stream
	log     *findings
	waiting queue.Queue[queuedPacket]
	inputs  []*bufferInput // lowest layer first; the last is the stream's own

	level     int64   // bytes in the main buffer
	fullUntil instant // when EB last stopped being full
	main      gauge

	leastMargin instant // by which a unit beat its decoding time
	judgedUnits int64
	// untimedUnits counts the units that no PCRs time, except those at the ends of the stream.
	// pendingUntimed joins it once a timed unit follows.
	untimedUnits   int64
	pendingUntimed int64
}

// newBufferModel makes the model of s. It receives the given layers, of which s is the last.
func newBufferModel(s *stream, layers []*stream) *bufferModel {
	m := &bufferModel{
		stream:      s,
		log:         s.log,
		fullUntil:   distantPast,
		leastMargin: distantFuture,
	}
	m.main.series = s.log.series()
	for _, layer := range layers {
		m.addInput(layer)
	}
	return m
}

func (m *bufferModel) addInput(s *stream) {
	in := &bufferInput{
		model:     m,
		pid:       s.pid,
		index:     uint8(len(m.inputs)),
		mbEmptyAt: distantPast,
	}
	if s == m.stream {
		in.tb.series = m.log.series()
		if s.kind == kindVideo {
			in.mb.series = m.log.series()
		}
	}
	in.tb.quiet = !in.isOwn()
	m.inputs = append(m.inputs, in)
	s.inputs = append(s.inputs, in)
}

// addUnit hands a unit that has been read to each model that receives the stream.
func (s *stream) addUnit(u decodingUnit) {
	if s.pstd != nil {
		s.pstd.apply(s, &u)
	}
	ownTime := u.decodeTime
	for _, in := range s.inputs {
		if s.group != nil {
			u.decodeTime = s.group.removalTime(in.model.stream.layer, ownTime)
		}
		in.units.Push(u)
		in.parsed = u.end
		in.model.advance()
	}
}

// advance moves on the waiting packets whose units have all been read.
func (m *bufferModel) advance() {
	for m.waiting.Len() > 0 {
		p := m.waiting.Front()
		in := m.inputs[p.input]
		if in.passed+offset(p.dataBytes) > in.parsed {
			return
		}
		in.move(p)
		m.dropFront()
		in.moveRun()
	}
}

// drain moves on every waiting packet, at the end of the stream.
func (m *bufferModel) drain() {
	for m.waiting.Len() > 0 {
		p := m.waiting.Front()
		m.inputs[p.input].move(p)
		m.dropFront()
	}
}

// dropFront forgets the first waiting packet, but not its followers.
func (m *bufferModel) dropFront() {
	if p := m.waiting.Front(); p.followers > 0 {
		p.become(1)
	} else {
		m.waiting.Drop()
	}
}

// nextRemoval returns the input whose unit is decoded next, or nil if the main buffer holds none.
func (m *bufferModel) nextRemoval() (next *bufferInput) {
	for _, in := range m.inputs {
		if in.held.Len() == 0 {
			continue
		}
		if next == nil || in.nextDecodeTime() < next.nextDecodeTime() {
			next = in
		}
	}
	return next
}

// removeUntil takes out of the main buffer the units that are decoded by time t.
func (m *bufferModel) removeUntil(t instant) {
	for {
		in := m.nextRemoval()
		if in == nil || in.nextDecodeTime() > t {
			return
		}
		gone := in.held.Pop()
		m.level -= gone.bytes
		m.main.plot(gone.decodeTime, float64(m.level))
		if in.held.Len() == 0 {
			in.unitRemoved = true
		}
	}
}

// mainSize is the size of the main buffer. The top layer sets it; until that has spoken, fallback does.
func (m *bufferModel) mainSize(fallback *bufferInput) int64 {
	top := m.inputs[len(m.inputs)-1]
	if top.spec.mainSize > 0 {
		return top.spec.mainSize
	}
	if top.units.Len() > 0 && top.units.Front().spec.mainSize > 0 {
		return top.units.Front().spec.mainSize
	}
	return fallback.spec.mainSize
}

// finish runs the model to its end, and adds what it measured to the summary.
func (m *bufferModel) finish(summary *Stream) {
	m.drain()
	s := m.stream
	if m.judgedUnits == 0 {
		if s.units > 0 && s.hasTimeSource() {
			s.skip("buffers: no access unit has a known arrival and decoding time")
		}
		return
	}
	if m.untimedUnits > 0 {
		reason := fmt.Sprintf("buffers: %d access units arrive between two time bases, at an unknown rate",
			m.untimedUnits)
		if m.untimedUnits > m.judgedUnits/toleratedShare {
			s.skip(reason)
		} else {
			m.log.skip(s.pid, reason)
		}
	}
	margin := m.leastMargin.roundedSeconds()
	summary.MarginSeconds = &margin
	summary.Buffers = m.finishGauges()
}

func (m *bufferModel) finishGauges() []Buffer {
	pid := m.stream.pid
	if m.stream.pstd != nil {
		return []Buffer{m.main.finish(m.log, pid, "B", pstdOverflow, pstdUnderflow, tstdDelay)}
	}
	own := m.inputs[len(m.inputs)-1]
	tb := own.tb.finish(m.log, pid, "TB", tstdTBOverflow, tstdTBNotEmptied)
	if m.stream.kind != kindVideo {
		b := m.main.finish(m.log, pid, "B", tstdBOverflow, tstdBUnderflow, tstdDelay)
		return []Buffer{tb, b}
	}
	mb := own.mb.finish(m.log, pid, "MB", tstdMBOverflow, tstdSchedule)
	eb := m.main.finish(m.log, pid, "EB", tstdEBUnderflow, tstdDelay)
	return []Buffer{tb, mb, eb}
}
