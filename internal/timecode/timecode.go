// Package timecode reads times as people and broadcast tools write them.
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

var (
	smpteSyntax = regexp.MustCompile(`^(\d{1,2})[:;](\d\d)[:;](\d\d)([:;.,])(\d{2})$`)
	clockSyntax = regexp.MustCompile(`^(?:(?:(\d{1,3}):)?(\d{1,2}):)?(\d+(?:\.\d*)?(?:[eE][-+]\d\d)?|\.\d+)$`)
)

// IsSMPTE reports whether s is HH:MM:SS:FF or HH:MM:SS;FF. With a full stop it is a clock time.
func IsSMPTE(s string) bool {
	m := smpteSyntax.FindStringSubmatch(s)
	return m != nil && (m[4] == ":" || m[4] == ";")
}

// Frames counts the frames from zero to a SMPTE time code. Anything but a colon before the frames means drop-frame.
func Frames(s string, rate media.FrameRate) (int64, error) {
	m := smpteSyntax.FindStringSubmatch(s)
	if m == nil {
		return 0, fmt.Errorf("%q is not a time code such as 00:01:30:00", s)
	}
	number := func(i int) int64 {
		n, _ := strconv.ParseInt(m[i], 10, 64) // the pattern admits only digits
		return n
	}
	fps := int64(math.Round(rate.PerSecond()))
	minutes, seconds, frames := 60*number(1)+number(2), number(3), number(5)
	if number(2) > 59 || seconds > 59 || frames >= fps {
		return 0, fmt.Errorf("time code %s does not exist at %v frames a second", s, rate)
	}
	count := (60*minutes+seconds)*fps + frames
	if m[4] == ":" {
		return count, nil
	}
	// Drop-frame skips two labels (four at 59.94) each minute, except every tenth (SMPTE ST 12-1).
	skipped := fps / 15
	switch {
	case rate.Den != 1001 || fps%30 != 0:
		return 0, fmt.Errorf("%s is a drop-frame time code, which %v frames a second does not have", s, rate)
	case seconds == 0 && frames < skipped && minutes%10 != 0:
		return 0, fmt.Errorf("drop-frame time code skips %s", s)
	}
	return count - skipped*(minutes-minutes/10), nil
}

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
