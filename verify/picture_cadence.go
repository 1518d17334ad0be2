package verify

// These are our own bounds, which tell a steady rate with a few faults from a variable one.
const (
	// cadenceWindow is how many steps are judged together.
	cadenceWindow = 512
	// The rate is steady if at most one step in steadyShare differs from the one before it.
	steadyShare = 5
	// A step is odd if it is off by more than one part in oddShare.
	oddShare = 4
)

// oddStep is a step from one picture to the next that differs from those on both sides of it.
type oddStep struct {
	excess instant // negative if it is short
	usual  instant
	at     place
}

// cadence finds gaps and overlaps from the spacing of the pictures alone.
type cadence struct {
	// The last two steps, or 0, and the place of the later.
	earlier, later instant
	laterAt        place
	laterExcused   bool

	steps, changes int
	odd            []oddStep // that wait for the window to show whether the rate is steady
}

func (c *cadence) restart() {
	c.earlier = 0
	c.later = 0
}

// addStated takes a step that is as long as the stream says, although fields and repeats may make it differ from the
// one before.
func (c *cadence) addStated(s *stream, step instant) {
	if c.laterExcused {
		c.later = step
	}
	c.add(s, step, place{}, true)
}

// add takes the step that leads to the picture at this place. excused says that it may have any length.
func (c *cadence) add(s *stream, step instant, at place, excused bool) {
	c.steps++
	if c.later != 0 && (step-c.later).abs() > stampJitter {
		c.changes++
	}
	resumes := c.earlier != 0 && (step-c.earlier).abs() <= stampJitter
	excess := c.later - step
	if resumes && !c.laterExcused && excess.abs() > max(step/oddShare, stampJitter) {
		c.odd = append(c.odd, oddStep{
			excess: excess,
			usual:  step,
			at:     c.laterAt,
		})
	}
	c.earlier = c.later
	c.later = step
	c.laterAt = at
	c.laterExcused = excused
	if c.steps == cadenceWindow {
		c.judge(s)
	}
}

// judge reports the odd steps so far, unless the rate is plainly variable.
func (c *cadence) judge(s *stream) {
	if c.changes*steadyShare > c.steps {
		c.odd = c.odd[:0]
	}
	for _, o := range c.odd {
		if o.excess > 0 {
			s.report(videoGap, o.at, float64(o.excess),
				"%v of video are missing, where pictures are otherwise %v apart", o.excess, o.usual)
		} else {
			s.report(videoOverlap, o.at, float64(-o.excess),
				"a picture is shown %v early, where pictures are otherwise %v apart", -o.excess, o.usual)
		}
	}
	c.odd = c.odd[:0]
	// Half is carried over, so that a short last window is not judged alone.
	c.steps /= 2
	c.changes /= 2
}
