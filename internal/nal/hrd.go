package nal

import (
	"pack/internal/bits"
	"pack/media"
)

// Timing is the clock of a VUI: one clock tick lasts UnitsInTick/TimeScale seconds.
// The zero value means that none is signalled.
type Timing struct{ UnitsInTick, TimeScale int64 }

// Known reports whether the clock is signalled and usable.
func (t Timing) Known() bool { return t.UnitsInTick > 0 && t.TimeScale > 0 }

// ClockTicks counts ticks of a Timing.
type ClockTicks int64

// Schedule is one delivery schedule of the hypothetical reference decoder.
type Schedule struct {
	Rate media.BitRate
	Size media.Bits
	CBR  bool
}

// Smallest steps in which hrd_parameters can state a schedule (H.265 E.3.3).
const (
	RateStep media.BitRate = 64
	SizeStep media.Bits    = 16
)

// InitialDelay is what a buffering period says of one schedule.
type InitialDelay struct{ Delay, Offset media.Ticks }

// ReadInitialDelays reads the delays of count schedules, passing over any alternative ones.
func ReadInitialDelays(r *bits.Reader, count, width int, alternatives bool) (list []InitialDelay) {
	for range count {
		list = append(list, InitialDelay{Delay: media.Ticks(r.I64(width)), Offset: media.Ticks(r.I64(width))})
		if alternatives {
			r.Skip(2 * width)
		}
	}
	return list
}

// BufferingPeriod is the SEI message of that name, with one entry for each schedule.
type BufferingPeriod struct {
	NAL, VCL []InitialDelay
	// Concatenation times the picture from the last one that cannot be discarded, by at least Delta (HEVC only).
	Concatenation bool
	Delta         ClockTicks
}

// PictureTiming holds the delays of the SEI message of that name.
type PictureTiming struct {
	Removal ClockTicks // since the last buffering period began, modulo the field's width
	Output  ClockTicks // since removal
}
