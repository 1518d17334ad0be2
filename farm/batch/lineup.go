package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"pack/constrain"
	"pack/farm/internal/store"
	"pack/internal/fault"
	"pack/internal/outfile"
	"pack/internal/parse"
	"pack/internal/setting"
	"pack/internal/textfile"
	"pack/job"
	"pack/media"
)

// maxLineupRows is more than any stream holds: a PID has 13 bits, and a program takes two PIDs or more.
const maxLineupRows = 1 << 13 / 2

// Lineup is a multiplex whose programs have been read from a file.
type Lineup struct {
	job.Multiplex
	// Notes and Warnings are about how the file was read. No line is in both.
	Notes    []string
	Warnings []string
}

// ReadLineup gives m the programs of a lineup file, in place of any that it has. The file is a list like a batch's,
// of up to 4096 rows, with no outputs. What a row leaves empty comes from m. It fails if m would write over the file.
func ReadLineup(path string, m job.Multiplex) (*Lineup, error) {
	l, err := readLineup(path, m)
	if err != nil {
		return nil, fault.Public(context.Background(), fmt.Errorf("%q: %w", path, err))
	}
	if err := spare(path, m); err != nil {
		return nil, fault.Public(context.Background(), err)
	}
	return l, nil
}

// spare fails if one of the files that m writes is the lineup.
func spare(lineup string, m job.Multiplex) error {
	if m.Output != "" {
		for _, path := range []string{m.Output, m.Output + outfile.Rejected} {
			if _, err := os.Stat(path); err != nil {
				continue
			}
			if err := outfile.Check(path, true, lineup); err != nil {
				return err
			}
		}
	}
	return outfile.CheckReport(m.Report, lineup)
}

func readLineup(path string, m job.Multiplex) (*Lineup, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, fault.Input.Wrap(err)
	}
	dir := filepath.Dir(path)
	if outfile.IsStream(path) {
		dir = "." // a pipe has no folder
	}
	l, rows, err := parseLineup(text, dir, m)
	if err != nil {
		return nil, err
	}
	if err := l.checkPrograms(rows); err != nil {
		return nil, err
	}
	return l, nil
}

// parseLineup also returns the row of each program.
func parseLineup(text, dir string, m job.Multiplex) (*Lineup, []row, error) {
	s, err := lineupSheet(text, dir)
	if err != nil {
		return nil, nil, fault.Input.Wrap(err)
	}
	l := &Lineup{Multiplex: m, Notes: s.notes()}
	l.Programs = nil
	var rows []row
	for _, cells := range s.Rows {
		r := s.row(cells, dir, store.Order{})
		l.Programs = append(l.Programs, r.program(cells))
		for _, warning := range r.Warnings {
			l.Warnings = append(l.Warnings, fmt.Sprintf("line %d: %s", r.Line, warning))
		}
		rows = append(rows, r)
	}
	if err := cmp.Or(refusalOf(rows), l.takeShare(s)); err != nil {
		return nil, nil, fault.Usage.Wrap(err)
	}
	l.handDownSwitches(rows)
	l.warnOfUnusedNames(s)
	return l, rows, nil
}

func lineupSheet(text, dir string) (sheet, error) {
	s, err := lineupHeadings.parse(text)
	if err != nil {
		return sheet{}, err
	}
	if err := s.checkLineupColumns(); err != nil {
		return sheet{}, fmt.Errorf("line %d: %w", s.HeaderLine, err)
	}
	if len(s.Rows) > maxLineupRows {
		return sheet{}, fmt.Errorf("line %d: a stream cannot hold more than %d programs",
			s.Rows[maxLineupRows].Line, maxLineupRows)
	}
	return s, s.checkComments(text, dir)
}

// checkComments keeps a file whose name starts with "#" from being left out of the stream as a comment.
func (s sheet) checkComments(text, dir string) error {
	lines := strings.Split(text, "\n")
	for _, r := range s.Rows {
		lines[r.Line-1] = ""
	}
	for i := s.HeaderLine; i < len(lines); i++ {
		name := strings.Trim(lines[i], "\" \t")
		if !strings.HasPrefix(name, "#") {
			continue
		}
		if _, err := os.Stat(locate(dir, name)); err == nil {
			return fmt.Errorf("line %d: %q is a comment, and the name of a file: write %q, or remove the line",
				i+1, name, "./"+name)
		}
	}
	return nil
}

// program is the row as one of a multiplex. It is whole only if the row has not been refused.
func (r *row) program(in textfile.Row) job.Program {
	if r.Input == "" || r.Input == "-" {
		r.refuse(errors.New("the row needs an input file"))
	}
	r.checkSettings()
	j, _ := r.Job() // checkSettings has given the reason
	return job.Program{
		Input:        j.Input,
		Settings:     j.Settings,
		MinVideoRate: r.bound(in, floorColumns),
		MaxVideoRate: r.bound(in, ceilingColumns),
	}
}

// bound reads a rate from whichever of its columns the lineup has, or returns 0.
func (r *row) bound(in textfile.Row, spellings []string) media.BitRate {
	for _, column := range spellings {
		text, filled := in.Cells[column]
		if !filled {
			continue
		}
		rate, err := parse.RateBound(text)
		if err != nil {
			r.refuse(fmt.Errorf("%s: %w", column, err))
		}
		return rate
	}
	return 0
}

// refusalOf gives the faults of the first row that has any, and counts the other such rows.
func refusalOf(rows []row) error {
	refused := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return r.Invalid == "" })
	switch len(refused) {
	case 0:
		return nil
	case 1:
		return fmt.Errorf("line %d: %s", refused[0].Line, refused[0].Invalid)
	}
	return fmt.Errorf("line %d: %s (%d rows have faults, the next on line %d)",
		refused[0].Line, refused[0].Invalid, len(refused), refused[1].Line)
}

// takeShare reads a column that holds for the whole stream, so its cells must agree.
func (l *Lineup) takeShare(s sheet) error {
	statedOn := 0
	for _, r := range s.Rows {
		text, filled := r.Cells[shareColumn]
		share := job.Share(strings.ToLower(text))
		switch {
		case !filled:
			continue
		case share != job.ShareQuality && share != job.ShareEqual:
			return fmt.Errorf("line %d: share: %q is not quality or equal; a program's own share goes under "+
				"video-rate, min-video-rate or max-video-rate", r.Line, text)
		case statedOn != 0 && share != l.Share:
			return fmt.Errorf("line %d: share is %s, and %s on line %d: a stream has only one",
				r.Line, share, l.Share, statedOn)
		case l.Share != "" && share != l.Share:
			return fmt.Errorf("line %d: share is %s, and [Share] is %s: a stream has only one", r.Line, share, l.Share)
		}
		l.Share = share
		statedOn = r.Line
	}
	return nil
}

// handDownSwitches moves a switch from the multiplex to its programs if a row turns it off, which the settings of
// a program cannot say.
func (l *Lineup) handDownSwitches(rows []row) {
	const on, off = "true", "false" // as Set takes them without fail
	for _, s := range setting.All() {
		turnsOff := func(r row) bool { return r.Settings[s.Name] == off }
		if s.Kind != setting.Switch || s.Text(l.Settings) != on || !slices.ContainsFunc(rows, turnsOff) {
			continue
		}
		_ = s.Set(&l.Settings, off)
		for i, r := range rows {
			if !turnsOff(r) {
				_ = s.Set(&l.Programs[i].Settings, on)
			}
		}
	}
}

// warnOfUnusedNames is for a stream with an SDT, whose lineup seems to have names for it under another heading.
func (l *Lineup) warnOfUnusedNames(s sheet) {
	columns := among(s.own, nameColumns)
	if len(columns) == 0 || slices.Contains(s.values, "service-name") {
		return
	}
	// All the programs have one base. The plan reports a profile that cannot be read.
	profile, err := constrain.LoadProfile(cmp.Or(l.Programs[0].Settings.Profile, l.Settings.Profile, constrain.SCTE215))
	if err == nil && profile.Base == constrain.DVB {
		l.Warnings = append(l.Warnings, fmt.Sprintf(
			"the services are not named from the column %q: head it service-name to put it in the SDT", columns[0]))
	}
}

// checkPrograms finds the faults that the plan would, where it can add their line.
func (l *Lineup) checkPrograms(rows []row) error {
	// A fault that any program would have is not the row's.
	blameRows := l.checkAlone(job.Program{Input: l.Programs[0].Input}) == nil
	for i, program := range l.Programs {
		if _, err := os.Stat(program.Input); errors.Is(err, fs.ErrNotExist) {
			return fault.Input.Errorf("line %d: %q does not exist: check the path, "+
				"which starts from the lineup's folder", rows[i].Line, program.Input)
		}
		if err := l.checkAlone(program); err != nil && blameRows {
			return fmt.Errorf("line %d: %w", rows[i].Line, err)
		}
	}
	return nil
}

// checkAlone fails if a program's settings do not go together, or with those of the multiplex.
func (l *Lineup) checkAlone(program job.Program) error {
	alone := job.ChunkedMultiplex(l.Multiplex)
	alone.Programs = []job.Program{program}
	_, err := alone.Parts()
	return err
}
