// Package timecode reads times as people and broadcast tools write them.
package timecode

import (
	"fmt"
	"math"
	"regexp"
	"strconv"

	"pack/media"
)

var smpteSyntax = regexp.MustCompile(`^(\d{1,2})[:;](\d\d)[:;](\d\d)([:;.,])(\d{2})$`)

// IsSMPTE reports whether s is HH:MM:SS:FF or HH:MM:SS;FF. With a full stop it is a clock time.
func IsSMPTE(s string) bool {
	m := smpteSyntax.FindStringSubmatch(s)
	return m != nil && (m[4] == ":" || m[4] == ";")
}

// Code is the label of a frame (SMPTE ST 12-1). Which frame that is depends on a rate.
type Code struct {
	Hours, Minutes, Seconds, Frames int64
	Drop                            bool
}

// Parse reads a time code. Anything but a colon before the frames means drop-frame.
func Parse(s string) (Code, error) {
	m := smpteSyntax.FindStringSubmatch(s)
	if m == nil {
		return Code{}, fmt.Errorf("%q is not a time code such as 00:01:30:00", s)
	}
	number := func(i int) int64 {
		n, _ := strconv.ParseInt(m[i], 10, 64) // the pattern admits only digits
		return n
	}
	return Code{
		Hours:   number(1),
		Minutes: number(2),
		Seconds: number(3),
		Frames:  number(5),
		Drop:    m[4] != ":",
	}, nil
}

func (c Code) String() string {
	separator := ":"
	if c.Drop {
		separator = ";"
	}
	return fmt.Sprintf("%02d:%02d:%02d%s%02d", c.Hours, c.Minutes, c.Seconds, separator, c.Frames)
}

func (c Code) mode() string {
	if c.Drop {
		return "drop-frame"
	}
	return "non-drop-frame"
}

// in is the same label in this mode.
func (c Code) in(drop bool) Code {
	c.Drop = drop
	return c
}

const (
	hoursPerDay   = 24
	secondsPerDay = hoursPerDay * 60 * 60
)

// second counts the whole seconds that the label shows.
func (c Code) second() int64 { return (c.Hours*60+c.Minutes)*60 + c.Seconds }

// Before compares labels, whatever their modes.
func (c Code) Before(other Code) bool {
	if c.second() == other.second() {
		return c.Frames < other.Frames
	}
	return c.second() < other.second()
}

// Follows reports whether c may come after earlier in a list, which may run through midnight.
func (c Code) Follows(earlier Code) bool {
	return !c.Before(earlier) || earlier.second()-c.second() > secondsPerDay/2
}

// labelsPerSecond is the rate that time code counts at.
func labelsPerSecond(rate media.FrameRate) int64 { return int64(math.Round(rate.PerSecond())) }

// skipped is how many labels drop-frame leaves out in each minute but the tenth, or 0 for a rate that has no such mode.
func skipped(rate media.FrameRate) int64 {
	const perThirty = 2
	fps := labelsPerSecond(rate)
	if rate.Den != 1001 || fps%30 != 0 {
		return 0
	}
	return perThirty * fps / 30
}

// Check fails if no frame has this label at this rate.
func (c Code) Check(rate media.FrameRate) error {
	switch {
	case c.Minutes > 59 || c.Seconds > 59 || c.Frames >= labelsPerSecond(rate):
		return fmt.Errorf("time code %v does not exist at %v frames a second", c, rate)
	case c.Drop && skipped(rate) == 0:
		return fmt.Errorf("%v is a drop-frame time code, which %v frames a second does not have", c, rate)
	case c.Drop && c.Seconds == 0 && c.Frames < skipped(rate) && c.Minutes%10 != 0:
		return fmt.Errorf("drop-frame time code skips %v", c)
	}
	return nil
}

// Count is the number of frames from zero to c.
func (c Code) Count(rate media.FrameRate) int64 {
	count := c.second()*labelsPerSecond(rate) + c.Frames
	if !c.Drop {
		return count
	}
	minutes := c.Hours*60 + c.Minutes
	return count - skipped(rate)*(minutes-minutes/10)
}

// CodeOf labels a frame, counted from zero. It goes round at midnight. The rate is at least one frame a second.
func CodeOf(count int64, rate media.FrameRate, drop bool) Code {
	drop = drop && skipped(rate) > 0
	day := Code{Hours: hoursPerDay, Drop: drop}.Count(rate)
	count = (count%day + day) % day
	fps := labelsPerSecond(rate)
	if drop {
		skip := skipped(rate)
		shortMinute := 60*fps - skip
		tenMinutes := 10*shortMinute + skip
		shortMinutes := 9*(count/tenMinutes) + max(count%tenMinutes-skip, 0)/shortMinute
		count += skip * shortMinutes
	}
	second := count / fps
	return Code{
		Hours:   second / 3600,
		Minutes: second / 60 % 60,
		Seconds: second % 60,
		Frames:  count % fps,
		Drop:    drop,
	}
}
