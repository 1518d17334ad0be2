package verify

import (
	"pack/internal/exact"
	"pack/internal/nal"
	"pack/internal/queue"
	"pack/media"
)

// cpb is the coded picture buffer under one schedule (H.265 C.3.2, C.4).
type cpb struct {
	nal.Schedule
	delay nal.InitialDelay // of the current buffering period

	// burst bits have been arriving without a pause since burstStart.
	burstStart   instant
	burst        media.Bits
	finalArrival instant // of the last picture

	level   media.Bits
	waiting queue.Queue[cpbPicture]
}

// cpbPicture is a picture in the CPB.
type cpbPicture struct {
	removal instant
	bits    media.Bits
}

// bitsIn is how many bits the schedule delivers in d.
func (c *cpb) bitsIn(d instant) media.Bits {
	return media.Bits(exact.Floor(int64(d), int64(c.Rate), int64(second)))
}

// add takes the next picture, and returns its initial arrival time. first says that the HRD starts with it.
// If the picture starts a buffering period, startPeriod must have been called.
func (c *cpb) add(s *stream, p *picture, bits media.Bits, removal instant, first bool) instant {
	lead := c.delay.Delay
	if p.period == nil {
		lead += c.delay.Offset
	}
	earliest := removal - instantOfTicks(lead)
	initialArrival := c.finalArrival
	if first || !c.CBR && earliest > c.finalArrival { // delivery starts, or has paused
		initialArrival = earliest
		c.burstStart = earliest
		c.burst = 0
	}
	c.burst += bits
	c.finalArrival = c.burstStart + instant(exact.Round(int64(c.burst), int64(second), int64(c.Rate)))

	if late := c.finalArrival - removal; late > stampTolerance && !p.hrd.lowDelay {
		s.report(hrdUnderflow, p.at, float64(late),
			"at the signalled %v a picture is complete in the CPB %v after its removal time", c.Rate, late)
	}
	peak := c.fill(bits, initialArrival, removal)
	if rounding := c.Rate.Over(stampToleranceTicks); peak > c.Size+rounding {
		s.report(hrdOverflow, p.at, float64(peak), "the CPB holds %d bits; its size is %d", peak, c.Size)
	}
	return initialArrival
}

// fill puts a picture in, takes out those that are removed while it arrives, and returns the highest level.
func (c *cpb) fill(bits media.Bits, initialArrival, removal instant) (peak media.Bits) {
	c.waiting.Push(cpbPicture{
		removal: max(removal, c.finalArrival),
		bits:    bits,
	})
	for c.waiting.Front().removal < c.finalArrival {
		gone := c.waiting.Pop()
		arrived := c.bitsIn(max(gone.removal-initialArrival, 0))
		peak = max(peak, c.level+arrived)
		c.level -= gone.bits
	}
	c.level += bits
	return max(peak, c.level)
}

// startPeriod takes the initial removal delay of a buffering period, and holds it against the schedule.
func (c *cpb) startPeriod(s *stream, p *picture, delay nal.InitialDelay, removal instant, first bool) {
	c.delay = delay
	longest := media.Ticks(exact.Ceil(int64(c.Size), int64(media.Second), int64(c.Rate)))
	if delay.Delay == 0 || delay.Delay > longest {
		s.report(hrdInitialDelay, p.at, 0,
			"an initial removal delay is %d ticks; it must be from 1 to %d, which fills the CPB", delay.Delay, longest)
	}
	if first {
		return
	}
	stated := instantOfTicks(delay.Delay)
	scheduled := removal - c.finalArrival
	// With cbr_flag delivery never pauses, so the wait shows how full the CPB gets even if the stream is cut off first.
	if due := c.bitsIn(scheduled - 2*stampTolerance); c.CBR && due > c.Size {
		s.report(hrdOverflow, p.at, float64(due),
			"at its constant rate the CPB takes in %d bits before a buffering period; its size is %d", due, c.Size)
	}
	// The first delay is itself rounded, so one tick is allowed beyond the rounding of C.4.
	if off := stated - scheduled; off > stampTolerance || c.CBR && off < -stampTolerance {
		s.report(hrdInitialDelay, p.at, float64(off.abs()),
			"an initial removal delay is %v, and the schedule gives %v", stated, scheduled)
	}
}
