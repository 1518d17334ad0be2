package verify

import (
	"slices"

	"pack/internal/queue"
	"pack/internal/scte35"
	"pack/media"
)

const (
	// These bound memory. A break has a handful of cues, and no picture is sent 1024 pictures early.
	maxSplices        = 256
	maxRecentPictures = 1024
	// spliceWait is how long after a splice time it is judged, so that the picture after it has come too.
	spliceWait = 100 * millisecond
)

// splicePoint is a point that a cue has announced.
type splicePoint struct {
	cue  scte35.Cue
	pid  media.PID
	time instant
	at   place // of the first announcement
}

// sameAs reports whether two announcements are of one point.
func (p splicePoint) sameAs(other splicePoint) bool {
	return (other.time-p.time).abs() <= tick && other.cue.EventID == p.cue.EventID && other.cue.Out == p.cue.Out
}

// shownPicture is what a splice needs to know of a picture.
type shownPicture struct {
	pts          instant
	randomAccess bool
}

// splices holds a program's cues against the pictures that they point at.
type splices struct {
	log     *findings
	pending []splicePoint
	done    []splicePoint // lately judged, so that repeats are known
	recent  queue.Queue[shownPicture]
}

func (s *splices) cancel(event uint32) {
	s.pending = slices.DeleteFunc(s.pending, func(p splicePoint) bool {
		return p.cue.Command == scte35.SpliceInsert && p.cue.EventID == event
	})
}

func (s *splices) announce(p splicePoint) {
	if slices.ContainsFunc(s.pending, p.sameAs) || slices.ContainsFunc(s.done, p.sameAs) {
		return
	}
	if len(s.pending) >= maxSplices {
		s.log.skip(p.pid, "some cues: too many are open at once")
		return
	}
	s.checkPreRoll(p)
	s.pending = append(s.pending, p)
	if p.cue.AutoReturn && p.cue.Duration > 0 {
		inPoint := p
		inPoint.time += instantOfTicks(p.cue.Duration)
		inPoint.cue.Out = false
		s.pending = append(s.pending, inPoint)
	}
}

func (s *splices) checkPreRoll(p splicePoint) {
	preRoll := instantOfTicks(scte35.PreRoll)
	// Near the start, an earlier announcement may have been cut off.
	if !p.cue.Out || p.time <= preRoll+tableGrace {
		return
	}
	if lead := p.time - p.at.time; lead < preRoll {
		s.log.add(cuePreRoll, p.pid, p.at, float64(preRoll-lead),
			"event %d is first announced %v before its out point; 4 s is required", p.cue.EventID, lead)
	}
}

func (s *splices) addPicture(p *picture) {
	if !p.stampsCoded {
		return
	}
	if s.recent.Len() == maxRecentPictures {
		s.recent.Drop()
	}
	s.recent.Push(shownPicture{
		pts:          p.pts,
		randomAccess: p.randomAccess,
	})
	// Once decoding has passed a time, every picture shown up to it has been seen.
	s.checkUntil(p.dts - spliceWait)
}

// checkUntil judges the pending points up to time t.
func (s *splices) checkUntil(t instant) {
	later := s.pending[:0]
	for _, p := range s.pending {
		if p.time > t {
			later = append(later, p)
			continue
		}
		s.checkTarget(p)
		s.done = lastOf(append(s.done, p), maxSplices)
	}
	s.pending = later
}

func (s *splices) checkTarget(p splicePoint) {
	target, ok := s.pictureAt(p.time)
	if !ok {
		s.log.skip(p.pid, "cues that point outside the video")
		return
	}
	if !target.randomAccess {
		s.log.add(cueTarget, p.pid, p.at, 0,
			"event %d points at the picture shown at %v, which is not a random access point", p.cue.EventID, target.pts)
	}
}

// pictureAt finds the first picture that is shown at or after t. It fails unless t lies within the recent pictures.
func (s *splices) pictureAt(t instant) (shownPicture, bool) {
	target := shownPicture{pts: distantFuture}
	videoHasBegun := false
	for i := range s.recent.Len() {
		shown := *s.recent.At(i)
		if shown.pts <= t+tick {
			videoHasBegun = true
		}
		exact := (shown.pts - t).abs() <= tick
		if exact || shown.pts > t && shown.pts < target.pts {
			target = shown
		}
	}
	return target, videoHasBegun && target.pts != distantFuture
}

func (s *splices) finish() { s.checkUntil(distantFuture) }
