package verify

import (
	"math"

	"pack/internal/mpegts"
	"pack/internal/queue"
	"pack/media"
)

// maxPCRGap is the longest step between two PCRs of one time base (H.222.0 2.7.2).
const maxPCRGap = 100 * millisecond

// reading is one PCR.
type reading struct {
	packet packetIndex
	value  mpegts.Clock
	time   instant // of the byte that it times
	step   instant // value minus the last one
	// pace leads up to this reading. steady says that it agrees with the one before.
	pace   pace
	steady bool
	// base counts the time bases so far. A jump starts one without saying so.
	base      int
	jump      bool
	afterLoss bool
}

// clock turns the PCRs of one PID into an arrival time for each packet (H.222.0 2.4.2.2).
// It is fed ahead of the packets being judged.
type clock struct {
	readings  queue.Queue[reading] // the front is the last one at or before the packet being judged
	count     int
	announced bool // a discontinuity_indicator has come since the last PCR
	losses    int
	origin    instant // the time of packet 0, on the scale of the readings
	// between holds what times the packets between the front reading and the next.
	between struct {
		from, to packetIndex
		zero     instant
		pace     pace
		sure     bool
	}
}

// clocks follows every PID that carries a PCR, since the tables that name them may come later.
type clocks struct {
	byPID  [mpegts.PIDNull + 1]*clock
	all    []*clock
	losses int
}

func (cs *clocks) of(pid media.PID) *clock {
	if cs.byPID[pid] == nil {
		cs.byPID[pid] = &clock{losses: cs.losses}
		cs.all = append(cs.all, cs.byPID[pid])
	}
	return cs.byPID[pid]
}

func (cs *clocks) lost() { cs.losses++ }

func (cs *clocks) read(p *mpegts.Packet, index packetIndex) {
	flags := p.Flags()
	if flags&(mpegts.Discontinuity|mpegts.HasPCR) == 0 || p.Damaged() {
		return
	}
	c := cs.of(p.PID())
	c.announced = c.announced || flags&mpegts.Discontinuity != 0
	if value, ok := p.PCR(); ok {
		c.add(reading{packet: index, value: value, afterLoss: c.losses != cs.losses})
		c.announced, c.losses = false, cs.losses
	}
}

func (c *clock) add(r reading) {
	const longestGap = 10 * second // beyond it, even a variable-rate stream is taken to have jumped
	if c.count++; c.count == 1 {
		c.readings.Push(r)
		return
	}
	last := c.readings.Back()
	bytes := int64(r.packet-last.packet) * mpegts.PacketSize
	expected := last.pace.time(bytes)
	r.step, r.base = instantOfClock(r.value.Since(last.value)), last.base
	r.jump = !c.announced && (r.step <= 0 || r.step > longestGap || last.steady && !r.afterLoss && r.step > expected+maxPCRGap)
	if c.announced || r.jump {
		// The old rate holds up to a new time base.
		r.base, r.time, r.pace, r.steady = r.base+1, last.time+min(expected, longestGap), last.pace, last.steady
	} else {
		r.time, r.pace = last.time+r.step, pace(float64(r.step)/float64(bytes))
		r.steady = math.Abs(float64(r.pace-last.pace)) < 0.002*float64(r.pace)
	}
	if last.pace == 0 && r.pace != 0 {
		c.between.to = 0
		// The first rate also times what came before it.
		c.origin = last.time - r.pace.time(int64(last.packet)*mpegts.PacketSize+mpegts.PCRByte)
		last.pace = r.pace
	}
	if c.count == 3 && c.readings.Len() == 3 {
		c.readings.At(0).steady, c.readings.At(1).steady = r.steady, r.steady
	}
	c.readings.Push(r)
}

// seek makes the front reading the last one at or before the packet.
func (c *clock) seek(index packetIndex) {
	for c.readings.Len() > 1 && c.readings.At(1).packet <= index {
		c.readings.Drop()
		c.between.to = 0
	}
}

// reaches reports whether no more PCRs are needed to time the packets before index.
func (c *clock) reaches(index packetIndex) bool {
	return c.count > 2 && c.readings.Back().packet >= index
}

// running reports whether the clock can tell the time at all.
func (c *clock) running() bool { return c != nil && c.count > 1 && c.readings.Back().pace != 0 }

// span is when a packet arrives.
type span struct {
	start, end instant
	// sure is false outside the PCRs of a stream whose rate varies, where the time is only a guess.
	sure bool
}

func (c *clock) at(index packetIndex) span {
	if c != nil && index > c.between.from && index < c.between.to {
		b := &c.between
		offset := int64(index-b.from)*mpegts.PacketSize - mpegts.PCRByte
		return span{b.zero + b.pace.time(offset), b.zero + b.pace.time(offset+mpegts.PacketSize), b.sure}
	}
	if !c.running() {
		return span{}
	}
	c.seek(index)
	from := c.readings.Front()
	p, sure := from.pace, from.steady
	if index >= from.packet && c.readings.Len() > 1 {
		next := c.readings.At(1)
		p, sure = next.pace, next.base == from.base || from.steady
		if b := &c.between; c.count > 3 { // the first three may still be revised
			b.from, b.to, b.zero, b.pace, b.sure = from.packet, next.packet, from.time-c.origin, p, sure && p != 0
		}
	}
	offset, zero := int64(index-from.packet)*mpegts.PacketSize-mpegts.PCRByte, from.time-c.origin
	s := span{zero + p.time(offset), zero + p.time(offset+mpegts.PacketSize), sure && p != 0}
	if index == from.packet {
		s.start = zero + from.pace.time(offset) // the bytes before the PCR come at the earlier rate
	}
	return s
}

// uncovered is how far the packet is from the nearest PCR, if it lies before the first or after the last of a time base.
func (c *clock) uncovered(index packetIndex) (gap instant, steady bool) {
	from := c.readings.Front()
	if index >= from.packet && c.readings.Len() > 1 && (c.readings.At(1).base == from.base || c.readings.At(1).jump) {
		return 0, true
	}
	return from.pace.time(int64(index-from.packet) * mpegts.PacketSize).abs(), from.steady
}

// stamp places a PTS or DTS in the time base of the packet last passed to at.
func (c *clock) stamp(s mpegts.Stamp) (t instant, base int) {
	from := c.readings.Front()
	return from.time - c.origin + instantOfClock(s.Clock().Since(from.value)), from.base
}
