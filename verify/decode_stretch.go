package verify

import (
	"fmt"
	"strings"
)

const (
	// minStretch is the shortest black, frozen or silent stretch that is reported. It is 2 s to the nearest tenth,
	// since whole frames seldom fill the time exactly.
	minStretch = 2*second - 50*millisecond
	// soundLead is how long before the first picture a sound can start and still be said to start with it.
	soundLead = 100 * millisecond
	// maxListedStretches is how many one finding gives the times of.
	maxListedStretches = 50
)

// origin is when a program's first picture and its first sound are presented.
type origin struct{ picture, sound *instant }

// originOf returns the program's, which it makes at first use.
func (d *decoding) originOf(p *program) *origin {
	if d.origins[p] == nil {
		d.origins[p] = &origin{}
	}
	return d.origins[p]
}

// secondsTo gives a presentation time as a player shows it: from the first picture, or else from the first sound.
func (o *origin) secondsTo(t instant) float64 {
	switch {
	case o.picture != nil:
		t -= *o.picture
	case o.sound != nil:
		t -= *o.sound
	}
	if t < 0 && t > -soundLead {
		return 0
	}
	return t.seconds()
}

// stretch is a run of frames that have something in common. The zero value is none.
type stretch struct {
	at     place // of its first unit
	from   instant
	length instant
	open   bool
	remark string
}

// include adds a frame, and starts the stretch if it has none.
func (s *stretch) include(u *sentUnit, pts, duration instant) {
	if !s.open {
		*s = stretch{
			at:   u.at,
			from: pts,
			open: true,
		}
	}
	s.length += duration
}

// stretchList is those that break one rule on one PID.
type stretchList struct {
	listed []stretch
	count  int
}

// endStretch reports a stretch if it is long enough, and clears it.
func (s *stream) endStretch(r *rule, run *stretch) {
	if run.open && run.length >= minStretch {
		s.reportStretch(r, *run)
	}
	*run = stretch{}
}

// reportStretch counts a stretch. describeStretches gives the finding its message.
func (s *stream) reportStretch(r *rule, run stretch) {
	lists := s.log.decoding.stretches
	list := lists[keyOf(r, s.pid)]
	if list == nil {
		list = &stretchList{}
		lists[keyOf(r, s.pid)] = list
	}
	list.count++
	if len(list.listed) < maxListedStretches {
		list.listed = append(list.listed, run)
	}
	s.report(r, run.at, 0, "")
}

// describeStretches waits for the end of the stream, when the program's first picture is known.
func (s *stream) describeStretches(r *rule, what string) {
	list := s.log.decoding.stretches[keyOf(r, s.pid)]
	if list == nil {
		return
	}
	start := s.log.decoding.originOf(s.program)
	var times []string
	for _, run := range list.listed {
		times = append(times, fmt.Sprintf("from %.2f s to %.2f s%s",
			start.secondsTo(run.from), start.secondsTo(run.from+run.length), run.remark))
	}
	if unlisted := list.count - len(list.listed); unlisted > 0 {
		times = append(times, fmt.Sprintf("and %d more times", unlisted))
	}
	s.log.worsen(r, s.pid, float64(list.count), "%s %s", what, strings.Join(times, ", "))
}
