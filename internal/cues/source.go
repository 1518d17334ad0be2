package cues

import (
	"fmt"
	"maps"
	"slices"

	"pack/internal/mpegts"
	"pack/internal/notes"
	"pack/internal/scte35"
	"pack/media"
)

// announcement is the same for a section and its repeats.
type announcement struct {
	cue     scte35.Cue
	segment scte35.Segmentation
}

// announcements holds what has been sent, and not withdrawn.
type announcements map[announcement]bool

// add reports whether the section says anything new.
func (a announcements) add(cue scte35.Cue, segments []scte35.Segmentation) (isNew bool) {
	if len(segments) == 0 {
		segments = []scte35.Segmentation{{}}
	}
	for _, segment := range segments {
		key := announcement{cue, segment}
		isNew = isNew || !a[key]
		a[key] = true
	}
	return isNew
}

func (a announcements) cancel(segmentationEvent uint32) {
	maps.DeleteFunc(a, func(key announcement, _ bool) bool { return key.segment.EventID == segmentationEvent })
}

// AddSource carries a source's own sections, with only their times changed. Each has its time of arrival as its DTS,
// and the time that it points at as its PTS. sourceRate is that of the pictures that they point at.
func (s *Schedule) AddSource(sections []media.Unit, sourceRate media.FrameRate) {
	sections = slices.Clone(s.keepSource(sections))
	s.dropMalformed(sections)
	s.sourceEvents = map[uint32]bool{}
	announced := announcements{}
	var outside, immediate int
	for i := range sections {
		u := &sections[i]
		cue, _ := scte35.Parse(u.Data) // the reader has passed over those that fail
		segments, _ := scte35.Segmentations(u.Data)
		for _, segment := range segments {
			s.sourceEvents[segment.EventID] = true
			if segment.Cancel {
				announced.cancel(segment.EventID)
			}
		}
		if !cue.Timed && !cue.Immediate {
			continue
		}
		at, inside := s.pointFrom(u.PTS, sourceRate, media.Millisecond)
		if !inside && !s.endsWithVideo(at, segments) {
			outside++
		}
		s.pointEnds(at, cue, segments)
		stamp := mpegts.StampOf(s.Start + at)
		if cue.Timed {
			u.Data = scte35.Restamp(u.Data, stamp.Since(cue.Time))
		} else {
			// Its place among the packets cannot name a picture, since the output's buffering is not the source's.
			u.Data = scte35.WithTime(u.Data, stamp)
			immediate++
		}
		cue.Time = stamp
		if announced.add(cue, segments) {
			u.DTS = min(u.DTS, at-sendAhead)
		}
	}
	// A section that is sent sooner takes those before it along, since their order can matter.
	for i := len(sections) - 2; i >= 0; i-- {
		sections[i].DTS = min(sections[i].DTS, sections[i+1].DTS)
	}
	for _, u := range sections {
		s.send(u.Data, u.DTS)
	}
	if len(sections) > 0 {
		s.Notes.Addf("carried %d SCTE 35 sections from the source, moved to the output's clock", len(sections))
	}
	if immediate > 0 {
		s.Notes.Addf("gave %d immediate cues the time of the picture at which they splice the source", immediate)
	}
	if outside > 0 {
		s.Notes.Warnf("%d of the source's cues point outside the video", outside)
	}
}

// dropMalformed takes out the descriptors that no receiver could read, and that would fail the output.
func (s *Schedule) dropMalformed(sections []media.Unit) {
	var lost []media.Ticks
	var cause error
	for i, u := range sections {
		_, err := scte35.Segmentations(u.Data)
		if err == nil {
			continue
		}
		sections[i].Data = scte35.WithoutMalformed(u.Data)
		if cue, _ := scte35.Parse(u.Data); cue.Command == scte35.SpliceNull {
			s.Notes.Warnf("malformed descriptors are left out of the source's SCTE 35 heartbeats")
			continue
		}
		if cause == nil {
			cause = err
		}
		lost = append(lost, u.DTS)
	}
	if cause != nil {
		s.Notes.Lose(notes.Loss{
			Stream: "the cue stream",
			At:     s.inSource(max(lost[0], 0)),
			Amount: fmt.Sprintf("descriptors from %d of its sections", len(lost)),
			Cause:  cause.Error(),
		})
	}
}

// pointEnds makes a splice point where each duration ends. A duration stays, and counts from the output's picture.
func (s *Schedule) pointEnds(at media.Ticks, cue scte35.Cue, segments []scte35.Segmentation) {
	const rounding = 1 // of a picture's time to a tick
	if cue.Duration > 0 {
		s.pointFrom(at+cue.Duration, s.Rate, rounding)
	}
	for _, segment := range segments {
		if segment.Duration > 0 && !segment.Type.IsEnd() {
			s.pointFrom(at+segment.Duration, s.Rate, rounding)
		}
	}
}

// endsWithVideo reports a section that ends a segment where the last picture ends.
func (s *Schedule) endsWithVideo(at media.Ticks, segments []scte35.Segmentation) bool {
	return s.Length > 0 && s.Rate.Frame(at) == s.Rate.Frame(s.Length) && slices.ContainsFunc(segments, isEnd)
}

// pointFrom makes a splice point of the first picture at this rate that is no more than slack before t.
func (s *Schedule) pointFrom(t media.Ticks, rate media.FrameRate, slack media.Ticks) (at media.Ticks, inside bool) {
	n := rate.Frame(t)
	if rate.Time(n) < t-slack {
		n++
	}
	if n < 0 || !s.within(rate.Time(n)) {
		return t, false
	}
	at, err := s.point(rate.Time(n))
	if err != nil { // a copy keeps whatever the source had there
		return t, true
	}
	return at, true
}
