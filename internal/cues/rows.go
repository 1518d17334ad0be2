package cues

import (
	"slices"
	"strings"

	"pack/internal/spelling"
	"pack/internal/textfile"
)

// isBlank reports a cell that says that it has no value.
func isBlank(cell string) bool {
	return slices.Contains([]string{"", "-", "–", "—", "n/a", "none"}, strings.ToLower(cell))
}

// cueRows leaves out a first row that gives the units, which it applies, and a last row of totals.
func (c *columns) cueRows(rows []textfile.Row) []textfile.Row {
	if len(rows) > 0 && c.takeUnits(rows[0]) {
		c.notes.Addf("line %d of the cue list is read as the units of its columns", rows[0].Line)
		rows = rows[1:]
	}
	if last := len(rows) - 1; last >= 0 && c.isTotal(rows[last]) {
		c.notes.Addf("line %d of the cue list is a total, and makes no cue", rows[last].Line)
		rows = rows[:last]
	}
	return rows
}

// takeUnits reports whether the row has a unit, and no value, under the headings of times.
func (c *columns) takeUnits(row textfile.Row) bool {
	units := map[role]unit{}
	for _, r := range []role{roleTime, roleDuration, roleEnd} {
		cell := c.cell(row, r)
		if cell == "" {
			continue
		}
		h := readHeading(textfile.ColumnName("time " + cell))
		contradicts := c.used[r].unit != unstated && c.used[r].unit != h.unit
		if h.role != roleTime || strings.ContainsAny(cell[:1], "0123456789") || contradicts {
			return false
		}
		units[r] = h.unit
	}
	for r, u := range units {
		h := c.used[r]
		h.unit = u
		c.used[r] = h
	}
	return len(units) > 0
}

func (c *columns) isTotal(row textfile.Row) bool {
	saysTotal := func(cell string) bool {
		return slices.Contains([]string{"total", "totals", "sum"}, spelling.Bare(cell))
	}
	if time := c.cell(row, roleTime); time != "" {
		return saysTotal(time)
	}
	for _, cell := range row.Cells {
		if saysTotal(cell) {
			return true
		}
	}
	return false
}
