package cues

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"pack/internal/mpegts"
	"pack/internal/scte35"
	"pack/media"
)

// signals gathers the descriptors by the time of their picture.
type signals map[media.Ticks][]scte35.Segmentation

// addSegments sends one time_signal for each picture, and returns how far a start was moved at most.
func (s *Schedule) addSegments(segments []Segment) (moved media.Ticks, err error) {
	segments = slices.Clone(segments)
	s.avoidSourceEvents(segments)
	slices.SortStableFunc(segments, func(a, b Segment) int {
		return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(b.endsAt(), a.endsAt()), depth(a.Type)-depth(b.Type))
	})
	all := signals{}
	for _, segment := range segments {
		at, err := s.addSegment(segment, all)
		if err != nil {
			return 0, fmt.Errorf("line %d: %w", segment.Line, err)
		}
		moved = max(moved, at-segment.Time, segment.Time-at)
	}
	for _, at := range slices.Sorted(maps.Keys(all)) {
		for _, section := range scte35.Signal(mpegts.StampOf(s.Start+at), all[at]...) {
			s.send(section, at-sendAhead)
		}
	}
	return moved, nil
}

// depth orders segments of one extent: breaks enclose blocks and opportunities, which enclose advertisements.
func depth(t scte35.Type) int {
	outermostFirst := []scte35.Type{0x50, 0x10, 0x17, 0x19, 0x20, 0x22, 0x44, 0x46, 0x34, 0x36}
	if i := slices.Index(outermostFirst, t); i >= 0 {
		return i
	}
	return len(outermostFirst)
}

// avoidSourceEvents renumbers the segments whose event id is of our choosing, and is used by the source too.
func (s *Schedule) avoidSourceEvents(segments []Segment) {
	ids := idPool{used: map[uint32]bool{}}
	maps.Copy(ids.used, s.sourceEvents)
	for _, segment := range segments {
		ids.used[segment.EventID] = true
	}
	for i, segment := range segments {
		switch {
		case !s.sourceEvents[segment.EventID]:
		case segment.statedID:
			s.Notes.Warnf("event_id %d on line %d of the cue list is also used by the source's cues",
				segment.EventID, segment.Line)
		default:
			segments[i].EventID = ids.take()
		}
	}
}

// boundary is point, but also takes the very end of the video, where a segment may end although no picture starts.
func (s *Schedule) boundary(t media.Ticks) (at media.Ticks, inside bool, err error) {
	if s.within(t) {
		at, err = s.point(t)
		return at, true, err
	}
	picture := s.Rate.Frame(t)
	return s.Rate.Time(picture), picture == s.Rate.Frame(s.Length), nil
}

// addSegment takes the segments from the outermost in, and returns the time of the first picture.
func (s *Schedule) addSegment(segment Segment, all signals) (media.Ticks, error) {
	at, inside, err := s.boundary(segment.Time)
	if err != nil {
		return 0, err
	}
	if !inside || !s.within(segment.Time) && !segment.Type.IsEnd() {
		return 0, s.afterTheEnd(segment.Time)
	}
	s.noteIfLate(at)
	first := segment.Segmentation
	if segment.Duration > 0 {
		first.Duration = s.Rate.Time(s.Rate.Frame(segment.Time+segment.Duration)) - at
	}
	if segment.End != nil {
		end, err := s.addEnd(segment, all)
		if err != nil {
			return 0, err
		}
		if end <= at {
			return 0, errors.New("the segment is shorter than one picture")
		}
		if segment.End.Time == segment.Time+segment.Duration {
			first.Duration = end - at // a copy's pictures may be uneven
		}
	}
	all[at] = append(all[at], first)
	return at, nil
}

// addEnd puts the end ahead of what its picture already has, which are the ends of the segments around it.
func (s *Schedule) addEnd(segment Segment, all signals) (media.Ticks, error) {
	at, inside, err := s.boundary(segment.End.Time)
	switch {
	case err != nil:
		return 0, err
	case !inside && segment.hasEndRow():
		return 0, fmt.Errorf("its end on line %d: %w", segment.End.Line, s.afterTheEnd(segment.End.Time))
	case !inside:
		s.Notes.Warnf("the %v on line %d of the cue list runs beyond the end of the video, so no end is signalled",
			segment.Type, segment.Line)
		return at, nil
	}
	last := segment.Segmentation
	last.Type = segment.End.Type
	last.UPID = segment.End.UPID
	last.Duration = 0
	all[at] = slices.Insert(all[at], 0, last)
	return at, nil
}

// PeakPackets is the most packets of sections that fall due within one second. It is 0 if none has a segmentation
// descriptor, since the usual allowance covers such cues.
func (s *Schedule) PeakPackets() int {
	hasSegments := func(u media.Unit) bool {
		list, _ := scte35.Segmentations(u.Data)
		return len(list) > 0
	}
	if !slices.ContainsFunc(s.Sections, hasSegments) {
		return 0
	}
	const pointerFieldLen = 1
	packets := func(u media.Unit) int {
		return (pointerFieldLen + len(u.Data) + mpegts.PayloadSize - 1) / mpegts.PayloadSize
	}
	due := func(u media.Unit) media.Ticks { return max(u.DTS, 0) } // those before the start go at once
	var peak, sum, oldest int
	for _, u := range s.Sections {
		sum += packets(u)
		for due(s.Sections[oldest]) <= due(u)-media.Second {
			sum -= packets(s.Sections[oldest])
			oldest++
		}
		peak = max(peak, sum)
	}
	return peak
}
