// Package window describes the part of a source that a job keeps.
//
// Readers, the account and every message stay on the source's time line, which counts from its first picture.
// Only what goes into the stream counts from the window's start.
package window

import (
	"fmt"

	"pack/internal/account"
	"pack/media"
)

// Window is all of the source if it is zero. Job folders store it, so its JSON form only ever gains fields.
type Window struct {
	// From is the time of the first picture that is kept, and To that of the first that is left out.
	From media.Ticks `json:"from_ticks"`
	To   media.Ticks `json:"to_ticks"`
	// CutsStart and CutsEnd say which of the two the user gave. What lies beyond such an edge is not wanted,
	// even if the edge is the video's own.
	CutsStart bool `json:"cuts_start"`
	CutsEnd   bool `json:"cuts_end"`
}

const (
	// rounding is how far a time stamp may be from the time that it means. Matroska rounds both it and the origin.
	rounding = 2 * media.Millisecond
	// endless is beyond any time, and half the range, so that sums do not overflow.
	endless media.Ticks = 1 << 62
)

// Cuts reports whether either edge was given.
func (w Window) Cuts() bool { return w.CutsStart || w.CutsEnd }

// Before reports whether what starts at t comes before the window.
func (w Window) Before(t media.Ticks) bool { return w.CutsStart && t < w.From-rounding }

// After reports whether what starts at t comes after the window.
func (w Window) After(t media.Ticks) bool { return w.CutsEnd && t >= w.To-rounding }

// Holds reports whether what starts at t is kept.
func (w Window) Holds(t media.Ticks) bool { return !w.Before(t) && !w.After(t) }

// Meets reports whether any of the time from start up to end is kept.
func (w Window) Meets(start, end media.Ticks) bool {
	return !w.After(start) && (!w.CutsStart || end > w.From+rounding)
}

// Span is endless on a side that is not cut.
func (w Window) Span() account.Span {
	span := account.Span{Start: -endless, End: endless}
	if w.CutsStart {
		span.Start = w.From
	}
	if w.CutsEnd {
		span.End = w.To
	}
	return span
}

// Length is how much is kept of a source of this length. It is 0 if that rests on a length which is not known.
func (w Window) Length(source media.Ticks) media.Ticks {
	if w.CutsEnd {
		return w.To - w.From
	}
	return max(source-w.From, 0)
}

// Snap moves both edges to the nearest picture at this rate.
func (w Window) Snap(rate media.FrameRate) Window {
	w.From = rate.Time(rate.Frame(w.From))
	w.To = rate.Time(rate.Frame(w.To))
	return w
}

// BeyondEnd is the error for an edge that a source of this length does not reach.
func (w Window) BeyondEnd(length media.Ticks) error {
	if w.CutsEnd && w.From < length-rounding {
		return fmt.Errorf("[To] is at %v, after the end of the source, which is %v long", w.To, length)
	}
	return fmt.Errorf("[From] is at %v, and the source has no picture there, since it is %v long", w.From, length)
}
