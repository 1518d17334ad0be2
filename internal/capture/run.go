// Package capture finds out what a recording holds over its whole length: which streams come and go, where data was
// lost, and where the clock jumps. It puts all the streams on one unbroken time line. It is pure Go.
package capture

import (
	"cmp"
	"slices"

	"pack/media"
)

// A step in decoding time beyond these is a jump to a new time base, not a gap or jitter.
const (
	// MaxCaptureGap is for broadcast formats, whose clock may be reset at any time.
	MaxCaptureGap = 10 * media.Second
	// MaxFileGap is for the other containers, in which a picture is often held on purpose.
	MaxFileGap = 60 * media.Second
	// MaxStepBack allows for pictures that are reordered and have no decoding times.
	MaxStepBack = media.Second / 4
)

// MaxHold is the longest that a slide is believed to stay with no sound under it.
const MaxHold = 600 * media.Second

// Place orders the units of a file. In a transport stream it is the offset of a sync byte.
type Place int64

// Unit is a picture, some sound, or a PES packet of either.
type Unit struct {
	Place    Place
	PTS, DTS media.Ticks
	// Duration is 0 if it is not stated.
	Duration media.Ticks
	// NoPTS is set if PTS is only a copy of DTS.
	NoPTS bool
	// Key is set if decoding can start here.
	Key bool
	// Cut starts a new run whatever the times are. Restart does too, and says that the clock may have been reset.
	Cut, Restart bool
}

// Run is a stretch of one stream whose clock does not jump.
type Run struct {
	// From and To are the places of its first and last data.
	From, To Place
	Units    int64
	// Offset is what moves its times onto the time line.
	Offset media.Ticks

	firstPTS, lastPTS media.Ticks // the lowest and the highest
	firstDTS, lastDTS media.Ticks
	// tail is how long the last unit lasts.
	tail         media.Ticks
	key, restart bool
	// serial counts the stream's runs, and turns is what has been added to its times to undo the wrap of a clock.
	serial int
	turns  media.Ticks
}

// Start is the time on the time line at which the run is first presented.
func (r *Run) Start() media.Ticks { return r.firstPTS + r.Offset }

// End is the time on the time line at which its presentation ends.
func (r *Run) End() media.Ticks { return r.lastPTS + r.tail + r.Offset }

// Tail is how long its last unit lasts.
func (r *Run) Tail() media.Ticks { return r.tail }

// Runs is the runs of one stream, in the order of the file.
type Runs []*Run

// Start is that of the first run, which must exist.
func (rs Runs) Start() media.Ticks { return rs[0].Start() }

// End is that of the last run, which must exist.
func (rs Runs) End() media.Ticks { return rs.last().End() }

func (rs Runs) last() *Run { return rs[len(rs)-1] }

// Units counts those of every run.
func (rs Runs) Units() int64 {
	var units int64
	for _, r := range rs {
		units += r.Units
	}
	return units
}

// Shift moves every run along the time line.
func (rs Runs) Shift(by media.Ticks) {
	for _, r := range rs {
		r.Offset += by
	}
}

// Index finds the run that holds a place: the last that starts there or before, or else the first.
func (rs Runs) Index(place Place) int {
	i, exact := slices.BinarySearchFunc(rs, place, func(r *Run, p Place) int { return cmp.Compare(r.From, p) })
	if exact {
		return i
	}
	return max(i-1, 0)
}

// Offsets gives what is added to the times of a unit. They differ for a picture that is
// decoded before a jump and shown after it.
func (rs Runs) Offsets(u Unit, maxGap media.Ticks) (pts, dts media.Ticks) {
	i := rs.Index(u.Place)
	if u.straddles(maxGap) && i+1 < len(rs) {
		return rs[i+1].Offset, rs[i].Offset
	}
	return rs[i].Offset, rs[i].Offset
}

func (u Unit) straddles(maxGap media.Ticks) bool { return abs(u.PTS-u.DTS) > maxGap }

// Recorder divides a stream into runs.
type Recorder struct {
	MaxGap media.Ticks
	Runs   Runs

	// steps holds the last two steps in decoding time.
	steps [2]media.Ticks
	// early holds the presentation times of pictures that belong to the next run.
	early []media.Ticks
}

// maxEarly is as many pictures as any level lets a decoder hold back.
const maxEarly = 16

// Add takes the stream's next unit.
func (c *Recorder) Add(u Unit) {
	if c.breaksAt(u) {
		c.startRun(u)
	}
	r := c.Runs.last()
	if step := u.DTS - r.lastDTS; step > 0 {
		c.steps = [2]media.Ticks{step, c.steps[0]}
		r.lastDTS = u.DTS
	}
	r.To = u.Place
	r.Units++
	r.tail = c.step()
	if u.Duration > 0 && u.Duration <= c.MaxGap {
		r.tail = u.Duration
	}
	switch {
	case u.NoPTS:
		r.present(u.DTS + r.firstPTS - r.firstDTS) // pictures are shown as long after decoding as the first is
	case !u.straddles(c.MaxGap):
		r.present(u.PTS)
	case len(c.early) < maxEarly:
		c.early = append(c.early, u.PTS)
	}
}

func (r *Run) present(pts media.Ticks) {
	r.firstPTS = min(r.firstPTS, pts)
	r.lastPTS = max(r.lastPTS, pts)
}

// step is the usual time between units. The lesser of two leaves out a single gap.
func (c *Recorder) step() media.Ticks { return min(c.steps[0], cmp.Or(c.steps[1], c.steps[0])) }

func (c *Recorder) breaksAt(u Unit) bool {
	return len(c.Runs) == 0 || u.Cut || u.Restart || isJump(u.DTS-c.Runs.last().lastDTS, c.MaxGap)
}

func isJump(step, maxGap media.Ticks) bool { return step > maxGap || step < -MaxStepBack }

func (c *Recorder) startRun(u Unit) {
	r := &Run{
		From:     u.Place,
		firstPTS: u.PTS,
		firstDTS: u.DTS,
		lastDTS:  u.DTS,
		key:      u.Key,
		restart:  u.Restart,
		serial:   len(c.Runs),
	}
	if u.straddles(c.MaxGap) {
		r.firstPTS = u.DTS
	}
	r.lastPTS = r.firstPTS
	for _, pts := range c.early {
		if abs(pts-u.DTS) <= c.MaxGap {
			r.present(pts)
		}
	}
	c.early = c.early[:0]
	c.Runs = append(c.Runs, r)
}

func abs(t media.Ticks) media.Ticks { return max(t, -t) }
