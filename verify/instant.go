package verify

import (
	"fmt"
	"math"

	"pack/internal/exact"
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/media"
)

// instant is a time or a duration in thousandths of a 27 MHz cycle. As a time it counts from the
// first packet and runs on through wraps and discontinuities.
type instant int64

const (
	cycle       instant = 1000
	tick                = 300 * cycle
	second              = 90000 * tick
	millisecond         = second / 1000
	never       instant = math.MinInt64 / 2
)

func instantOfClock(c mpegts.Clock) instant { return instant(c) * cycle }
func instantOfTicks(t media.Ticks) instant  { return instant(t) * tick }

func instantOfClockTicks(n nal.ClockTicks, t nal.Timing) instant {
	// A tick count has at most 33 bits more than a day of pictures needs; exact saturates beyond that.
	return instant(exact.Round(exact.Round(int64(n), t.UnitsInTick, 1), int64(second), t.TimeScale))
}

func (t instant) seconds() float64 { return float64(t) / float64(second) }
func (t instant) abs() instant     { return max(t, -t) }

func (t instant) String() string {
	switch a := t.abs(); {
	case a >= second:
		return fmt.Sprintf("%.3f s", t.seconds())
	case a >= millisecond/10:
		return fmt.Sprintf("%.1f ms", t.seconds()*1e3)
	case a >= millisecond/100:
		return fmt.Sprintf("%.0f µs", t.seconds()*1e6)
	}
	return fmt.Sprintf("%.0f ns", t.seconds()*1e9)
}

// pace is the time that one byte takes, in instants. It scales short runs of bytes and is never summed.
type pace float64

func paceOf(r media.BitRate) pace { return pace(8 * float64(second) / float64(r)) }

func (p pace) time(bytes int64) instant { return instant(float64(bytes) * float64(p)) }
func (p pace) bytes(d instant) float64  { return float64(d) / float64(p) }
func (p pace) rate() media.BitRate {
	return media.BitRate(math.Round(8 * float64(second) / float64(p)))
}

// place is where in the stream something happened.
type place struct {
	packet packetIndex
	time   instant
}
