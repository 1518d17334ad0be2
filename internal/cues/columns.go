package cues

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"pack/internal/notes"
	"pack/internal/textfile"
)

// maxTitleRows is how far down the header may be, as in any table.
const maxTitleRows = 50

var (
	// dropFrameLayout has a semicolon that separates no columns.
	dropFrameLayout = regexp.MustCompile(`(?i)\b(mm:ss);(ff)\b`)
	likeValue       = regexp.MustCompile(`^\d[\d:;.,]*$`)
)

// parseTable finds the header. A title may read like a heading, so it takes the likeliest row.
func parseTable(text string) (*textfile.Table, error) {
	text = dropFrameLayout.ReplaceAllString(text, "$1:$2")
	lines := strings.SplitN(text, "\n", maxTitleRows+1)
	var header []string
	best := 0
	valuesFollow := false
	for _, line := range lines[:min(len(lines), maxTitleRows)] {
		row, err := textfile.ParseTable(line)
		if err != nil || strings.HasPrefix(line, "# ") {
			continue
		}
		names := slices.DeleteFunc(row.Columns, func(name string) bool { return name == "" })
		if slices.ContainsFunc(names, likeValue.MatchString) {
			valuesFollow = true
			continue
		}
		if score := likenessToHeader(names); score > best || score == best && score > 0 && !valuesFollow {
			header = names
			best = score
			valuesFollow = false
		}
	}
	if header == nil || slices.Contains(header, string(roleTime)) {
		return parsePlainTable(text)
	}
	return textfile.ParseTable(text, header...)
}

func parsePlainTable(text string) (*textfile.Table, error) {
	table, err := textfile.ParseTable(text, string(roleTime))
	if err != nil && strings.Contains(err.Error(), "no header row") {
		return nil, fmt.Errorf("%w, or one such as Start, Timecode or TC In", err)
	}
	return table, err
}

// likenessToHeader is 0 for a row that is no header. A row of units scores below the headings above it.
func likenessToHeader(names []string) int {
	const plainTime = 1000 // outweighs all else
	if slices.Contains(names, string(roleTime)) {
		return plainTime
	}
	known, resembling := 0, 0
	hasTime := false
	for _, name := range names {
		h := readHeading(name)
		hasTime = hasTime || h.role == roleTime || h.reversible
		if h.role != noRole && !h.vague {
			known++
		}
		if h.role != noRole || h.resembles == roleTime {
			resembling = 1
		}
	}
	if !hasTime {
		return resembling
	}
	return 2*known + min(len(names), 2)
}

// columns is the use that is made of a table.
type columns struct {
	used map[role]heading
	// rivals hold times whose role another column has.
	rivals []heading
	notes  notes.List
}

// chooseColumns refuses a heading that looks like one of ours, where ignoring it would change the cues.
func chooseColumns(names []string) (columns, error) {
	c := columns{used: map[role]heading{}}
	var others []heading
	for _, name := range names {
		h := readHeading(name)
		first, taken := c.used[h.role]
		switch {
		case name == "":
		case h.role == noRole:
			others = append(others, h)
		case !taken:
			c.used[h.role] = h
		case !h.role.isTime():
			return columns{}, fmt.Errorf("the columns %q and %q mean the same: remove or rename one", first.name, name)
		case h.prevailsOver(first):
			c.used[h.role] = h
			c.rivals = append(c.rivals, first)
		default:
			c.rivals = append(c.rivals, h)
		}
	}
	if !c.has(roleTime) && c.used[roleEnd].reversible {
		c.used[roleTime] = c.used[roleEnd]
		delete(c.used, roleEnd)
	}
	for _, h := range others {
		if err := c.passOver(h); err != nil {
			return columns{}, err
		}
	}
	if !c.has(roleTime) {
		return columns{}, errors.New("no column says when each cue starts: head it time, Start, Timecode or TC In")
	}
	return c, nil
}

func (r role) isTime() bool { return r == roleTime || r == roleDuration || r == roleEnd }

func (h heading) prevailsOver(other heading) bool { return h.isPlain() || other.vague && !h.vague }

// isPlain reports the headings time and duration.
func (h heading) isPlain() bool { return h.name == string(h.role) && h.role != roleEnd }

func (c *columns) has(r role) bool { return c.used[r].name != "" }

func (c *columns) passOver(h heading) error {
	needed := !c.has(h.resembles)
	switch h.resembles {
	case noRole:
		c.notes.Addf("the cue list's column %q is not used", h.name)
		return nil
	case roleDuration:
		needed = needed && !c.has(roleEnd)
	case roleEnd:
		// Words such as "to" and "out" are too common to refuse a list that has always been read without them.
		needed = needed && !c.has(roleDuration) && !c.used[roleTime].isPlain()
	default:
	}
	if needed {
		return fmt.Errorf("the column %q is not known: the columns are time, duration, end, event_id, type and upid, "+
			"and the units are s, ms, min, frames and ticks", h.name)
	}
	c.notes.Warnf("the cue list's column %q is not used, although it may bear on the cues", h.name)
	return nil
}

// with returns the columns with another heading in one role.
func (c *columns) with(r role, h heading) *columns {
	other := *c
	other.used = maps.Clone(c.used)
	other.used[r] = h
	return &other
}

// cell is "" if it is blank, or if the table has no such column.
func (c *columns) cell(row textfile.Row, r role) string {
	if text := row.Cells[c.used[r].name]; !isBlank(text) {
		return text
	}
	return ""
}
