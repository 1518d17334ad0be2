package elementary

import (
	"errors"
	"slices"

	"pack/media"
)

// Timing is how a stream's pictures are spaced, and how long they are kept.
type Timing struct {
	// Rate is the nominal rate. Pictures without time stamps are given it.
	Rate media.FrameRate
	// Gaps says that some of the places which Rate gives have no picture.
	Gaps bool
	// Variable says that the pictures are not evenly spaced, and Peak how close they come.
	Variable bool
	Peak     media.FrameRate
	// CutShort says that the spacing is uneven only among the last pictures shown, as where reordered video was cut.
	CutShort bool
	// Delay is how many pictures decoding runs ahead of display.
	Delay int64
	// DPBSize is how many pictures a decoder must hold, where that is more than the SPS says; otherwise 0.
	DPBSize int
}

// covers reports whether a stream that needs other can be written as if it had t.
func (t Timing) covers(other Timing) bool {
	if t.Delay < other.Delay || t.DPBSize < other.DPBSize {
		return false
	}
	if t.Variable {
		return true
	}
	return !other.Variable && (t.Gaps || !other.Gaps)
}

// ErrTiming means that the stream does not keep to the timing that was assumed. Reading all of it shows what it needs.
var ErrTiming = errors.New("the video's timing changes part of the way through")

const (
	// maxJitter covers containers that round times to 1 ms, at both ends.
	maxJitter      = 3 * media.Millisecond / 2
	fieldsPerFrame = 2
)

// timeline deals the container's time stamps out to the pictures in display order, counted from the first picture.
// It also finds how the pictures are spaced.
type timeline struct {
	rate   media.FrameRate // nominal
	stamps []media.Ticks   // that have not been dealt out, in order

	// origin is the container's time for the first picture shown.
	origin    media.Ticks
	hasOrigin bool

	fields     int64       // at the nominal rate, up to the end of the last picture
	lastTime   media.Ticks // of the last picture
	lastFields int64       // how long the last picture lasts, or 0 before the first
}

func (l *timeline) addStamp(t media.Ticks) {
	at, _ := slices.BinarySearch(l.stamps, t)
	l.stamps = slices.Insert(l.stamps, at, t)
}

// fieldTime is when field n starts at the nominal rate.
func (l *timeline) fieldTime(n int64) media.Ticks {
	fieldRate := l.rate
	fieldRate.Num *= fieldsPerFrame
	return fieldRate.Time(n)
}

// place gives the time of the next picture in display order, and adds to seen what that shows of the spacing.
// Unless variable is set, the time is one of the nominal rate's places.
func (l *timeline) place(au *accessUnit, variable bool, seen *Timing) media.Ticks {
	t := l.sourceTime(au)
	if l.lastFields > 0 {
		t = max(t, l.lastTime+media.Millisecond) // two pictures cannot share a time
		seen.notePeak(t - l.lastTime)
	}
	if missing := l.rate.Frame(t - l.fieldTime(l.fields)); missing > 0 {
		l.fields += fieldsPerFrame * missing
		seen.Gaps = true
	}
	nominal := l.fieldTime(l.fields)
	if max(t-nominal, nominal-t) > maxJitter {
		seen.Variable = true
	}
	if !variable {
		t = nominal
	}
	l.lastTime = t
	l.lastFields = fieldsPerFrame
	if au.field {
		l.lastFields = 1
	}
	l.fields += l.lastFields
	return t
}

// sourceTime takes the earliest time stamp that is left. A picture that brought none follows on from the last.
func (l *timeline) sourceTime(au *accessUnit) media.Ticks {
	following := l.lastTime + l.fieldTime(l.fields) - l.fieldTime(l.fields-l.lastFields)
	if !au.timed {
		return following
	}
	stamp := l.stamps[0]
	l.stamps = slices.Delete(l.stamps, 0, 1)
	if !l.hasOrigin {
		l.origin = stamp - following
		l.hasOrigin = true
	}
	return stamp - l.origin
}

// notePeak raises Peak for two pictures this far apart, unless rounding explains it.
func (t *Timing) notePeak(step media.Ticks) {
	if float64(media.Second)/float64(step+maxJitter) > t.Peak.PerSecond() {
		t.Peak.Num = int64(media.Second)
		t.Peak.Den = int64(step)
	}
}
