package cues

import (
	"fmt"
	"slices"
	"strings"

	"pack/internal/notes"
	"pack/internal/scte35"
	"pack/internal/timecode"
	"pack/internal/window"
	"pack/media"
)

// CheckTime fails for text that is no time at any frame rate.
func CheckTime(text string) error {
	if timecode.IsSMPTE(text) {
		return nil
	}
	anyRate := media.FrameRate{Num: 25, Den: 1}
	_, err := writtenTime{text: text}.fromZero(anyRate, anyRate)
	return err
}

// ParseWindow reads the two edges as a cue list spells its times, so that their time codes count from the same place.
// Either may be "". The notes say what that place is.
func ParseWindow(from, to string, start timecode.Start) (window.Window, notes.List, error) {
	w := window.Window{CutsStart: from != "", CutsEnd: to != ""}
	var written []writtenTime
	if w.CutsStart {
		written = append(written, writtenTime{text: strings.TrimSpace(from), use: asStart, place: "[From]: "})
	}
	if w.CutsEnd {
		written = append(written, writtenTime{text: strings.TrimSpace(to), use: asEnd, place: "[To]: "})
	}
	if start.Length > 0 {
		start.Length += start.VideoRate.Time(1) // the end itself has a time code too
	}
	r, err := readTimes(written, "the kept part's", start)
	if err != nil {
		return w, notes.List{}, err
	}
	if w.CutsStart {
		w.From = r.times[0]
	}
	if w.CutsEnd {
		w.To = r.times[len(r.times)-1]
	}
	return w, r.notes, nil
}

// inSource is the time that messages give for one of the output.
func (s *Schedule) inSource(t media.Ticks) media.Ticks { return s.Window.From + t }

// isEarly and isLate go by the nearest picture. They take a time that counts from the window's start.
func (s *Schedule) isEarly(t media.Ticks) bool { return s.Window.CutsStart && s.Rate.Frame(t) < 0 }

func (s *Schedule) isLate(t media.Ticks) bool {
	return s.Window.CutsEnd && s.Rate.Frame(t) >= s.Rate.Frame(s.Length)
}

// endsByStart reports an end that leaves no picture of the window before it.
func (s *Schedule) endsByStart(end media.Ticks) bool {
	return s.Window.CutsStart && s.Rate.Frame(end) <= 0
}

func (s *Schedule) endsAfterEnd(end media.Ticks) bool { return s.isLate(end - s.Rate.Time(1)) }

// keepList moves a list to the window's time line. It shortens what straddles an edge, and leaves out what lies beyond.
func (s *Schedule) keepList(list List) List {
	if !s.Window.Cuts() {
		return list
	}
	kept := List{Notes: list.Notes}
	var outside []int
	for _, b := range list.Breaks {
		start, end, ok := s.keepSpan(b.Time, b.Time+b.Duration, "break", b.Line)
		if !ok {
			outside = append(outside, b.Line)
			continue
		}
		b.Time = start
		b.Duration = end - start
		kept.Breaks = append(kept.Breaks, b)
	}
	for _, segment := range list.Segments {
		if !s.keepSegment(&segment) {
			outside = append(outside, segment.Line)
			continue
		}
		kept.Segments = append(kept.Segments, segment)
	}
	switch len(outside) {
	case 0:
	case 1:
		s.Notes.Addf("left out the cue on line %d of the cue list, which lies outside the part that is kept", outside[0])
	default:
		s.Notes.Addf("left out %d cues of the cue list that lie outside the part that is kept, the first on line %d",
			len(outside), slices.Min(outside))
	}
	return kept
}

// keepSpan takes the source's times, which are equal for a single point, and returns the window's.
func (s *Schedule) keepSpan(start, end media.Ticks, what string, line int) (_, _ media.Ticks, ok bool) {
	start -= s.Window.From
	end -= s.Window.From
	if s.isLate(start) || s.isEarly(start) && s.endsByStart(end) {
		return 0, 0, false
	}
	name := fmt.Sprintf("the %s on line %d of the cue list", what, line)
	if s.isEarly(start) {
		s.Notes.Warnf("%s starts %.3f s before [From], so it is shortened to start at the first picture",
			name, -start.Seconds())
	}
	if s.endsAfterEnd(end) {
		s.Notes.Warnf("%s ends %.3f s after [To], so it is shortened to end with the video",
			name, (end - s.Length).Seconds())
		end = s.Length
	}
	return max(start, 0), max(end, 0), true
}

func (s *Schedule) keepSegment(segment *Segment) bool {
	if segment.Type.IsEnd() {
		segment.Time -= s.Window.From
		return !s.endsByStart(segment.Time) && !s.endsAfterEnd(segment.Time)
	}
	last := segment.Time
	if segment.End != nil {
		last = segment.End.Time
	}
	start, end, ok := s.keepSpan(segment.Time, last, segment.Type.String(), segment.Line)
	if !ok {
		return false
	}
	if segment.Duration > 0 {
		// A row may end the segment before its duration is over.
		segment.Duration = end - start + segment.Time + segment.Duration - last
	}
	segment.Time = start
	if segment.End != nil {
		moved := *segment.End
		moved.Time = end
		segment.End = &moved
	}
	return true
}

// sourceCue is a section of the source, on the window's time line.
type sourceCue struct {
	media.Unit
	cue      scte35.Cue
	segments []scte35.Segmentation
}

func (c sourceCue) points() bool { return c.cue.Timed || c.cue.Immediate }

// event is what a cue starts, ends or cancels.
type event struct {
	id        uint32
	segmented bool
}

// starts gives the stated length of each break and segment that the cue opens, or 0.
func (c sourceCue) starts() map[event]media.Ticks {
	lengths := map[event]media.Ticks{}
	if c.cue.Out {
		lengths[event{id: c.cue.EventID}] = c.cue.Duration
	}
	for _, segment := range c.segments {
		if segment.Type.IsStart() {
			lengths[event{id: segment.EventID, segmented: true}] = segment.Duration
		}
	}
	return lengths
}

// closes reports a cue that ends an event. Many streams give an in point an event id of its own.
func (c sourceCue) closes(e event) bool {
	if !e.segmented {
		return c.cue.Command == scte35.SpliceInsert && !c.cue.Out && !c.cue.Cancel
	}
	return slices.ContainsFunc(c.segments, func(s scte35.Segmentation) bool { return s.EventID == e.id && isEnd(s) })
}

func (c sourceCue) cancels(e event) bool {
	if !e.segmented {
		return c.cue.Cancel && c.cue.EventID == e.id
	}
	return slices.ContainsFunc(c.segments, func(s scte35.Segmentation) bool { return s.EventID == e.id && s.Cancel })
}

// endOf is where an event that starts with a cue ends, or that cue's own time if nothing says or it is cancelled.
func endOf(e event, start sourceCue, later []sourceCue) media.Ticks {
	length := start.starts()[e]
	for _, c := range later {
		switch {
		case c.cancels(e):
			return start.PTS
		case c.closes(e) && c.PTS > start.PTS && (length == 0 || c.PTS < start.PTS+length):
			return c.PTS
		}
	}
	return start.PTS + length
}

// keepSource is keepList for the source's own sections. One that straddles the end stays as it is.
func (s *Schedule) keepSource(sections []media.Unit) (kept []media.Unit) {
	if !s.Window.Cuts() {
		return sections
	}
	var all []sourceCue
	for _, u := range sections {
		u.PTS = fromStart(u.PTS, s.Window)
		u.DTS -= s.Window.From
		c := sourceCue{Unit: u}
		c.cue, _ = scte35.Parse(u.Data) // the reader has passed over those that fail
		c.segments, _ = scte35.Segmentations(u.Data)
		all = append(all, c)
	}
	var events []event
	outside := 0
	for i, c := range all {
		if !s.keepSection(&c, all[i+1:]) && !slices.ContainsFunc(events, c.cancels) {
			if c.cue.Command != scte35.SpliceNull || len(c.segments) > 0 {
				outside++
			}
			continue
		}
		for e := range c.starts() {
			events = append(events, e)
		}
		kept = append(kept, c.Unit)
	}
	if outside > 0 {
		s.Notes.Addf("left out %d SCTE 35 sections of the source that lie outside the part that is kept", outside)
	}
	return kept
}

// fromStart takes a time that is only rounded differently as the window's start.
func fromStart(t media.Ticks, w window.Window) media.Ticks {
	if t < w.From && w.CutsStart && !w.Before(t) {
		return 0
	}
	return t - w.From
}

func (s *Schedule) keepSection(c *sourceCue, later []sourceCue) bool {
	at := s.inSource(c.PTS)
	end := c.PTS
	for e := range c.starts() {
		end = max(end, endOf(e, *c, later))
	}
	onlyEnds := len(c.starts()) == 0 && (c.closes(event{}) || slices.ContainsFunc(c.segments, isEnd))
	switch {
	case !c.points():
		return s.Window.Holds(s.inSource(c.DTS))
	case s.Window.After(at):
		return onlyEnds && s.endsWithVideo(c.PTS, c.segments)
	case onlyEnds:
		return !s.endsByStart(c.PTS)
	case s.Window.Before(at):
		if s.endsByStart(end) {
			return false
		}
		s.Notes.Warnf("the source's cue at %v starts %.3f s before [From], so it is shortened to start at the "+
			"first picture", at, -c.PTS.Seconds())
		c.Data = scte35.Shorten(c.Data, -c.PTS)
		c.PTS = 0
	}
	if s.endsAfterEnd(end) {
		s.Notes.Warnf("what the source's cue at %v starts goes on for %.3f s after [To], so its end is not signalled",
			at, (end - s.Length).Seconds())
	}
	return true
}

func isEnd(segment scte35.Segmentation) bool { return segment.Type.IsEnd() }
