package packager

import (
	"math"

	"pack/internal/exact"
	"pack/internal/mpegts"
	"pack/media"
)

const (
	millisecond = mpegts.ClockSecond / 1000
	// distantPast and never lie beyond every real time, yet leave room to add or subtract one.
	distantPast mpegts.Clock = math.MinInt64 / 2
	never       mpegts.Clock = math.MaxInt64 / 2
)

// timeFor is how long bytes take at rate, rounded up.
func timeFor(bytes int64, rate media.BitRate) mpegts.Clock {
	return mpegts.Clock(exact.Ceil(8*bytes, int64(mpegts.ClockSecond), int64(rate)))
}

// slot is the time that one packet of the multiplex occupies.
type slot struct {
	start, end mpegts.Clock
	// pcr is the value that a PCR in this packet must have.
	pcr mpegts.Clock
}

// exactTime is whole cycles of the system clock, and fraction/rate of another, where rate is the mux rate.
type exactTime struct {
	whole    mpegts.Clock
	fraction int64
}

// slotTimer steps from slot to slot. It carries the fractions of a cycle along, so it never drifts.
type slotTimer struct {
	rate      int64
	next      exactTime // the start of the next slot
	length    exactTime // of a slot
	pcrOffset exactTime // from a slot's start to the byte that a PCR times, and half a cycle to round it
}

func newSlotTimer(muxRate media.BitRate, start mpegts.Clock) slotTimer {
	const byteAtOneBitASecond = 8 * int64(mpegts.ClockSecond)
	rate := int64(muxRate)
	overRate := func(cycles int64) exactTime {
		return exactTime{
			whole:    mpegts.Clock(cycles / rate),
			fraction: cycles % rate,
		}
	}
	return slotTimer{
		rate:      rate,
		next:      exactTime{whole: start},
		length:    overRate(mpegts.PacketSize * byteAtOneBitASecond),
		pcrOffset: overRate(mpegts.PCRByte*byteAtOneBitASecond + rate/2),
	}
}

// nextStart is the start of the slot that advance returns next.
func (t *slotTimer) nextStart() mpegts.Clock { return t.next.whole }

// advance returns the next slot.
func (t *slotTimer) advance() slot {
	start := t.next
	t.next = t.sum(start, t.length)
	return slot{
		start: start.whole,
		end:   t.next.whole,
		pcr:   t.sum(start, t.pcrOffset).whole,
	}
}

// skip passes over up to so many slots, while the next one would still start before until. It returns how many.
func (t *slotTimer) skip(most int, until mpegts.Clock) (skipped int) {
	next := t.next
	for ; skipped < most; skipped++ {
		after := t.sum(next, t.length)
		if after.whole >= until {
			break
		}
		next = after
	}
	t.next = next
	return skipped
}

func (t *slotTimer) sum(a, b exactTime) exactTime {
	a.whole += b.whole
	a.fraction += b.fraction
	if a.fraction >= t.rate {
		a.whole++
		a.fraction -= t.rate
	}
	return a
}
