package verify

import (
	"slices"

	"pack/media"
)

func withinTolerance(a, b media.Ticks) bool { return max(a-b, b-a) <= boundaryTolerance }

// isForCue reports whether a cue of any rendition accounts for a boundary.
func (s *set) isForCue(b boundary) bool {
	return b.mark != nil && slices.ContainsFunc(s.renditions, func(r *rendition) bool {
		return slices.ContainsFunc(r.cues, func(c recordedCue) bool { return withinTolerance(c.time, b.time) })
	})
}

// checkCueBoundaries looks for each cue's boundary in every partition, as CableLabs' validator does.
func (s *set) checkCueBoundaries(r *rendition) {
	for _, m := range r.leaders() {
		for _, b := range m.ownBoundaries() {
			for _, cue := range r.cues {
				s.checkCueBoundary(b, cue)
			}
		}
	}
}

func (s *set) checkCueBoundary(b *boundaries, cue recordedCue) {
	if !b.covers(cue.time) || !b.covers(cue.time+boundaryTolerance) {
		return
	}
	if near, ok := b.nearest(cue.time); ok && withinTolerance(near.time, cue.time) {
		return
	}
	broken := alignCue
	if cue.implied {
		broken = alignCueEnd
	}
	s.report(broken, b.member, cue.point, "%s points at %s, where the stream has no %s; %s",
		cue.name, b.rendition.describeTime(cue.time), b.noun(), b.describeNearest(cue.time))
}

// compareCues leaves out renditions of audio alone, which often carry no cues.
func (s *set) compareCues() {
	type identity struct {
		time       media.Ticks
		name, kind string
	}
	for _, r := range s.renditions {
		if !r.hasVideo {
			continue
		}
		has := map[identity]bool{}
		for _, cue := range r.cues {
			has[identity{cue.time, cue.name, cue.kind}] = true
		}
		for _, other := range s.renditions {
			for _, cue := range other.cues {
				if has[identity{cue.time, cue.name, cue.kind}] || !r.shouldHave(cue, other) {
					continue
				}
				missing := point{time: cue.time}
				s.add(alignCues, r, wholeStream, missing, "%s has a cue (%s, %s) for %s, and this rendition has not",
					other.name(), cue.name, cue.kind, r.describeTime(cue.time))
			}
		}
	}
}

// shouldHave reports whether r was running both when another rendition's cue was sent and when it takes effect.
func (r *rendition) shouldHave(cue recordedCue, other *rendition) bool {
	startedInTime := r.start.time <= max(cue.time-cue.lead, other.start.time+edgeTolerance.ticks())
	return startedInTime && cue.time <= r.end.time
}
