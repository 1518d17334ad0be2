package cues

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"pack/internal/scte35"
	"pack/media"
)

// Segment is a row with a type, which makes a time_signal. A row that ends it is part of it.
type Segment struct {
	Line int
	Time media.Ticks // from the first picture
	scte35.Segmentation
	// End comes from the duration, or from a later row. It is nil if there is neither.
	End *End

	statedID bool
}

// End is the message that closes a Segment.
type End struct {
	Line int
	Time media.Ticks
	Type scte35.Type
	UPID scte35.UPID
}

// maxTypedRows bounds the work of pairing, in which each row meets each other.
const maxTypedRows = 5000

// endsAt is later than any time for a start that has no end.
func (s *Segment) endsAt() media.Ticks {
	switch {
	case s.End != nil:
		return s.End.Time
	case s.Type.IsStart():
		return math.MaxInt64
	}
	return s.Time
}

func (s *Segment) hasEndRow() bool { return s.End != nil && s.End.Line != s.Line }

// pair makes the segments of the typed rows, which are in order of time.
func (l *List) pair(rows []Segment, rate media.FrameRate) error {
	if len(rows) > maxTypedRows {
		return fmt.Errorf("line %d: a list may have at most %d rows with a type", rows[maxTypedRows].Line, maxTypedRows)
	}
	alignTimes(rows, rate)
	// What ends at a picture ends before anything starts there.
	order := func(s Segment) int {
		if s.Type.IsEnd() {
			return 0
		}
		return 1
	}
	slices.SortStableFunc(rows, func(a, b Segment) int {
		return cmp.Or(cmp.Compare(a.Time, b.Time), cmp.Compare(order(a), order(b)))
	})
	for _, row := range rows {
		add := l.addSegment
		if row.Type.IsEnd() {
			add = l.addEnd
		}
		if err := add(row); err != nil {
			return fmt.Errorf("line %d: %w", row.Line, err)
		}
	}
	l.noteGaps()
	return l.numberSegments()
}

// alignTimes gives one time to all the starts and ends that mean one picture, however each was rounded.
func alignTimes(rows []Segment, rate media.FrameRate) {
	byPicture := map[int64]media.Ticks{}
	align := func(t media.Ticks) media.Ticks {
		if first, ok := byPicture[rate.Frame(t)]; ok {
			return first
		}
		byPicture[rate.Frame(t)] = t
		return t
	}
	for i := range rows {
		row := &rows[i]
		end := row.Time + row.Duration
		row.Time = align(row.Time)
		if row.Duration > 0 {
			row.End = &End{
				Line: row.Line,
				Time: align(end),
				Type: row.Type.End(),
				UPID: row.UPID,
			}
			row.Duration = row.End.Time - row.Time
		}
	}
}

func (l *List) addSegment(row Segment) error {
	for i := range l.Segments {
		other := &l.Segments[i]
		sameID := other.EventID == row.EventID
		sameSpan := other.Time == row.Time && other.Duration == row.Duration
		twin := sameSpan && other.Type == row.Type && other.UPID == row.UPID
		sharesProgram := other.Type != row.Type && other.Type.OfProgram() && row.Type.OfProgram()
		switch {
		case twin && (sameID || !row.statedID):
			return fmt.Errorf("the cue repeats the one on line %d", other.Line)
		case sameID && row.Type.IsStart() && other.endsAt() > row.Time && !sharesProgram:
			return fmt.Errorf("event_id %d is still in use by the %v on line %d", row.EventID, other.Type, other.Line)
		}
	}
	l.Segments = append(l.Segments, row)
	return nil
}

// addEnd gives a row that is an end to its start.
func (l *List) addEnd(row Segment) error {
	if start := l.startOf(row); start != nil {
		if start.End != nil && row.Time < start.End.Time {
			l.Notes.Addf("line %d of the cue list ends the %v on line %d before its duration is over",
				row.Line, start.Type, start.Line)
		}
		start.End = &End{
			Line: row.Line,
			Time: row.Time,
			Type: row.Type,
			UPID: cmp.Or(row.UPID, start.UPID),
		}
		if row.statedID {
			start.EventID = row.EventID
			start.statedID = true
		}
		return nil
	}
	for _, other := range slices.Backward(l.Segments) {
		sameEvent := other.EventID == row.EventID && other.endsAt() > row.Time
		if row.Type.Closes(other.Type) || sameEvent {
			return fmt.Errorf("this %v ends nothing: the %v on line %d has ended, or has another type or event_id",
				row.Type, other.Type, other.Line)
		}
	}
	l.Notes.Warnf("the %v on line %d of the cue list has no start before it", row.Type, row.Line)
	return l.addSegment(row)
}

// startOf finds the open segment that fits an end best, and of equals the latest.
func (l *List) startOf(end Segment) (start *Segment) {
	best := 0
	for i := range l.Segments {
		s := &l.Segments[i]
		otherEvent := end.statedID && s.statedID && s.EventID != end.EventID
		if !end.Type.Closes(s.Type) || s.hasEndRow() || s.endsAt() < end.Time || otherEvent {
			continue
		}
		// Each sign outweighs all that follow it.
		fit := 1
		for _, sign := range []bool{end.statedID && s.statedID, s.UPID == end.UPID && s.UPID.Bytes != "",
			s.endsAt() == end.Time, s.End == nil} {
			fit *= 2
			if sign {
				fit++
			}
		}
		if fit >= best {
			start = s
			best = fit
		}
	}
	return start
}

// noteGaps tells of what a receiver may miss.
func (l *List) noteGaps() {
	var endless, nameless []int
	for _, s := range l.Segments {
		if s.Type.IsStart() && s.End == nil {
			endless = append(endless, s.Line)
		}
		if s.Type.IsStart() && s.UPID.Bytes == "" {
			nameless = append(nameless, s.Line)
		}
	}
	if len(endless) > 0 {
		l.Notes.Addf("%s no duration and no end, so only a start is signalled", rowsHave(endless))
	}
	if len(nameless) > 0 {
		l.Notes.Addf("%s a type and no upid, which an operator may expect", rowsHave(nameless))
	}
}

func rowsHave(lines []int) string {
	if len(lines) == 1 {
		return fmt.Sprintf("line %d of the cue list has", lines[0])
	}
	return fmt.Sprintf("%d rows of the cue list, from line %d, have", len(lines), slices.Min(lines))
}

// numberSegments sets segment_num and segments_expected where they may not be zero (SCTE 35 10.3.3.1).
func (l *List) numberSegments() error {
	var chapters []*Segment
	for i := range l.Segments {
		switch s := &l.Segments[i]; {
		case s.Type.OfProgram() && s.Type != scte35.ProgramBlackoutOverride:
			s.Number = 1
			s.Expected = 1
		case s.Type == scte35.ChapterStart || s.Type == scte35.ChapterStart.End():
			chapters = append(chapters, s)
		}
	}
	if len(chapters) > math.MaxUint8 {
		return fmt.Errorf("line %d: SCTE 35 can number at most 255 chapters", chapters[math.MaxUint8].Line)
	}
	for i, s := range chapters {
		s.Number = uint8(i + 1)
		s.Expected = uint8(len(chapters))
	}
	return nil
}
