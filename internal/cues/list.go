// Package cues reads ad cues, and works out their pictures and SCTE 35 sections.
package cues

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"pack/internal/parse"
	"pack/internal/textfile"
	"pack/internal/timecode"
	"pack/media"
)

// Break is one row of a cue list.
type Break struct {
	Line     int
	Time     media.Ticks // from the first picture
	Duration media.Ticks // 0 for an out point alone
	EventID  uint32
}

// List is a cue list, in order of time.
type List struct {
	Breaks []Break
	Notes  []string
}

const (
	columnTime     = "time"
	columnDuration = "duration"
	columnEvent    = "event-id"
)

// ParseList reads a cue list. Time codes count frames at rate, from start.
func ParseList(text string, rate media.FrameRate, start timecode.Start) (List, error) {
	table, err := textfile.ParseTable(text, columnTime)
	if err != nil {
		return List{}, err
	}
	var list List
	if err := list.checkColumns(table); err != nil {
		return List{}, err
	}
	// Rows with a time code are moved once the earliest of them is known.
	var coded []int
	for _, row := range table.Rows {
		b, err := parseRow(row, rate)
		if err != nil {
			return List{}, fmt.Errorf("line %d: %w", row.Line, err)
		}
		if timecode.IsSMPTE(row.Cells[columnTime]) {
			coded = append(coded, len(list.Breaks))
		}
		list.Breaks = append(list.Breaks, b)
	}
	if len(list.Breaks) == 0 {
		return List{}, fmt.Errorf("line %d: no cues follow the header", table.HeaderLine)
	}
	if len(coded) > 0 {
		first := list.Breaks[slices.MinFunc(coded, func(a, b int) int { return cmp.Compare(list.Breaks[a].Time, list.Breaks[b].Time) })]
		offset, err := start.Offset(rate.Frame(first.Time), rate)
		if err != nil {
			return List{}, fmt.Errorf("line %d: %w", first.Line, err)
		}
		for _, i := range coded {
			list.Breaks[i].Time = rate.Time(rate.Frame(list.Breaks[i].Time) - offset)
		}
		if offset != 0 {
			list.Notes = append(list.Notes, "the cues' time codes count from "+start.Code)
		} else if start.Code != "" && !start.Stated && strings.Trim(start.Code, "0:;.") != "" {
			list.Notes = append(list.Notes, "the cues' time codes count from zero, since they come before the source's "+start.Code)
		}
	}
	return list, list.number(table)
}

// checkColumns refuses a heading that looks like one of ours, since ignoring it would change the cues.
func (l *List) checkColumns(table *textfile.Table) error {
	for _, name := range table.Columns {
		switch {
		case name == "" || name == columnTime || name == columnDuration || name == columnEvent:
		case strings.HasPrefix(name, "dur") || strings.HasPrefix(name, "event") && strings.HasSuffix(name, "id") || name == "id" || name == "length":
			return fmt.Errorf("line %d: the column %q is not known: the columns are time, duration and event_id", table.HeaderLine, name)
		default:
			l.Notes = append(l.Notes, fmt.Sprintf("the cue list's column %q is not used", name))
		}
	}
	return nil
}

func parseRow(row textfile.Row, rate media.FrameRate) (b Break, err error) {
	b.Line = row.Line
	if row.Cells[columnTime] == "" {
		return b, fmt.Errorf("the row has no time")
	}
	if b.Time, err = parseTime(row.Cells[columnTime], rate); err != nil {
		return b, err
	}
	if text := row.Cells[columnDuration]; text != "" {
		if b.Duration, err = parseTime(text, rate); err != nil {
			return b, fmt.Errorf("duration: %w", err)
		}
	}
	if text := row.Cells[columnEvent]; text != "" {
		// A spreadsheet may give a whole number decimals.
		id, err := parse.Integer(zeroDecimals.ReplaceAllString(text, ""), "an event_id", 0, math.MaxUint32)
		if err != nil {
			return b, err
		}
		b.EventID = uint32(id)
	}
	return b, nil
}

var (
	zeroDecimals = regexp.MustCompile(`[.,]0{1,2}$`)
	twoParts     = regexp.MustCompile(`^\d+:\d\d$`)
)

func parseTime(text string, rate media.FrameRate) (media.Ticks, error) {
	if timecode.IsSMPTE(text) {
		frames, err := timecode.Frames(text, rate)
		return rate.Time(frames), err
	}
	if twoParts.MatchString(text) {
		return 0, fmt.Errorf("%q could be hours and minutes, or minutes and seconds: write it as HH:MM:SS", text)
	}
	t, err := timecode.Clock(strings.Replace(text, ",", ".", 1))
	if err != nil {
		return 0, fmt.Errorf("%q is not a time: write seconds (90.5), HH:MM:SS.mmm, or a time code (00:01:30:15)", text)
	}
	return t, nil
}

// number sorts the breaks, refuses those that collide, and gives an event id to those without.
func (l *List) number(table *textfile.Table) error {
	stated, used := map[int]bool{}, map[uint32]int{}
	for i, row := range table.Rows {
		if id := l.Breaks[i].EventID; row.Cells[columnEvent] != "" {
			if used[id] != 0 {
				return fmt.Errorf("line %d: event_id %d is already used on line %d", row.Line, id, used[id])
			}
			stated[row.Line], used[id] = true, row.Line
		}
	}
	slices.SortStableFunc(l.Breaks, func(a, b Break) int { return cmp.Compare(a.Time, b.Time) })
	next := uint32(1)
	for i := range l.Breaks {
		b := &l.Breaks[i]
		if i > 0 {
			if last := l.Breaks[i-1]; b.Time == last.Time || b.Time < last.Time+last.Duration-media.Millisecond {
				return fmt.Errorf("line %d: the cue at %v falls within the break on line %d", b.Line, b.Time, last.Line)
			}
		}
		if !stated[b.Line] {
			for used[next] != 0 {
				next++
			}
			b.EventID, used[next] = next, b.Line
		}
	}
	return nil
}
