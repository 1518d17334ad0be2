package verify

import (
	"fmt"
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
	cue scte35.Cue
	// segment is the descriptor that the point stands for, or nil if it stands for the command.
	segment *scte35.Segmentation
	pid     media.PID
	// time is when the cue came, unless it is placed by a time of its own.
	time   instant
	placed bool
	// implied marks the end of a duration, which no cue of its own points at.
	implied bool
	// alsoSent marks such an end once a splice_insert has pointed at it after all.
	alsoSent bool
	// isRevision marks a start that was announced before for this time, with other details.
	isRevision bool
	at         place // of the first announcement
}

// sameEvent reports whether two points have one event id. Those of commands and of descriptors are counted apart.
func (p splicePoint) sameEvent(other splicePoint) bool {
	if p.segment != nil && other.segment != nil {
		return p.segment.EventID == other.segment.EventID
	}
	return p.segment == other.segment && p.cue.Command == other.cue.Command && p.cue.EventID == other.cue.EventID
}

// sameAs reports whether two announcements are of one point.
func (p splicePoint) sameAs(other splicePoint) bool {
	if (other.time-p.time).abs() > tick || !p.sameEvent(other) {
		return false
	}
	if p.segment != nil {
		return *p.segment == *other.segment && p.implied == other.implied
	}
	return p.cue.Out == other.cue.Out
}

// duration is how long after the point another follows without a cue, or 0.
func (p splicePoint) duration() instant {
	switch {
	case p.segment != nil && p.segment.Type.IsStart():
		return instantOfTicks(p.segment.Duration)
	case p.segment == nil && p.cue.AutoReturn:
		return instantOfTicks(p.cue.Duration)
	}
	return 0
}

func (p splicePoint) String() string {
	switch {
	case p.segment != nil && p.implied:
		return fmt.Sprintf("the duration of event %d (%v)", p.segment.EventID, p.segment.Type)
	case p.segment != nil:
		return fmt.Sprintf("event %d (%v)", p.segment.EventID, p.segment.Type)
	case p.cue.Command == scte35.TimeSignal:
		return "a time_signal"
	}
	return fmt.Sprint("event ", p.cue.EventID)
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
	// earliest is the least PTS, once there are recent pictures.
	earliest instant
}

// firstPicture is nil if no picture has been read.
func (s *splices) firstPicture() *instant {
	if s.recent.Len() == 0 {
		return nil
	}
	return &s.earliest
}

func (s *splices) cancel(event splicePoint) {
	s.pending = slices.DeleteFunc(s.pending, event.sameEvent)
}

// supersede forgets what a later message for a segment makes void: the end that the start's duration gave, and the
// start itself if that message revises it.
func (s *splices) supersede(start, later splicePoint) {
	s.pending = slices.DeleteFunc(s.pending, func(p splicePoint) bool {
		ofStart := p.segment != nil && *p.segment == *start.segment && p.at == start.at
		return ofStart && (p.implied || later.segment.Type.IsStart() && later.at.time < p.time)
	})
}

func (s *splices) announce(p splicePoint) {
	if i := slices.IndexFunc(s.pending, p.sameAs); i >= 0 {
		s.pending[i].alsoSent = true
		return
	}
	if slices.ContainsFunc(s.done, p.sameAs) {
		return
	}
	if len(s.pending) >= maxSplices {
		s.log.skip(p.pid, "some cues: too many are open at once")
		return
	}
	s.checkPreRoll(p)
	s.pending = append(s.pending, p)
	if p.duration() > 0 {
		inPoint := p
		inPoint.time += p.duration()
		inPoint.implied = true
		inPoint.cue.Out = false
		s.pending = append(s.pending, inPoint)
	}
}

func (s *splices) checkPreRoll(p splicePoint) {
	preRoll := instantOfTicks(scte35.PreRoll)
	lead := p.time - p.at.time
	switch {
	case lead >= preRoll:
	case p.time <= preRoll+tableGrace:
		// Near the start, an earlier announcement may have been cut off.
	case p.segment == nil && p.cue.Out:
		s.log.add(cuePreRoll, p.pid, p.at, float64(preRoll-lead),
			"%v is first announced %v before its out point; 4 s is required", p, lead)
	case p.segment != nil && p.segment.Type.IsStart() && !p.isRevision:
		s.log.add(cuePreRollAdvised, p.pid, p.at, float64(preRoll-lead),
			"%v is first announced %v before its time; 4 s is advised", p, lead)
	}
}

func (s *splices) addPicture(p *picture) {
	if !p.stampsCoded {
		return
	}
	if s.recent.Len() == 0 || p.pts < s.earliest {
		s.earliest = p.pts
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
		s.log.recording.addCue(p)
		s.done = lastOf(append(s.done, p), maxSplices)
	}
	s.pending = later
}

func (s *splices) checkTarget(p splicePoint) {
	target, ok := s.pictureAt(p.time)
	if !ok && p.segment != nil && s.endsVideo(p.time) {
		return // a segment may end with the video
	}
	if !ok {
		s.log.skip(p.pid, "cues that point outside the video")
		return
	}
	if !target.randomAccess {
		s.log.add(cueTarget, p.pid, p.at, 0,
			"%v points at the picture shown at %v, which is not a random access point", p, target.pts)
	}
}

// endsVideo reports whether t is when the last picture ends, if that lasts as long as the one before.
func (s *splices) endsVideo(t instant) bool {
	last, before := distantPast, distantPast
	for i := range s.recent.Len() {
		pts := s.recent.At(i).pts
		before = max(before, min(last, pts))
		last = max(last, pts)
	}
	return before != distantPast && t > last && t-last <= last-before+2*tick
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
