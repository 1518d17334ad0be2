package batch

import (
	"fmt"
	"slices"

	"pack/internal/parse"
	"pack/internal/textfile"
)

const shareColumn = "share"

// The two bounds of a program's share have several headings each. The first is the flag's.
var (
	floorColumns   = []string{"min-video-rate", "min-rate", "floor"}
	ceilingColumns = []string{"max-video-rate", "max-rate", "ceiling"}
)

var lineupHeadings = headings{
	rowsAre:  "programs",
	required: []string{"input"},
	optional: slices.Concat(floorColumns, ceilingColumns, []string{shareColumn}),
	refused:  []string{"output", "report", "force", "lineup"},
	misnomers: map[string]string{
		"rate":               "video-rate",
		"min":                "min-video-rate",
		"minimum":            "min-video-rate",
		"minimum-rate":       "min-video-rate",
		"minimum-video-rate": "min-video-rate",
		"min-video":          "min-video-rate",
		"video-min-rate":     "min-video-rate",
		"video-rate-min":     "min-video-rate",
		"max":                "max-video-rate",
		"maximum":            "max-video-rate",
		"maximum-rate":       "max-video-rate",
		"maximum-video-rate": "max-video-rate",
		"max-video":          "max-video-rate",
		"video-max-rate":     "max-video-rate",
		"video-rate-max":     "max-video-rate",
		"program-no":         "program-number",
		"program-no.":        "program-number",
		"program-num":        "program-number",
		"program-#":          "program-number",
		"service-id":         "program-number",
		"sid":                "program-number",
		"pid":                "video-pid",
	},
}

var (
	// nameColumns are the user's own, since what a planner calls a program need not be fit to go on air.
	nameColumns = []string{"name", "service", "channel", "channel-name", "program-name", "programme-name"}
	// programColumns are the user's own if they hold titles.
	programColumns = []string{"program", "programme"}
)

// checkLineupColumns refuses the headings that have two readings in a lineup.
func (s sheet) checkLineupColumns() error {
	for _, spellings := range [][]string{floorColumns, ceilingColumns} {
		if used := among(s.values, spellings); len(used) > 1 {
			return fmt.Errorf("the columns %q and %q mean the same: remove one", used[0], used[1])
		}
	}
	if slices.Contains(s.values, "program-number") {
		return nil
	}
	for _, name := range among(s.own, programColumns) {
		if s.holdsProgramNumbers(name) {
			return misnamed(name, "program-number")
		}
	}
	return nil
}

func (s sheet) holdsProgramNumbers(column string) bool {
	return !slices.ContainsFunc(s.Rows, func(r textfile.Row) bool {
		_, err := parse.Program(r.Cells[column])
		return err != nil
	})
}

// among gives those of the names that are wanted.
func among(names, wanted []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !slices.Contains(wanted, name) })
}
