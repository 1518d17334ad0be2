package media

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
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

// ParseFrameRate reads "25", "30000/1001" or "29.97". The usual roundings of the
// /1.001 rates stand for the exact rate.
func ParseFrameRate(s string) (FrameRate, error) {
	r, ok := new(big.Rat), false
	if !strings.ContainsAny(s, "eEpP") { // an exponent could ask for a huge number
		_, ok = r.SetString(strings.TrimSpace(s))
	}
	if !ok || r.Cmp(big.NewRat(1, 1)) < 0 || r.Cmp(big.NewRat(300, 1)) > 0 || r.Num().BitLen() > 24 {
		return FrameRate{}, fmt.Errorf("%q is not a frame rate from 1 to 300, such as 25, 29.97 or 30000/1001", s)
	}
	rate := FrameRate{r.Num().Int64(), r.Denom().Int64()}
	for _, n := range []int64{24000, 30000, 48000, 60000, 120000} {
		if ntsc := (FrameRate{n, 1001}); math.Abs(ntsc.PerSecond()-rate.PerSecond()) < 0.005 {
			return ntsc, nil
		}
	}
	return rate, nil
}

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
