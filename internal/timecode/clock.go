package timecode

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"pack/media"
)

var clockSyntax = regexp.MustCompile(`^(?:(?:(\d{1,3}):)?(\d{1,2}):)?(\d+(?:\.\d*)?(?:[eE][-+]\d\d)?|\.\d+)$`)

// maxSeconds keeps every time far from overflow.
const maxSeconds = 1e6

// Clock reads seconds ("90.5"), a clock time ("00:01:30.500") or a duration with units ("1m30s").
func Clock(s string) (media.Ticks, error) {
	seconds := -1.0
	if m := clockSyntax.FindStringSubmatch(s); m != nil {
		var parts [3]float64
		for i := range parts {
			parts[i], _ = strconv.ParseFloat(m[i+1], 64) // an absent part is 0
		}
		if (m[2] == "" || parts[2] < 60) && (m[1] == "" || parts[1] < 60) {
			seconds = 3600*parts[0] + 60*parts[1] + parts[2]
		}
	} else if d, err := time.ParseDuration(strings.ReplaceAll(s, " ", "")); err == nil {
		seconds = d.Seconds()
	}
	if seconds < 0 || seconds > maxSeconds {
		return 0, fmt.Errorf("%q is not a time such as 90.5, 1.5s or 00:01:30.500", s)
	}
	return media.Ticks(math.Round(seconds * float64(media.Second))), nil
}
