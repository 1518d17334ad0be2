package media

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"pack/internal/exact"
)

// BitRate is in bits a second.
type BitRate int64

// Payload rates of the cable channels (SCTE 54).
const (
	qam64  BitRate = 26_970_350
	qam256 BitRate = 38_810_700
)

const maxBitRate = 1e9

var bitRateSyntax = regexp.MustCompile(`^(\d+\.?\d*|\.\d+) ?([km]?)(?:bps|bit/s|b/s)?$`)

// ParseBitRate reads "3750000", "3750k", "3.75M", "qam64" or "qam256".
func ParseBitRate(s string) (BitRate, error) {
	text := strings.ToLower(strings.TrimSpace(s))
	switch text {
	case "qam64":
		return qam64, nil
	case "qam256":
		return qam256, nil
	}
	if m := bitRateSyntax.FindStringSubmatch(text); m != nil {
		v, err := strconv.ParseFloat(m[1], 64)
		v = math.Round(v * map[string]float64{"": 1, "k": 1e3, "m": 1e6}[m[2]])
		if err == nil && v >= 1 && v <= maxBitRate {
			return BitRate(v), nil
		}
	}
	return 0, fmt.Errorf("%q is not a bit rate up to 1000M, such as 3750000, 3750k, 3.75M, qam64 or qam256", s)
}

// Over is how many bits arrive in d, rounded down.
func (r BitRate) Over(d Ticks) Bits { return Bits(exact.Floor(int64(r), int64(d), int64(Second))) }

// String gives the rate for reading, as in "3.75 Mbit/s".
func (r BitRate) String() string {
	if r >= 1e6 {
		return strconv.FormatFloat(math.Round(float64(r)/1e3)/1e3, 'f', -1, 64) + " Mbit/s"
	}
	return strconv.FormatFloat(math.Round(float64(r)/100)/10, 'f', -1, 64) + " kbit/s"
}
