package batch

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"pack/farm/internal/store"
	"pack/internal/setting"
	"pack/internal/slides"
	"pack/internal/textfile"
)

// row is one job of a list.
type row struct {
	Line int `json:"line"`
	store.Order
	// Invalid says why the row cannot be run, or is "".
	Invalid string `json:"invalid,omitempty"`
}

var (
	jobColumns    = []string{"input", "output", "report", "force"}
	remarkColumns = []string{"note", "notes", "comment", "comments", "remark", "remarks"}
)

func readList(path string, defaults store.Order) ([]row, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	rows, err := parseList(text, filepath.Dir(path), defaults)
	if err != nil {
		return nil, err
	}
	guard(rows, store.Resolve("", path))
	return rows, nil
}

func parseList(text, dir string, defaults store.Order) ([]row, error) {
	table, err := textfile.ParseTable(text, "input", "output")
	if err != nil {
		return nil, err
	}
	for _, name := range table.Columns {
		_, isSetting := setting.Find(name)
		if name != "" && !isSetting && !slices.Contains(jobColumns, name) && !slices.Contains(remarkColumns, name) {
			return nil, fmt.Errorf("line %d: the column %q is not input, output or one of pack's settings; "+
				"for remarks, name it notes", table.HeaderLine, name)
		}
	}
	var rows []row
	for _, cells := range table.Rows {
		r, err := parseRow(cells, dir, defaults)
		if err != nil {
			r.Invalid = err.Error()
		}
		rows = append(rows, r)
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("line %d: no jobs follow the header", table.HeaderLine)
	}
	return rows, nil
}

// parseRow returns as much of the row as it could read, even with an error.
func parseRow(in textfile.Row, dir string, defaults store.Order) (row, error) {
	r := row{Line: in.Line, Order: store.Order{
		Input:    store.Resolve(dir, in.Cells["input"]),
		Output:   store.Resolve(dir, in.Cells["output"]),
		Report:   store.Resolve(dir, in.Cells["report"]),
		Force:    defaults.Force,
		Settings: map[string]store.Path{},
	}}
	maps.Copy(r.Settings, defaults.Settings)
	for _, name := range slices.Sorted(maps.Keys(in.Cells)) {
		if slices.Contains(remarkColumns, name) {
			continue
		}
		text := in.Cells[name]
		if err := cmp.Or(textfile.Valid(text), r.setCell(dir, name, text)); err != nil {
			return r, fmt.Errorf("%s: %w", name, err)
		}
	}
	if r.Input == "" || r.Input == "-" || r.Output == "" || r.Output == "-" {
		return r, errors.New("the row needs an input file and an output file")
	}
	_, err := r.Job()
	return r, err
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
	case isSetting:
		r.Set(dir, name, text)
	}
	return err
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

// guard keeps a row from writing over the list, or over a file that another row reads or writes.
func guard(rows []row, list store.Path) {
	used := map[string]string{realPath(list): "is the list"}
	for _, r := range rows {
		for _, path := range r.reads() {
			used[realPath(path)] = fmt.Sprint("is read on line ", r.Line)
		}
	}
	for i := range rows {
		r := &rows[i]
		for _, path := range []store.Path{r.Output, r.Report} {
			if path == "" || r.Invalid != "" {
				continue
			}
			if use, taken := used[realPath(path)]; taken {
				r.Invalid = fmt.Sprintf("%q %s: choose another name for the output", path, use)
			} else {
				used[realPath(path)] = fmt.Sprint("is also written on line ", r.Line)
			}
		}
	}
}

// reads lists the row's input, the images in it if it is a folder, and the files that its settings name.
func (r *row) reads() []store.Path {
	paths := []store.Path{r.Input}
	images, _ := slides.List(string(r.Input)) // running the row reports a folder that has none
	for _, image := range images {
		paths = append(paths, store.Path(image))
	}
	for name, text := range r.Settings {
		if _, err := os.Stat(string(text)); err == nil && store.NamesFile(name, string(text)) {
			paths = append(paths, text)
		}
	}
	return paths
}

func realPath(path store.Path) string {
	if resolved, err := filepath.EvalSymlinks(string(path)); err == nil {
		return resolved
	}
	return filepath.Clean(string(path))
}
