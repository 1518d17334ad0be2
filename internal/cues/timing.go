package cues

import (
	"fmt"
	"regexp"
	"slices"

	"pack/internal/notes"
	"pack/internal/textfile"
	"pack/internal/timecode"
	"pack/media"
)

// span is the time and the duration of a row.
type span struct{ time, duration media.Ticks }

// timing has a span for each row, in their order.
type timing struct {
	spans []span
	notes notes.List
}

// readTiming lets the values say which of an In and an Out comes first, and holds rival columns against those used.
func readTiming(rows []textfile.Row, c *columns, start timecode.Start) (timing, error) {
	t, err := readSpans(rows, c, start)
	if first, last := c.used[roleTime], c.used[roleEnd]; err != nil && first.reversible && last.reversible {
		c = c.with(roleTime, last).with(roleEnd, first)
		if reversed, reversedErr := readSpans(rows, c, start); reversedErr == nil {
			t, err = reversed, nil
		}
	}
	if err != nil {
		return timing{}, err
	}
	frame := start.VideoRate.Frame
	same := func(a, b span) bool { return frame(a.time) == frame(b.time) && frame(a.duration) == frame(b.duration) }
	for _, rival := range c.rivals {
		used := c.used[rival.role]
		other, err := readSpans(rows, c.with(rival.role, rival), start)
		switch {
		case err == nil && slices.EqualFunc(t.spans, other.spans, same):
			t.notes.Addf("the cue list's column %q agrees with %q", rival.name, used.name)
		case used.prevailsOver(rival):
			t.notes.Warnf("the cue list's column %q is not used, and does not agree with %q", rival.name, used.name)
		default:
			return timing{}, fmt.Errorf("line %d and below: the columns %q and %q could each be the %s, "+
				"and they do not agree: remove or rename one", rows[0].Line, used.name, rival.name, rival.role)
		}
	}
	return t, nil
}

// packedCode is a time code that has lost its colons, or its leading zero too.
var packedCode = regexp.MustCompile(`^\d{7,8}$`)

func readSpans(rows []textfile.Row, c *columns, start timecode.Start) (timing, error) {
	cells := []struct {
		role  role
		use   use
		label string
	}{
		{roleTime, asStart, ""},
		{roleDuration, asLength, "duration: "},
		{roleEnd, asEnd, "end: "},
	}
	var written []writtenTime
	for _, row := range rows {
		if c.cell(row, roleTime) == "" {
			return timing{}, fmt.Errorf("line %d: the row has no time", row.Line)
		}
		for _, cell := range cells {
			h := c.used[cell.role]
			w := writtenTime{
				text:  c.cell(row, cell.role),
				unit:  h.unit,
				use:   cell.use,
				place: fmt.Sprintf("line %d: %s", row.Line, cell.label),
			}
			if h.unit == unstated && !h.isPlain() && packedCode.MatchString(w.text) {
				return timing{}, fmt.Errorf("%s%q could be a time code: write it as HH:MM:SS:FF", w.place, w.text)
			}
			if w.text != "" {
				written = append(written, w)
			}
		}
	}
	r, err := readTimes(written, "the cues'", start)
	if err != nil {
		return timing{}, err
	}
	t := timing{notes: r.notes}
	for _, row := range rows {
		times := map[role]media.Ticks{}
		for _, cell := range cells {
			if c.cell(row, cell.role) != "" {
				times[cell.role] = r.times[0]
				r.times = r.times[1:]
			}
		}
		s, err := spanOf(times, start.VideoRate)
		if err != nil {
			return timing{}, fmt.Errorf("line %d: %w", row.Line, err)
		}
		t.spans = append(t.spans, s)
	}
	return t, nil
}

// spanOf takes the times that a row states.
func spanOf(times map[role]media.Ticks, rate media.FrameRate) (span, error) {
	duration, hasDuration := times[roleDuration]
	s := span{times[roleTime], duration}
	end, hasEnd := times[roleEnd]
	if !hasEnd {
		return s, nil
	}
	// Some lists give the last picture of the break as its end, which the duration then shows.
	switch apart := rate.Frame(s.time+duration) - rate.Frame(end); {
	case end < s.time:
		return span{}, fmt.Errorf("the end, at %v, comes before the start, at %v", end, s.time)
	case !hasDuration:
		s.duration = end - s.time
	case apart < -1 || apart > 1:
		return span{}, fmt.Errorf("the duration ends the cue at %v, and the end is given as %v", s.time+duration, end)
	}
	return s, nil
}
