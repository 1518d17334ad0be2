package batch

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"pack/farm/internal/store"
	"pack/internal/setting"
	"pack/internal/textfile"
	"pack/job"
)

// row is one job of a list.
type row struct {
	Line int `json:"line"`
	store.Order
	// Invalid says why the row cannot be run, or is "".
	Invalid string `json:"invalid,omitempty"`
	// Warnings are about how the row was read.
	Warnings []string `json:"warnings,omitempty"`
}

// refuse adds a reason why the row cannot be run.
func (r *row) refuse(err error) {
	if r.Invalid != "" {
		r.Invalid += "; "
	}
	r.Invalid += err.Error()
}

func readList(path string, defaults store.Order) (rows []row, notes []string, err error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, nil, err
	}
	rows, notes, err = parseList(text, filepath.Dir(path), defaults)
	if err != nil {
		return nil, nil, err
	}
	guard(rows, store.Resolve("", path))
	return rows, notes, nil
}

func parseList(saved, dir string, defaults store.Order) (rows []row, notes []string, err error) {
	list, err := batchHeadings.parse(saved)
	if err != nil {
		return nil, nil, err
	}
	for _, cells := range list.Rows {
		r := list.row(cells, dir, defaults)
		if r.Input == "" || r.Input == "-" || r.Output == "" || r.Output == "-" {
			r.refuse(errors.New("the row needs an input file and an output file"))
		}
		r.checkSettings()
		rows = append(rows, r)
	}
	return rows, list.notes(), nil
}

// sheet is a batch list or a lineup whose headings have been understood.
type sheet struct {
	*textfile.Table
	columns
	// guessed says that it was not saved as Unicode.
	guessed bool
}

func (h headings) parse(saved string) (sheet, error) {
	text, guessed := textfile.FromCodePage(saved)
	table, err := textfile.Layout{Required: h.required, MayRepeat: h.mayRepeat}.Parse(text)
	if err != nil {
		return sheet{}, err
	}
	sorted, err := h.sort(table.Columns)
	if err != nil {
		return sheet{}, fmt.Errorf("line %d: %w", table.HeaderLine, err)
	}
	if len(table.Rows) == 0 {
		return sheet{}, fmt.Errorf("line %d: no %s follow the header", table.HeaderLine, h.rowsAre)
	}
	return sheet{Table: table, columns: sorted, guessed: guessed}, nil
}

// guessedCells shows the user each value that another code page would have changed.
func guessedCells(in textfile.Row, c columns) (warnings []string) {
	for _, key := range slices.Concat(c.values, c.audioFiles) {
		if text := in.Cells[key]; len(text) != utf8.RuneCountInString(text) {
			warnings = append(warnings, fmt.Sprintf("the list is not UTF-8, so %s is read as %s: %q",
				textfile.HeadingOf(key), textfile.CodePage, text))
		}
	}
	return warnings
}

// row reads as much of a row as it can.
func (s sheet) row(in textfile.Row, dir string, defaults store.Order) row {
	r := row{Line: in.Line, Order: store.Order{
		Input:    store.Path(locate(dir, in.Cells["input"])),
		Output:   store.Resolve(dir, in.Cells["output"]),
		Report:   store.Resolve(dir, in.Cells["report"]),
		Force:    defaults.Force,
		Settings: map[string]store.Path{},
	}}
	maps.Copy(r.Settings, defaults.Settings)
	if s.guessed {
		r.Warnings = guessedCells(in, s.columns)
	}
	for _, name := range s.values {
		text, filled := in.Cells[name]
		if !filled {
			continue
		}
		if err := r.setCell(dir, name, text); err != nil {
			r.refuse(fmt.Errorf("%s: %w", name, err))
		}
	}
	var audioFiles []string
	for _, key := range s.audioFiles {
		if path, filled := in.Cells[key]; filled {
			audioFiles = append(audioFiles, locate(dir, path))
		}
	}
	if len(audioFiles) > 0 {
		r.Set(dir, setting.AudioFile, setting.JoinFiles(audioFiles...))
	}
	return r
}

// checkSettings refuses the row for each value that cannot be read.
func (r *row) checkSettings() {
	for _, name := range slices.Sorted(maps.Keys(r.Settings)) {
		if err := setting.Apply(new(job.Settings), map[string]string{name: string(r.Settings[name])}); err != nil {
			r.refuse(err)
		}
	}
}

// setCell takes a value as a spreadsheet writes it.
func (r *row) setCell(dir, name, text string) (err error) {
	s, isSetting := setting.Find(name)
	switch {
	case name == "force":
		r.Force, err = parseSwitch(text)
	case s.Kind == setting.Switch:
		var on bool
		on, err = parseSwitch(text)
		r.Set(dir, name, strconv.FormatBool(on))
	case store.NamesFile(name, text):
		r.Set(dir, name, locate(dir, text))
	case isSetting:
		r.Set(dir, name, text)
	}
	return err
}

// locate gives the path of a file to read. macOS writes an accent apart from its letter and others do not, so a name
// that is not there is also tried in the other form, which looks the same.
func locate(dir, name string) string {
	for _, form := range []string{name, norm.NFC.String(name), norm.NFD.String(name)} {
		path := string(store.Resolve(dir, form))
		if _, err := os.Stat(path); err == nil {
			return path
		}
	}
	return string(store.Resolve(dir, name))
}

func parseSwitch(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "y", "x", "1", "on":
		return true, nil
	case "false", "no", "n", "0", "off":
		return false, nil
	}
	return false, fmt.Errorf("%q is not yes or no", text)
}
