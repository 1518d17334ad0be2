//go:build cgo

package decode

import (
	"fmt"

	"github.com/asticode/go-astiav"

	"pack/internal/window"
	"pack/media"
)

const (
	// A time stamp this far from its place is a gap or an overlap. Less is drift, which is taken up gently.
	maxDrift = 15 * media.Millisecond
	// Less drift than this over a whole track is the rounding of time stamps, and not worth a note.
	notedDrift = 5 * media.Millisecond
)

// continuity compares the time stamps of an audio track with the samples that it holds.
type continuity struct {
	// Only what lies in the window is told of. heard says that a frame does.
	window  window.Window
	heard   bool
	started bool
	start   media.Ticks // of the first frame

	// The previous frame. Its duration is in ticks, with the fraction kept, since rounding would add up to drift.
	previousTime     media.Ticks
	previousDuration float64

	gaps     int // and overlaps
	firstGap media.Ticks
	drift    float64 // in ticks
}

// observe takes the next frame and its time, and returns how long after the end of the one before it starts.
func (c *continuity) observe(frame *astiav.Frame, at media.Ticks) media.Ticks {
	gap := float64(at-c.previousTime) - c.previousDuration
	switch {
	case !c.started:
		c.started = true
		c.start = at
		gap = 0
	case !c.window.Meets(min(at, at-media.Ticks(gap)), max(at, at-media.Ticks(gap))):
	case abs(gap) > float64(maxDrift):
		if c.gaps == 0 {
			c.firstGap = c.previousTime
		}
		c.gaps++
	default:
		c.drift += gap
	}
	c.previousTime = at
	c.previousDuration = float64(frame.NbSamples()) * float64(media.Second) / float64(frame.SampleRate())
	c.heard = c.heard || c.window.Meets(at, at+media.Ticks(c.previousDuration))
	return media.Ticks(gap)
}

func (c *continuity) notes(track string) []string {
	var lines []string
	if c.gaps > 0 {
		lines = append(lines, fmt.Sprintf(
			"%s has %d gaps or overlaps, the first at %v; they are filled with silence or trimmed",
			track, c.gaps, c.firstGap))
	}
	if drift := media.Ticks(c.drift); abs(drift) > notedDrift {
		milliseconds := drift.Seconds() * 1000
		lines = append(lines, fmt.Sprintf(
			"%s drifts by %.0f ms against its time stamps, and is resampled to stay in sync", track, milliseconds))
	}
	return lines
}
