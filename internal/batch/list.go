// Package batch runs a list of jobs, and remembers which are finished.
package batch

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"pack/internal/farm"
	"pack/internal/fault"
	"pack/internal/job"
	"pack/internal/textfile"
)

// Row is one job of a list.
type Row struct {
	Line int `json:"line"`
	farm.Order
	// Invalid says why the row cannot be run, or is "".
	Invalid string `json:"invalid,omitempty"`
}

var ownColumns = []string{"input", "output", "report", "force"}

// ReadList reads a list, whose relative paths start from its own folder. What a row leaves empty comes from defaults.
func ReadList(path string, defaults farm.Order) ([]Row, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, fault.Input.Errorf("%q: %w", path, err)
	}
	rows, err := parseList(text, filepath.Dir(path), defaults)
	if err != nil {
		return nil, fault.Input.Errorf("%q: %w", path, err)
	}
	guard(rows, string(farm.Resolve("", path)))
	return rows, nil
}

func parseList(text, dir string, defaults farm.Order) (rows []Row, err error) {
	table, err := textfile.ParseTable(text, "input", "output")
	if err != nil {
		return nil, err
	}
	flags := new(job.Settings).Flags()
	for _, name := range table.Columns {
		if name != "" && flags.Lookup(name) == nil && !slices.Contains(ownColumns, name) && !isRemark(name) {
			return nil, fmt.Errorf("line %d: the column %q is not input, output or one of pack's flags; for remarks, name it notes", table.HeaderLine, name)
		}
	}
	for _, r := range table.Rows {
		row, err := parseRow(r, dir, defaults)
		if err != nil {
			row.Invalid = err.Error()
		}
		rows = append(rows, row)
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("line %d: no jobs follow the header", table.HeaderLine)
	}
	return rows, nil
}

func isRemark(column string) bool {
	return slices.Contains([]string{"note", "notes", "comment", "comments", "remark", "remarks"}, column)
}

// decimalComma leaves three digits after the comma alone, since those may be thousands.
var decimalComma = regexp.MustCompile(`^(-?\d+),(\d{1,2}(?:\D.*)?)$`)

func parseRow(r textfile.Row, dir string, defaults farm.Order) (Row, error) {
	flags, settings, force := new(job.Settings).Flags(), map[string]string{}, defaults.Force
	var problem error
	for _, name := range slices.Sorted(maps.Keys(r.Cells)) {
		text, flag, err := r.Cells[name], flags.Lookup(name), error(nil)
		switch {
		case isRemark(name):
			continue
		case name == "force":
			force, err = parseSwitch(text)
		case flag == nil:
		case flag.Value.Type() == "bool":
			var on bool
			on, err = parseSwitch(text)
			settings[name] = fmt.Sprint(on)
		case slices.Contains([]string{"RATE", "TIME", "FPS", "LKFS"}, flag.Value.Type()):
			settings[name] = decimalComma.ReplaceAllString(text, "$1.$2")
		default:
			settings[name] = text
		}
		if err = errors.Join(err, textfile.Valid(text)); err != nil && problem == nil {
			problem = fmt.Errorf("%s: %w", name, err)
		}
	}
	row := Row{Line: r.Line, Order: farm.NewOrder(dir, r.Cells["input"], r.Cells["output"], r.Cells["report"], force, settings)}
	for name, text := range defaults.Settings {
		if _, own := settings[name]; !own {
			row.Settings[name] = text
		}
	}
	if problem == nil && (len(row.Input) < 2 || len(row.Output) < 2) { // empty, or "-"
		problem = errors.New("the row needs an input file and an output file")
	}
	if problem == nil {
		_, problem = row.Job(farm.Host{})
	}
	return row, problem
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
func guard(rows []Row, list string) {
	resolve := func(path farm.Path) string {
		if resolved, err := filepath.EvalSymlinks(string(path)); err == nil {
			return resolved
		}
		return filepath.Clean(string(path))
	}
	used := map[string]string{resolve(farm.Path(list)): "is the list"}
	for _, r := range rows {
		paths := []farm.Path{r.Input}
		for _, name := range job.FileFlags {
			paths = append(paths, r.Settings[name])
		}
		for _, path := range paths {
			if _, err := os.Stat(string(path)); err == nil || path == r.Input {
				used[resolve(path)] = fmt.Sprint("is read on line ", r.Line)
			}
		}
	}
	for i := range rows {
		for _, path := range []farm.Path{rows[i].Output, rows[i].Report} {
			r := &rows[i]
			if path == "" || r.Invalid != "" {
				continue
			}
			if why := used[resolve(path)]; why != "" {
				r.Invalid = fmt.Sprintf("%q %s: choose another name for the output", path, why)
			} else {
				used[resolve(path)] = fmt.Sprint("is also written on line ", r.Line)
			}
		}
	}
}
