package verify

import (
	"fmt"
	"slices"

	"pack/internal/scte35"
)

// segments pairs the starts and the ends of one stream's segmentation descriptors (SCTE 35 10.3.3).
type segments struct {
	// open has the starts that no message has ended.
	open []splicePoint
	// begun has each type of start that has been seen. Until then, a capture may have begun inside such a segment.
	begun []scte35.Type
	// overflowed says that starts have been forgotten.
	overflowed bool
}

// inOrder puts first the ends of the open segments, since their event ids are free for what starts at that picture.
func (s *segments) inOrder(descriptors []scte35.Segmentation) []scte35.Segmentation {
	var ends, others []scte35.Segmentation
	for _, d := range descriptors {
		if s.startOf(d) >= 0 {
			ends = append(ends, d)
		} else {
			others = append(others, d)
		}
	}
	return append(ends, others...)
}

// startOf is an index of open, or -1.
func (s *segments) startOf(end scte35.Segmentation) int {
	return slices.IndexFunc(s.open, func(start splicePoint) bool {
		return start.segment.EventID == end.EventID && end.Type.Closes(start.segment.Type)
	})
}

func (s *segments) cancel(event uint32) {
	s.open = slices.DeleteFunc(s.open, func(p splicePoint) bool { return p.segment.EventID == event })
}

// add returns the start that p ends or revises, if any, and what is wrong with p, or "".
func (s *segments) add(p splicePoint) (superseded *splicePoint, fault string) {
	switch {
	case p.segment.Type.IsStart():
		return s.addStart(p)
	case p.segment.Type.IsEnd():
		return s.addEnd(p)
	}
	return nil, ""
}

func (s *segments) take(i int) *splicePoint {
	start := s.open[i]
	s.open = slices.Delete(s.open, i, i+1)
	return &start
}

// activeAt reports whether an open segment is still running at t.
func (p splicePoint) activeAt(t instant) bool {
	// A duration is often rounded, so that it runs a little past the picture that ends it.
	const rounding = 50 * millisecond
	return p.duration() == 0 || t < p.time+p.duration()-rounding
}

func (s *segments) addStart(p splicePoint) (superseded *splicePoint, fault string) {
	kind := p.segment.Type
	i := slices.IndexFunc(s.open, func(o splicePoint) bool { return o.sameEvent(p) && o.segment.Type == kind })
	if i >= 0 {
		earlier := s.take(i)
		// Until a start has come, it may be revised. One that has no time may be a reminder.
		revises := p.at.time < earlier.time || (p.time-earlier.time).abs() <= tick || !p.placed || !earlier.placed
		if earlier.activeAt(p.time) {
			superseded = earlier
		}
		if earlier.activeAt(p.time) && !revises {
			fault = "starts again before it has ended"
		}
	}
	if other := s.userOfID(p); other != nil {
		fault = fmt.Sprintf("takes the id of a %v that has not ended", other.segment.Type)
	}
	s.overflowed = s.overflowed || len(s.open) == maxSplices
	s.open = lastOf(append(s.open, p), maxSplices)
	if !slices.Contains(s.begun, kind) {
		s.begun = append(s.begun, kind)
	}
	return superseded, fault
}

// userOfID finds a running segment that has p's event id, and may not share it.
func (s *segments) userOfID(p splicePoint) *splicePoint {
	for _, other := range s.open {
		sharesProgram := other.segment.Type.OfProgram() && p.segment.Type.OfProgram()
		if other.sameEvent(p) && other.activeAt(p.time) && !sharesProgram {
			return &other
		}
	}
	return nil
}

func (s *segments) addEnd(p splicePoint) (start *splicePoint, fault string) {
	if i := s.startOf(*p.segment); i >= 0 {
		start = s.take(i)
		if p.placed && start.placed && p.time < start.time-tick {
			fault = fmt.Sprintf("is %v before its start", start.time-p.time)
		}
		return start, fault
	}
	if other := s.userOfID(p); other != nil {
		return nil, fmt.Sprintf("does not match its start, which is a %v", other.segment.Type)
	}
	if !s.overflowed && slices.ContainsFunc(s.begun, p.segment.Type.Closes) {
		return nil, "ends a segment that has not started under that id"
	}
	return nil, ""
}
