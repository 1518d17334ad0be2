package verify

import (
	"math"

	"pack/internal/mpegts"
	"pack/internal/queue"
	"pack/media"
)

const (
	// maxPCRGap is the longest step between two PCRs of one time base (H.222.0 2.7.2).
	maxPCRGap = 100 * millisecond
	// longestPCRStep is our own bound. Beyond it, even a variable-rate stream is taken to have jumped.
	longestPCRStep = 10 * second
	// steadyTolerance is our own bound on the share by which two rates may differ and count as the same.
	steadyTolerance = 0.002
	// pcrsForSteadiness is how many PCRs in a row must keep one rate for it to be trusted beyond them. Fewer often
	// do so by chance where the rate varies.
	pcrsForSteadiness = 8
	// pcrsForTwoRates is how many PCRs give two rates to compare.
	pcrsForTwoRates = 3
)

// pcrSample is one PCR.
type pcrSample struct {
	packet packetIndex
	value  mpegts.Clock
	time   instant // of the byte that it times
	step   instant // value minus that of the PCR before

	byteTime  byteTime // the transport rate that leads up to this PCR; 0 if unknown
	steady    bool     // that rate agrees with the one before; never so for the first two PCRs
	steadyRun int      // how many PCRs in a row are steady, up to this one
	constant  bool     // the rate has been steady for so long that it times packets outside the PCRs

	timeBase  int  // counts the time bases so far
	jump      bool // it starts a time base without a discontinuity_indicator
	afterLoss bool // sync was lost since the PCR before
	padded    bool // null packets have come since the PCR before; set by pcrChecker
}

// offsetOf is how many bytes the start of a packet lies after the byte that the PCR times.
func (s *pcrSample) offsetOf(index packetIndex) int64 {
	return int64(index-s.packet)*mpegts.PacketSize - mpegts.PCRByte
}

// arrival is when a packet's first byte begins to arrive, and when its last has arrived.
type arrival struct {
	start, end instant
	// certain is false outside the PCRs of a stream whose rate varies, where the time is only a guess.
	certain bool
}

// byteTime is the transport rate during the packet.
func (a arrival) byteTime() byteTime { return byteTime(a.end-a.start) / mpegts.PacketSize }

// pcrSegment times the packets that lie strictly between two PCRs.
type pcrSegment struct {
	from, to packetIndex
	pcrTime  instant // of the PCR in packet from
	byteTime byteTime
	certain  bool
}

// arrivalAt times the packet that starts offset bytes after the segment's first PCR.
func (s *pcrSegment) arrivalAt(offset int64) arrival {
	return arrival{
		start:   s.pcrTime + s.byteTime.time(offset),
		end:     s.pcrTime + s.byteTime.time(offset+mpegts.PacketSize),
		certain: s.certain,
	}
}

// arrivalOf times one of the segment's packets.
func (s *pcrSegment) arrivalOf(index packetIndex) arrival {
	return s.arrivalAt(int64(index-s.from)*mpegts.PacketSize - mpegts.PCRByte)
}

// programClock turns the PCRs of one PID into an arrival time for each packet (H.222.0 2.4.2.2).
// It is fed ahead of the packets being judged.
type programClock struct {
	samples       queue.Queue[pcrSample] // the front is the last one at or before the packet being judged
	count         int                    // of all PCRs so far
	discontinuity bool                   // a discontinuity_indicator has come since the last PCR
	syncLosses    int                    // as counted at the last PCR
	origin        instant                // the time of packet 0, on the scale of the samples
	cached        pcrSegment             // from the front sample to the next
}

// programClocks follows every PID that carries a PCR, since the tables that name them may come later.
type programClocks struct {
	byPID      [mpegts.PIDNull + 1]*programClock
	all        []*programClock
	syncLosses int
}

func (cs *programClocks) of(pid media.PID) *programClock {
	if cs.byPID[pid] == nil {
		cs.byPID[pid] = &programClock{syncLosses: cs.syncLosses}
		cs.all = append(cs.all, cs.byPID[pid])
	}
	return cs.byPID[pid]
}

// read takes a packet's PCR and discontinuity_indicator, if it has them.
func (cs *programClocks) read(p *mpegts.Packet, index packetIndex) {
	flags := p.Flags()
	if flags&(mpegts.Discontinuity|mpegts.HasPCR) == 0 || p.Damaged() {
		return
	}
	c := cs.of(p.PID())
	if flags&mpegts.Discontinuity != 0 {
		c.discontinuity = true
	}
	value, ok := p.PCR()
	if !ok {
		return
	}
	c.add(pcrSample{
		packet:    index,
		value:     value,
		afterLoss: c.syncLosses != cs.syncLosses,
	})
	c.discontinuity = false
	c.syncLosses = cs.syncLosses
}

// add works out the time and rate of the next PCR.
func (c *programClock) add(s pcrSample) {
	c.count++
	if c.count == 1 {
		c.samples.Push(s)
		return
	}
	last := c.samples.Back()
	bytes := int64(s.packet-last.packet) * mpegts.PacketSize
	expected := last.byteTime.time(bytes)
	s.step = instantOfClock(s.value.Since(last.value))

	implausible := s.step <= 0 || s.step > longestPCRStep
	leavesSteadyRate := last.steady && !s.afterLoss && s.step > expected+maxPCRGap
	s.jump = !c.discontinuity && (implausible || leavesSteadyRate)
	if c.discontinuity || s.jump {
		// The old rate holds up to a new time base.
		s.timeBase = last.timeBase + 1
		s.time = last.time + min(expected, longestPCRStep)
		s.byteTime = last.byteTime
		s.steady = last.steady
	} else {
		s.timeBase = last.timeBase
		s.time = last.time + s.step
		s.byteTime = byteTime(float64(s.step) / float64(bytes))
		s.steady = math.Abs(float64(s.byteTime-last.byteTime)) < steadyTolerance*float64(s.byteTime)
	}

	if s.steady {
		s.steadyRun = last.steadyRun + 1
	}
	s.constant = s.steady && s.steadyRun+pcrsForTwoRates-1 >= min(c.count, pcrsForSteadiness)

	// The first rate also times what came before it.
	if last.byteTime == 0 && s.byteTime != 0 {
		c.cached = pcrSegment{}
		c.origin = last.time - s.byteTime.time(int64(last.packet)*mpegts.PacketSize+mpegts.PCRByte)
		last.byteTime = s.byteTime
	}
	c.samples.Push(s)
	if c.count == pcrsForSteadiness && s.constant && s.timeBase == 0 {
		// That rate holds from the first packet on.
		for i := range c.samples.Len() {
			c.samples.At(i).constant = true
		}
	}
}

// seek makes the front sample the last one at or before the packet.
func (c *programClock) seek(index packetIndex) {
	for c.samples.Len() > 1 && c.samples.At(1).packet <= index {
		c.samples.Drop()
		c.cached = pcrSegment{}
	}
}

// reaches reports whether no more PCRs are needed to time the packets before index.
func (c *programClock) reaches(index packetIndex) bool {
	return c.count >= pcrsForSteadiness && c.samples.Back().packet >= index
}

// running reports whether the clock can tell the time at all. A nil clock cannot.
func (c *programClock) running() bool {
	return c != nil && c.count > 1 && c.samples.Back().byteTime != 0
}

// arrivalOf times a packet. It moves the clock on, so index must not go back.
func (c *programClock) arrivalOf(index packetIndex) arrival {
	if c != nil && index > c.cached.from && index < c.cached.to {
		return c.cached.arrivalOf(index)
	}
	if !c.running() {
		return arrival{}
	}
	c.seek(index)
	from := c.samples.Front()
	// Before the first PCR and after the last, the nearest rate is taken to go on.
	segment := pcrSegment{
		from:     from.packet,
		pcrTime:  from.time - c.origin,
		byteTime: from.byteTime,
		certain:  from.constant && from.byteTime != 0,
	}
	if index >= from.packet && c.samples.Len() > 1 {
		next := c.samples.At(1)
		segment.to = next.packet
		segment.byteTime = next.byteTime
		segment.certain = (next.timeBase == from.timeBase || from.constant) && next.byteTime != 0
		if c.count > pcrsForSteadiness { // until then, add may revise the samples
			c.cached = segment
		}
	}
	offset := from.offsetOf(index)
	when := segment.arrivalAt(offset)
	if index == from.packet {
		when.start = segment.pcrTime + from.byteTime.time(offset) // the bytes before the PCR come at the earlier rate
	}
	return when
}

// distanceOutsidePCRs is how far the packet is from the nearest PCR, if it lies before the first or after the last
// of a time base, and otherwise 0. The figure is reliable only if the rate is steady.
func (c *programClock) distanceOutsidePCRs(index packetIndex) (gap instant, steady bool) {
	from := c.samples.Front()
	if index >= from.packet && c.samples.Len() > 1 {
		if next := c.samples.At(1); next.timeBase == from.timeBase || next.jump {
			return 0, true
		}
	}
	return from.byteTime.time(int64(index-from.packet) * mpegts.PacketSize).abs(), from.constant
}

// timeOf places a PTS or DTS in the time base of the packet last passed to arrivalOf.
func (c *programClock) timeOf(s mpegts.Stamp) (t instant, timeBase int) {
	from := c.samples.Front()
	return from.time - c.origin + instantOfClock(s.Clock().Since(from.value)), from.timeBase
}

// placeOf is the place of one of the clock's PCRs.
func (c *programClock) placeOf(s pcrSample) place { return placeAt(s.packet, s.time-c.origin) }
