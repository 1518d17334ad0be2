package media

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"pack/internal/exact"
)

// Ticks is a time or a duration on the 90 kHz clock. It does not wrap: only the
// packager folds it into 33 bits.
type Ticks int64

// Common durations.
const (
	Millisecond Ticks = 90
	Second      Ticks = 90000
)

// TicksOf rounds d to the nearest tick.
func TicksOf(d time.Duration) Ticks {
	return Ticks(exact.Round(int64(d), int64(Second), int64(time.Second)))
}

// Seconds is for display; arithmetic stays in ticks.
func (t Ticks) Seconds() float64 { return float64(t) / float64(Second) }

// String gives t as HH:MM:SS.mmm.
func (t Ticks) String() string {
	if t < 0 {
		return "-" + (-t).String()
	}
	ms := int64((t + Millisecond/2) / Millisecond)
	return fmt.Sprintf("%02d:%02d:%02d.%03d", ms/3600000, ms/60000%60, ms/1000%60, ms%1000)
}

// FrameRate is Num/Den pictures a second. The zero value means unknown.
type FrameRate struct{ Num, Den int64 }

// Time is when frame n starts, to the nearest tick.
func (r FrameRate) Time(n int64) Ticks { return Ticks(exact.Round(n, r.Den*int64(Second), r.Num)) }

// Frame is the frame whose start is nearest to t.
func (r FrameRate) Frame(t Ticks) int64 { return exact.Round(int64(t), r.Num, r.Den*int64(Second)) }

// PerSecond is the rate as a number, or 0 if it is unknown.
func (r FrameRate) PerSecond() float64 {
	if r.Den == 0 {
		return 0
	}
	return float64(r.Num) / float64(r.Den)
}

func (r FrameRate) String() string {
	return strconv.FormatFloat(math.Round(r.PerSecond()*1000)/1000, 'f', -1, 64)
}
