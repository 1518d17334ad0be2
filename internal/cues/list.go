// Package cues reads ad cues, and works out their pictures and SCTE 35 sections.
package cues

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"pack/internal/notes"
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
	Notes  notes.List
}

const (
	columnTime     = "time"
	columnDuration = "duration"
	columnEvent    = "event-id"
)

// ParseList reads a cue list.
func ParseList(text string, start timecode.Start) (List, error) {
	table, err := textfile.ParseTable(text, columnTime)
	if err != nil {
		return List{}, err
	}
	unused, err := checkColumns(table)
	if err != nil {
		return List{}, err
	}
	if len(table.Rows) == 0 {
		return List{}, fmt.Errorf("line %d: no cues follow the header", table.HeaderLine)
	}
	list, err := readAtEitherRate(table.Rows, start)
	if err != nil {
		return List{}, err
	}
	for _, name := range unused {
		list.Notes.Addf("the cue list's column %q is not used", name)
	}
	if err := list.number(table.Rows); err != nil {
		return List{}, err
	}
	return list, list.checkOverlaps()
}

// checkColumns refuses a heading that looks like one of ours, since ignoring it would change the cues.
func checkColumns(table *textfile.Table) (unused []string, err error) {
	for _, name := range table.Columns {
		likeDuration := strings.HasPrefix(name, "dur") || name == "length"
		likeEvent := name == "id" || strings.HasPrefix(name, "event") && strings.HasSuffix(name, "id")
		switch {
		case name == "" || name == columnTime || name == columnDuration || name == columnEvent:
		case likeDuration || likeEvent:
			return nil, fmt.Errorf("line %d: the column %q is not known: the columns are time, duration and event_id",
				table.HeaderLine, name)
		default:
			unused = append(unused, name)
		}
	}
	return unused, nil
}

// readAtEitherRate allows for a source whose time code counts at another rate than its pictures.
func readAtEitherRate(rows []textfile.Row, start timecode.Start) (List, error) {
	rates := start.ListRates()
	list, err := readRows(rows, start, rates[0])
	if len(rates) == 1 {
		return list, err
	}
	other, otherErr := readRows(rows, start, rates[1])
	fitsVideo, fitsTrack := err == nil, otherErr == nil
	if !fitsTrack {
		return list, err
	}
	if !fitsVideo {
		return other, nil
	}
	frame := rates[0].Frame
	for i, b := range list.Breaks {
		if frame(b.Time) != frame(other.Breaks[i].Time) || frame(b.Duration) != frame(other.Breaks[i].Duration) {
			return List{}, fmt.Errorf("line %d: its frames could count at the video's frame rate of %v, "+
				"or at the %v of the source's time code: count them at %[2]v, and give the first picture's "+
				"time code with [TimecodeStart]", b.Line, rates[0], rates[1])
		}
	}
	return list, nil
}

// readRows gives a break for each row, in their order. Time codes count at rate.
func readRows(rows []textfile.Row, start timecode.Start, rate media.FrameRate) (List, error) {
	var list List
	var coded []int // the rows whose time is a time code
	var codes []timecode.Code
	for i, row := range rows {
		b, err := parseRow(row, rate)
		if err != nil {
			return List{}, fmt.Errorf("line %d: %w", row.Line, err)
		}
		list.Breaks = append(list.Breaks, b)
		if text := row.Cells[columnTime]; timecode.IsSMPTE(text) {
			code, _ := timecode.Parse(text) // parseRow has checked it
			coded = append(coded, i)
			codes = append(codes, code)
		}
	}
	if len(codes) == 0 {
		return list, nil
	}
	reading, err := start.Read(codes, rate)
	if err != nil {
		return List{}, fmt.Errorf("line %d: %w", rows[coded[0]].Line, err)
	}
	for i, code := range codes {
		b := &list.Breaks[coded[i]]
		frame, err := reading.Frame(code, 0)
		if reading.Elapsed(code) < 0 {
			err = reading.Early(code)
		}
		if err != nil {
			return List{}, fmt.Errorf("line %d: %w", b.Line, err)
		}
		b.Time = rate.Time(frame)
	}
	list.Notes = reading.Notes("the cues'", codes)
	return list, nil
}

// parseRow counts a time code from zero.
func parseRow(row textfile.Row, rate media.FrameRate) (b Break, err error) {
	b.Line = row.Line
	if row.Cells[columnTime] == "" {
		return b, errors.New("the row has no time")
	}
	b.Time, err = parseTime(row.Cells[columnTime], rate)
	if err != nil {
		return b, err
	}
	if text := row.Cells[columnDuration]; text != "" {
		b.Duration, err = parseTime(text, rate)
		if err != nil {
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
		code, _ := timecode.Parse(text) // IsSMPTE is stricter
		if err := code.Check(rate); err != nil {
			return 0, fmt.Errorf("%w: write a time code at the video's frame rate, or HH:MM:SS.mmm", err)
		}
		return rate.Time(code.Count(rate)), nil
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

// number sorts the breaks, and gives an event id to those without.
func (l *List) number(rows []textfile.Row) error {
	stated := map[int]bool{}   // by line
	usedOn := map[uint32]int{} // the line of each id
	for i, row := range rows {
		if row.Cells[columnEvent] == "" {
			continue
		}
		id := l.Breaks[i].EventID
		if usedOn[id] != 0 {
			return fmt.Errorf("line %d: event_id %d is already used on line %d", row.Line, id, usedOn[id])
		}
		stated[row.Line] = true
		usedOn[id] = row.Line
	}
	slices.SortStableFunc(l.Breaks, func(a, b Break) int { return cmp.Compare(a.Time, b.Time) })
	next := uint32(1)
	for i := range l.Breaks {
		b := &l.Breaks[i]
		if stated[b.Line] {
			continue
		}
		for usedOn[next] != 0 {
			next++
		}
		b.EventID = next
		usedOn[next] = b.Line
	}
	return nil
}

func (l *List) checkOverlaps() error {
	const rounding = media.Millisecond // of times that are written in seconds
	for i, b := range l.Breaks[1:] {
		last := l.Breaks[i]
		if b.Time == last.Time || b.Time < last.Time+last.Duration-rounding {
			return fmt.Errorf("line %d: the cue at %v falls within the break on line %d", b.Line, b.Time, last.Line)
		}
	}
	return nil
}
