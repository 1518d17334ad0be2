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
	delay nal.InitialDelay
	// Bits have been arriving without a pause since burstStart.
	burstStart instant
	burst      media.Bits
	final      instant // when the last picture finished arriving
	level      media.Bits
	waiting    queue.Queue[codedPicture]
}

type codedPicture struct {
	removal instant
	bits    media.Bits
}

// add takes the next picture, and returns when it starts to arrive. period holds its initial delay, if it has one.
func (c *cpb) add(s *stream, p *picture, bits media.Bits, removal instant, period []nal.InitialDelay, fresh bool) instant {
	earliest := removal - instantOfTicks(c.delay.Delay+c.delay.Offset)
	if len(period) > 0 {
		c.delay = period[0]
		earliest = removal - instantOfTicks(c.delay.Delay)
		c.checkDelay(s, p, removal, fresh)
	}
	initial := c.final
	if fresh || !c.CBR && earliest > c.final {
		initial, c.burstStart, c.burst = earliest, earliest, 0
	}
	c.burst += bits
	c.final = c.burstStart + instant(exact.Round(int64(c.burst), int64(second), int64(c.Rate)))

	if late := c.final - removal; late > stampTolerance && !p.hrd.lowDelay {
		s.flag(hrdUnderflow, p.at, float64(late), "at the signalled %v a picture is complete in the CPB %v after its removal time", c.Rate, late)
	}
	c.waiting.Push(codedPicture{max(removal, c.final), bits})
	var peak media.Bits
	for c.waiting.Front().removal < c.final {
		gone := c.waiting.Pop()
		arrived := exact.Floor(int64(max(gone.removal-initial, 0)), int64(c.Rate), int64(second))
		peak, c.level = max(peak, c.level+media.Bits(arrived)), c.level-gone.bits
	}
	c.level += bits
	if peak = max(peak, c.level); peak > c.Size+c.Rate.Over(2) {
		s.flag(hrdOverflow, p.at, float64(peak), "the CPB holds %d bits; its size is %d", peak, c.Size)
	}
	return initial
}

func (c *cpb) checkDelay(s *stream, p *picture, removal instant, fresh bool) {
	stated := c.delay.Delay
	if longest := media.Ticks(exact.Ceil(int64(c.Size), int64(media.Second), int64(c.Rate))); stated == 0 || stated > longest {
		s.flag(hrdInitialDelay, p.at, 0, "an initial removal delay is %d ticks; it must be from 1 to %d, which fills the CPB", stated, longest)
	}
	// With cbr_flag delivery never pauses, so the wait shows how full the CPB gets even if the stream is cut off first.
	if due := media.Bits(exact.Floor(int64(removal-c.final-2*stampTolerance), int64(c.Rate), int64(second))); c.CBR && !fresh && due > c.Size {
		s.flag(hrdOverflow, p.at, float64(due), "at its constant rate the CPB takes in %d bits before a buffering period; its size is %d", due, c.Size)
	}
	// The first delay is itself rounded, so one tick is allowed beyond the rounding of C.4.
	off := instantOfTicks(stated) - (removal - c.final)
	if !fresh && (off > stampTolerance || c.CBR && off < -stampTolerance) {
		s.flag(hrdInitialDelay, p.at, float64(off.abs()), "an initial removal delay is %v, and the schedule gives %v", instantOfTicks(stated), removal-c.final)
	}
}
