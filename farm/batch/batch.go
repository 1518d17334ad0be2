// Package batch runs a list of jobs, and remembers which are finished.
package batch

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"pack/farm"
	"pack/farm/internal/store"
	"pack/internal/fault"
	"pack/internal/setting"
	"pack/job"
)

const (
	listFile   = "batch.json"
	recordsDir = "jobs"
)

// Outcome is what became of a row.
type Outcome string

// Skipped is for a row that an earlier run finished, and Ready for one that passes a dry run.
const (
	Done    Outcome = "done"
	Skipped Outcome = "skipped"
	Failed  Outcome = "failed"
	Ready   Outcome = "ready"
)

// Result is one row of the closing table.
type Result struct {
	Line    int       `json:"line"`
	Input   farm.Path `json:"input"`
	Output  farm.Path `json:"output"`
	Outcome Outcome   `json:"outcome"`
	farm.Failure
	// Kind names the exit code of a row that has failed.
	Kind string `json:"kind,omitempty"`
	// Losses is the programme that is lost, or whose loss has stopped the row.
	Losses []job.Loss `json:"losses,omitempty"`
	// SizeBytes and MD5 are those of the output.
	SizeBytes int64  `json:"size_bytes,omitempty"`
	MD5       string `json:"md5,omitempty"`
	// Plan is set by a dry run.
	Plan *job.Outline `json:"plan,omitempty"`
	// Notes and Warnings are those of [job.Planned].
	Notes    []string `json:"notes"`
	Warnings []string `json:"warnings"`
}

// record is kept for each output that has passed.
type record struct {
	Format int                 `json:"format"`
	Order  store.Order         `json:"order"`
	Files  []store.Fingerprint `json:"files"`
	Made   store.Fingerprint   `json:"made"`
	MD5    string              `json:"md5,omitempty"`
	// Preset is the one that was used. The first release did not write it.
	Preset string `json:"preset,omitempty"`
}

// Batch is a list and its work folder.
type Batch struct {
	rows  []row
	notes []string
	dir   string
	host  farm.Host
	// preset is for the rows that name none.
	preset string
}

// submitted is the content of the list file, from which the tasks of a scheduler learn their rows.
type submitted struct {
	Format int   `json:"format"`
	Rows   []row `json:"rows"`
	// Preset is for the rows that name none. The first release did not write it.
	Preset string `json:"preset,omitempty"`
}

// Read reads a list, whose relative paths start from its own folder, and keeps its records in dir.
// What a row leaves empty comes from defaults, whose own paths are not used.
func Read(list, dir string, defaults job.Job) (*Batch, error) {
	b, err := Inspect(list, dir, defaults)
	if err != nil {
		return nil, err
	}
	if err := os.MkdirAll(filepath.Join(b.dir, recordsDir), 0o777); err != nil {
		return nil, fault.Public(context.Background(), fault.Environment.Errorf(
			"the work folder %q cannot be made (%w): choose another [WorkDir]", dir, fault.Cause(err)))
	}
	return b, nil
}

// Inspect is [Read] for a dry run. It does not make the folder.
func Inspect(list, dir string, defaults job.Job) (*Batch, error) {
	b := &Batch{
		dir:    string(store.Resolve("", dir)),
		host:   farm.Host{Verbose: defaults.Verbose, Observer: defaults.Observer},
		preset: setting.DefaultPreset,
	}
	var err error
	if b.rows, b.notes, err = readList(list, store.OrderOf(defaults)); err != nil {
		return nil, fault.Public(context.Background(), fault.Input.Errorf("%q: %w", list, err))
	}
	return b, nil
}

// Open reads a batch that has been submitted. It returns nil if dir holds none.
func Open(dir string, h farm.Host) (*Batch, error) {
	var list submitted
	err := store.Load(filepath.Join(dir, listFile), &list)
	if errors.Is(err, os.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, fault.Public(context.Background(), err)
	}
	return &Batch{
		rows:   list.Rows,
		dir:    dir,
		host:   h,
		preset: cmp.Or(list.Preset, setting.FirstPreset),
	}, nil
}

// Len is how many rows the list has.
func (b *Batch) Len() int { return len(b.rows) }

// Notes is what the user should know of the list as a whole, such as the columns that are passed over.
func (b *Batch) Notes() []string { return b.notes }

func (b *Batch) path(row row, kind string) string {
	return filepath.Join(b.dir, recordsDir, fmt.Sprintf("%.12x.%s.json", sha256.Sum256([]byte(row.Output)), kind))
}

func (r row) result(err error) Result {
	result := Result{
		Line:     r.Line,
		Input:    r.Input,
		Output:   r.Output,
		Outcome:  Done,
		Failure:  store.FailureOf(err),
		Notes:    append([]string{}, r.Warnings...),
		Warnings: append([]string{}, r.Warnings...),
	}
	if err != nil {
		result.Outcome = Failed
		result.Kind = fault.KindOf(err).Name()
		result.Losses = job.LossesOf(err)
	}
	return result
}

// add takes what a job has to say.
func (r *Result) add(p job.Planned) {
	r.Notes = append(r.Notes, p.Notes...)
	r.Warnings = append(r.Warnings, p.Warnings...)
	r.Losses = append(r.Losses, p.Losses...)
}

// settled returns the result of a row that needs no run, or cannot have one.
func (b *Batch) settled(row row) (Result, bool) {
	if row.Invalid != "" {
		return row.result(fault.Usage.Errorf("%s", row.Invalid)), true
	}
	var earlier record
	if _, err := os.Stat(string(row.Output)); err != nil || store.Load(b.path(row, "passed"), &earlier) != nil {
		return Result{}, false
	}
	err := row.Differs(earlier.Order.Naming(earlier.Preset, row.Order), append(earlier.Files, earlier.Made))
	if err == nil {
		result := row.result(nil)
		result.Outcome = Skipped
		result.SizeBytes = earlier.Made.Size
		result.MD5 = earlier.MD5
		return result, true
	}
	err = fault.Usage.Errorf("%q is not what this row would make (%w): use [Force] to replace it", row.Output, err)
	return row.result(err), !row.Force
}

// run does one row, unless it is settled.
func (b *Batch) run(ctx context.Context, index int) Result {
	row := b.rows[index]
	if result, ok := b.settled(row); ok {
		return result
	}
	made, err := b.make(ctx, row)
	result := row.result(err)
	if made != nil {
		result.add(made.Planned)
	}
	if err == nil {
		result.SizeBytes = made.SizeBytes
		result.MD5 = made.MD5
	}
	return result
}

func (b *Batch) job(row row) (job.Job, error) {
	j, err := row.Job()
	if !j.Settings.Copy {
		j.Settings.Preset = cmp.Or(j.Settings.Preset, b.preset)
	}
	j.Verbose = b.host.Verbose
	j.Observer = b.host.Observer
	return j, err
}

func (b *Batch) make(ctx context.Context, row row) (*job.Result, error) {
	j, err := b.job(row)
	if err != nil {
		return nil, err
	}
	r := record{Format: store.Format, Order: row.Order}
	if r.Files, err = row.Fingerprints(); err != nil {
		return nil, err
	}
	made, err := job.Run(ctx, j)
	if err == nil {
		r.MD5 = made.MD5
		r.Preset = made.Plan.Preset
		r.Made, err = store.TakeFingerprint(j.Output)
	}
	if err == nil {
		err = store.Save(b.path(row, "passed"), r)
	}
	return made, err
}

// RunLocal does the rows in turn, and tells begin of each. If it is interrupted, it returns the results so far.
func (b *Batch) RunLocal(ctx context.Context, begin func(index int, output string)) (results []Result, err error) {
	return b.each(ctx, begin, b.run)
}

func (b *Batch) each(
	ctx context.Context,
	begin func(index int, output string),
	do func(context.Context, int) Result,
) (results []Result, err error) {
	for i, row := range b.rows {
		begin(i, string(row.Output))
		result := do(ctx, i)
		if ctx.Err() != nil && result.Outcome == Failed {
			break
		}
		results = append(results, result)
	}
	return results, context.Cause(ctx)
}
