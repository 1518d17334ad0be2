package media

import (
	"math"
	"strconv"

	"pack/internal/exact"
)

// BitRate is in bits a second.
type BitRate int64

const maxBitRate = 1e9

// Over is how many bits arrive in d, rounded down.
func (r BitRate) Over(d Ticks) Bits { return Bits(exact.Floor(int64(r), int64(d), int64(Second))) }

// String gives the rate for reading, as in "3.75 Mbit/s".
func (r BitRate) String() string {
	if r >= 1e6 {
		return strconv.FormatFloat(math.Round(float64(r)/1e3)/1e3, 'f', -1, 64) + " Mbit/s"
	}
	return strconv.FormatFloat(math.Round(float64(r)/100)/10, 'f', -1, 64) + " kbit/s"
}
