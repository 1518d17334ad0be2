package textfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// Table is a list as a spreadsheet saves it.
type Table struct {
	// Columns are in lower case, with "-" between words.
	Columns    []string
	HeaderLine int
	Rows       []Row
	Separator  rune
}

// Row is one line of a Table.
type Row struct {
	Line  int
	Cells map[string]string // trimmed; empty cells are left out
}

// ColumnName folds the ways of writing a heading into one.
func ColumnName(heading string) string {
	words := strings.FieldsFunc(strings.ToLower(heading), func(r rune) bool { return unicode.IsSpace(r) || r == '_' || r == '-' })
	return strings.Join(words, "-")
}

// maxTitleRows is how far down the header may be.
const maxTitleRows = 50

// ParseTable finds the row that has the required columns, whichever separator it uses, and reads
// the rows below it. It passes over title rows, blank rows and comments that begin with "#".
func ParseTable(text string, required ...string) (*Table, error) {
	return Layout{Required: required}.Parse(text)
}

// Layout says how to know the header of a table.
type Layout struct {
	Required []string
	// MayRepeat, if set, reports whether several columns may have a heading. [HeadingOf] gives it for the later ones.
	MayRepeat func(name string) bool
}

// repeatMark stands between a repeated heading and its column's number. No column name has a space.
const repeatMark = " "

// HeadingOf gives the name of one of a table's Columns, without what tells it from an earlier one of that name.
func HeadingOf(column string) string {
	name, _, _ := strings.Cut(column, repeatMark)
	return name
}

// Parse is [ParseTable] for this layout.
func (l Layout) Parse(text string) (*Table, error) {
	lines := strings.Split(text, "\n")
	var stated rune
	for i, line := range lines[:min(len(lines), maxTitleRows)] {
		if s, ok := strings.CutPrefix(strings.Trim(line, `"`), "sep="); ok && len(s) == 1 {
			stated = rune(s[0])
		}
		t := findHeader(line, stated, l.Required)
		if t == nil {
			continue
		}
		t.HeaderLine = i + 1
		for n, name := range t.Columns {
			if name == "" || !slices.Contains(t.Columns[:n], name) {
				continue
			}
			if l.MayRepeat == nil || !l.MayRepeat(name) {
				return nil, fmt.Errorf("line %d: there are two %q columns", i+1, name)
			}
			t.Columns[n] = name + repeatMark + strconv.Itoa(n+1)
		}
		return t, t.read(strings.Join(lines[i+1:], "\n"))
	}
	return nil, fmt.Errorf(`line 1: no header row has the heading "%s"`, strings.Join(l.Required, `" and "`))
}

func findHeader(line string, stated rune, required []string) (best *Table) {
	// A lone column is split at nothing, so that "00:01:00;02" and "1,5" stay whole.
	for _, separator := range []rune{'\x1F', ',', ';', '\t', '|'} {
		cells, err := newReader(line, separator).Read()
		if err != nil || stated != 0 && separator != stated {
			continue
		}
		for i := range cells {
			cells[i] = ColumnName(cells[i])
		}
		complete := !slices.ContainsFunc(required, func(name string) bool { return !slices.Contains(cells, name) })
		if complete && (best == nil || len(cells) > len(best.Columns)) {
			best = &Table{Columns: cells, Separator: separator}
		}
	}
	return best
}

func newReader(text string, separator rune) *csv.Reader {
	r := csv.NewReader(strings.NewReader(text))
	r.Comma, r.FieldsPerRecord, r.TrimLeadingSpace = separator, -1, separator != '\t'
	return r
}

func (t *Table) read(body string) error {
	r := newReader(body, t.Separator)
	r.LazyQuotes = true
	for {
		start := r.InputOffset()
		cells, err := r.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("below line %d: %w", t.HeaderLine, err)
		}
		line, _ := r.FieldPos(0)
		row := Row{Line: t.HeaderLine + line, Cells: map[string]string{}}
		// "#1.mov" could be a file name, so a comment needs a space after the sign, or a line to itself.
		if first := cells[0]; strings.HasPrefix(first, "# ") || strings.HasPrefix(first, "#") && len(cells) == 1 {
			continue
		}
		for i, cell := range cells {
			switch cell = strings.TrimSpace(cell); {
			case cell == "":
			case strings.Contains(cell, "\n") && !t.isWellQuoted(body[start:r.InputOffset()]):
				return fmt.Errorf("line %d: a quotation mark is not closed", row.Line)
			case i >= len(t.Columns) || t.Columns[i] == "":
				if i < len(t.Columns) && i == 0 {
					continue // the unnamed row numbers that data frames export
				}
				return fmt.Errorf("line %d: %q stands in a column without a heading; quote any value that contains %q", row.Line, cell, t.Separator)
			default:
				row.Cells[t.Columns[i]] = cell
			}
		}
		if len(row.Cells) > 0 {
			t.Rows = append(t.Rows, row)
		}
	}
}

// isWellQuoted tells a row with a cell of several lines from one whose open quotation mark has swallowed the next rows.
func (t *Table) isWellQuoted(row string) bool {
	_, err := newReader(row, t.Separator).Read()
	return err == nil
}
