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
	cycle       instant = 1000        // of the 27 MHz system clock
	tick                = 300 * cycle // of the 90 kHz clock of PTS and DTS
	second              = 90000 * tick
	millisecond         = second / 1000

	// These lie beyond every real time, and leave room for sums.
	distantPast   instant = math.MinInt64 / 2
	distantFuture         = -distantPast
)

const bitsPerByte = 8

func instantOfClock(c mpegts.Clock) instant { return instant(c) * cycle }
func instantOfTicks(t media.Ticks) instant  { return instant(t) * tick }

// instantOfClockTicks converts from the clock ticks of a video's VUI. It saturates where int64 would overflow.
func instantOfClockTicks(n nal.ClockTicks, t nal.Timing) instant {
	units := exact.Round(int64(n), t.UnitsInTick, 1)
	return instant(exact.Round(units, int64(second), t.TimeScale))
}

func (t instant) seconds() float64 { return float64(t) / float64(second) }
func (t instant) abs() instant     { return max(t, -t) }

// roundedSeconds is to the microsecond, as reports give times.
func (t instant) roundedSeconds() float64 { return math.Round(t.seconds()*1e6) / 1e6 }

func (t instant) String() string {
	switch size := t.abs(); {
	case size >= second:
		return fmt.Sprintf("%.3f s", t.seconds())
	case size >= millisecond/10:
		return fmt.Sprintf("%.1f ms", t.seconds()*1e3)
	case size >= millisecond/100:
		return fmt.Sprintf("%.0f µs", t.seconds()*1e6)
	}
	return fmt.Sprintf("%.0f ns", t.seconds()*1e9)
}

// byteTime is a rate, held as the instants that one byte takes: the higher the rate, the smaller it is.
// It scales short runs of bytes and is never summed.
type byteTime float64

func byteTimeOf(r media.BitRate) byteTime { return byteTimeAt(float64(r)) }

func byteTimeAt(bitsPerSecond float64) byteTime {
	return byteTime(bitsPerByte * float64(second) / bitsPerSecond)
}

// time is how long so many bytes take.
func (b byteTime) time(bytes int64) instant { return instant(float64(bytes) * float64(b)) }

// bytes is how many pass in d.
func (b byteTime) bytes(d instant) float64 { return float64(d) / float64(b) }

func (b byteTime) rate() media.BitRate {
	return media.BitRate(math.Round(bitsPerByte * float64(second) / float64(b)))
}

func averageRate(bytes int64, d instant) media.BitRate {
	return byteTime(float64(d) / float64(bytes)).rate()
}

// place is where in the stream something happened.
type place struct {
	packet packetIndex
	time   instant
}

func placeAt(packet packetIndex, time instant) place {
	return place{
		packet: packet,
		time:   time,
	}
}
