// Package cues reads ad cues, and works out their pictures and SCTE 35 sections.
package cues

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"pack/internal/notes"
	"pack/internal/parse"
	"pack/internal/scte35"
	"pack/internal/textfile"
	"pack/internal/timecode"
	"pack/media"
)

// Break is a row without a type, which makes a splice_insert.
type Break struct {
	Line     int
	Time     media.Ticks // from the first picture
	Duration media.Ticks // 0 for an out point alone
	EventID  uint32
}

// List is a cue list. Each part is in order of time.
type List struct {
	Breaks   []Break
	Segments []Segment
	Notes    notes.List
}

// entry is a row, before it is held against the others.
type entry struct {
	Segment
	typed bool
}

// ParseList reads a cue list.
func ParseList(text string, start timecode.Start) (List, error) {
	table, err := parseTable(text)
	if err != nil {
		return List{}, err
	}
	c, err := chooseColumns(table.Columns)
	if err != nil {
		return List{}, fmt.Errorf("line %d: %w", table.HeaderLine, err)
	}
	rows := c.cueRows(table.Rows)
	if len(rows) == 0 {
		return List{}, fmt.Errorf("line %d: no cues follow the header", table.HeaderLine)
	}
	c.passOverOwnTypes(rows)
	t, err := readTiming(rows, &c, start)
	if err != nil {
		return List{}, err
	}
	list := List{Notes: t.notes}
	list.Notes.Merge(c.notes)
	var entries []entry
	for i, row := range rows {
		e, err := readEntry(row, &c, t.spans[i], &list.Notes)
		if err != nil {
			return List{}, fmt.Errorf("line %d: %w", row.Line, err)
		}
		entries = append(entries, e)
	}
	if err := list.fill(entries, start.VideoRate); err != nil {
		return List{}, err
	}
	return list, nil
}

// zeroDecimals is what a spreadsheet may give a whole number.
var zeroDecimals = regexp.MustCompile(`[.,]0{1,2}$`)

func wholeNumber(text, what string, highest int64) (int64, error) {
	return parse.Integer(zeroDecimals.ReplaceAllString(text, ""), what, 0, highest)
}

func readEntry(row textfile.Row, c *columns, s span, list *notes.List) (e entry, err error) {
	e.Line = row.Line
	e.Time = s.time
	e.Duration = s.duration
	if text := c.cell(row, roleEvent); text != "" {
		id, err := wholeNumber(text, "an event_id", math.MaxUint32)
		if err != nil {
			return e, err
		}
		e.EventID = uint32(id)
		e.statedID = true
	}
	e.Type, e.typed, err = parseType(c.cell(row, roleType), list)
	if err != nil {
		return e, err
	}
	e.UPID, err = parseUPID(c.cell(row, roleUPID), c.cell(row, roleUPIDType), list)
	if err != nil {
		return e, err
	}
	return e, e.check()
}

func (e entry) check() error {
	hasUPID := e.UPID != scte35.UPID{}
	switch {
	case !e.typed && hasUPID:
		return errors.New("a upid needs a type, such as Provider Placement Opportunity, since a splice_insert has none")
	case !e.typed && e.Duration > scte35.MaxBreak:
		return fmt.Errorf("a splice_insert cannot state a duration above %v", scte35.MaxBreak)
	case !e.typed:
	case e.Duration > 0 && !e.Type.IsStart():
		return fmt.Errorf("a %v starts nothing, so it cannot have a duration", e.Type)
	case e.Type == scte35.ContentIdentification && !hasUPID:
		return fmt.Errorf("a %v needs a upid", e.Type)
	}
	return nil
}

// fill takes the rows in the order of the file.
func (l *List) fill(entries []entry, rate media.FrameRate) error {
	if err := checkBreakIDs(entries); err != nil {
		return err
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.Time, b.Time) })
	number(entries)
	var typed []Segment
	for _, e := range entries {
		if e.typed {
			typed = append(typed, e.Segment)
			continue
		}
		l.Breaks = append(l.Breaks, Break{
			Line:     e.Line,
			Time:     e.Time,
			Duration: e.Duration,
			EventID:  e.EventID,
		})
	}
	if err := l.checkOverlaps(); err != nil {
		return err
	}
	return l.pair(typed, rate)
}

func checkBreakIDs(entries []entry) error {
	usedOn := map[uint32]int{} // the line of each id
	for _, e := range entries {
		if e.typed || !e.statedID {
			continue
		}
		if line := usedOn[e.EventID]; line != 0 {
			return fmt.Errorf("line %d: event_id %d is already used on line %d", e.Line, e.EventID, line)
		}
		usedOn[e.EventID] = e.Line
	}
	return nil
}

// number gives an event id to the rows without. An end will take that of its start.
func number(entries []entry) {
	ids := idPool{used: map[uint32]bool{}}
	for _, e := range entries {
		if e.statedID {
			ids.used[e.EventID] = true
		}
	}
	for _, ends := range []bool{false, true} {
		for i, e := range entries {
			if !e.statedID && e.Type.IsEnd() == ends {
				entries[i].EventID = ids.take()
			}
		}
	}
}

// idPool hands out the event ids that are not used, from 1.
type idPool struct {
	used map[uint32]bool
	last uint32
}

func (p *idPool) take() uint32 {
	p.last++
	for p.used[p.last] {
		p.last++
	}
	return p.last
}

func (l *List) checkOverlaps() error {
	const rounding = media.Millisecond // of times that are written in seconds
	for i := 1; i < len(l.Breaks); i++ {
		last, b := l.Breaks[i-1], l.Breaks[i]
		if b.Time == last.Time || b.Time < last.Time+last.Duration-rounding {
			return fmt.Errorf("line %d: the cue at %v falls within the break on line %d", b.Line, b.Time, last.Line)
		}
	}
	return nil
}
