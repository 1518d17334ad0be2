package parse

import (
	"fmt"

	"pack/media"
)

// leastBound is above any rate of a QAM channel that was meant in kbit/s or Mbit/s, and below that of any video.
const leastBound media.BitRate = 40_000

// RateBound reads the floor or the ceiling of a video's rate. A floor that has lost its unit would otherwise be
// met at once, and nobody would know.
func RateBound(s string) (media.BitRate, error) {
	rate, err := media.ParseBitRate(s)
	if err == nil && rate < leastBound {
		return 0, fmt.Errorf("%q is only %d bit/s: give it a unit, as in 3M or 800k", s, int64(rate))
	}
	return rate, err
}
