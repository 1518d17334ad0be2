// Package exact scales integers by a ratio without overflow or accumulated error.
package exact

import (
	"math"
	"math/bits"
)

// Floor is a*num/den rounded down. num must not be negative, and den must be positive.
// A result beyond a quarter of the int64 range saturates there, so that sums of results stay safe.
func Floor(a, num, den int64) int64 {
	if a < 0 {
		return -Ceil(-a, num, den)
	}
	return scale(a, num, den, 0)
}

// Ceil is like Floor but rounds up.
func Ceil(a, num, den int64) int64 {
	if a < 0 {
		return -Floor(-a, num, den)
	}
	return scale(a, num, den, den-1)
}

// Round is like Floor but rounds to the nearest, and halves upwards.
func Round(a, num, den int64) int64 {
	if a < 0 {
		return -scale(-a, num, den, (den-1)/2)
	}
	return scale(a, num, den, den/2)
}

func scale(a, num, den, bias int64) int64 {
	const limit = math.MaxInt64 / 4
	hi, lo := bits.Mul64(uint64(a), uint64(num))
	lo, carry := bits.Add64(lo, uint64(bias), 0)
	if hi += carry; hi >= uint64(den) {
		return limit
	}
	q, _ := bits.Div64(hi, lo, uint64(den))
	return int64(min(q, limit))
}
