//go:build cgo

package decode

import (
	"github.com/asticode/go-astiav"

	"pack/internal/exact"
	"pack/media"
)

// Times before and after any that a source can have. They are half the range, so that sums do not overflow.
const (
	distantPast   media.Ticks = -1 << 62
	distantFuture media.Ticks = 1 << 62
)

// tickBase is the time base of media.Ticks.
var tickBase = astiav.NewRational(1, int(media.Second))

func toTicks(t int64, base astiav.Rational) media.Ticks {
	// This runs for every packet, so the usual case is spared the call into C. Both round halves upwards there.
	const usualLimit = 1 << 40
	if num, den := int64(base.Num()), int64(base.Den()); t >= 0 && t < usualLimit && num == 1 && den > 0 {
		return media.Ticks((t*int64(media.Second) + den/2) / den)
	}
	return media.Ticks(astiav.RescaleQ(t, base, tickBase))
}

// containerTicks converts a container's start or duration. One that is negative or unknown becomes 0.
func containerTicks(t int64) media.Ticks {
	const unitsPerSecond = 1_000_000 // AV_TIME_BASE
	return media.Ticks(exact.Floor(max(t, 0), int64(media.Second), unitsPerSecond))
}

func abs[T media.Ticks | float64](x T) T { return max(x, -x) }
