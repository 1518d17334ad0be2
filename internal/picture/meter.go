package picture

import (
	"math"

	"pack/media"
)

// Stretch is a run of coded pictures that come at about one rate.
type Stretch struct {
	// Start and End are the times of its first and last picture, which are Intervals pictures apart.
	Start, End media.Ticks
	Intervals  int
}

func (s Stretch) perSecond() float64 { return float64(s.Intervals) / (s.End - s.Start).Seconds() }

// differs tells 24 from 25 pictures a second, but not one rate from itself with rounded time stamps.
func differs(a, b float64) bool {
	const tolerance = 0.025
	return math.Abs(a-b) > tolerance*max(a, b)
}

// Rate is a broadcast rate if the stretch is near one, and otherwise a whole number.
func (s Stretch) Rate() media.FrameRate {
	whole := media.FrameRate{Num: int64(max(math.Round(s.perSecond()), 1)), Den: 1}
	exact := media.FrameRate{Num: int64(s.Intervals) * int64(media.Second), Den: int64(s.End - s.Start)}
	if near := nearestBroadcastRate(exact); !differs(near.PerSecond(), s.perSecond()) {
		return near
	}
	return whole
}

// Departs reports a stretch that has notably more pictures than rate gives, or notably fewer.
func (s Stretch) Departs(rate media.FrameRate) bool {
	const (
		// notable is more pictures than jitter adds to a stretch.
		notable = 3
		// Pictures that come faster than this are a burst of time stamps, and no frame rate.
		fastest = 125
	)
	expected := rate.PerSecond() * (s.End - s.Start).Seconds()
	return s.perSecond() <= fastest && differs(s.perSecond(), rate.PerSecond()) &&
		math.Abs(float64(s.Intervals)-expected) >= notable
}

// Outruns reports a stretch that loses pictures at rate.
func (s Stretch) Outruns(rate media.FrameRate) bool {
	return s.Departs(rate) && s.perSecond() > rate.PerSecond()
}

// window is how many intervals are measured together, which evens out jitter and 3:2 pull-down.
const window = 12

// RateMeter finds stretches from the times of pictures. The zero value is ready.
type RateMeter struct {
	stretches []Stretch
	// open is the window that is being filled, if started is set.
	open    Stretch
	started bool
	// untimed counts the pictures since the last that had a time.
	untimed int
}

// Add takes the time of the next picture. It returns the stretch that has grown, once in each window.
func (m *RateMeter) Add(t media.Ticks) (Stretch, bool) {
	intervals := m.untimed + 1
	m.untimed = 0
	if !m.started || t < m.open.End {
		m.open = Stretch{Start: t, End: t}
		m.started = true
		return Stretch{}, false
	}
	m.open.End = t
	m.open.Intervals += intervals
	if m.open.Intervals < window || m.open.End == m.open.Start {
		return Stretch{}, false
	}
	m.closeWindow()
	return m.stretches[len(m.stretches)-1], true
}

// Skip counts a picture that has no time.
func (m *RateMeter) Skip() { m.untimed++ }

// Break says that the next picture does not follow on from the last.
func (m *RateMeter) Break() {
	if m.started && m.open.Intervals >= window/2 && m.open.End > m.open.Start {
		m.closeWindow()
	}
	m.started = false
}

func (m *RateMeter) closeWindow() {
	closed := m.open
	m.open = Stretch{Start: closed.End, End: closed.End}
	if len(m.stretches) > 0 {
		last := &m.stretches[len(m.stretches)-1]
		if last.End == closed.Start && !differs(last.perSecond(), closed.perSecond()) {
			last.End = closed.End
			last.Intervals += closed.Intervals
			return
		}
	}
	m.stretches = append(m.stretches, closed)
}

// Stretches ends the measurement.
func (m *RateMeter) Stretches() []Stretch {
	m.Break()
	return m.stretches
}
