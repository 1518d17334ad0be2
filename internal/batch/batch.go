package batch

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"pack/internal/farm"
	"pack/internal/fault"
	"pack/internal/job"
)

const (
	listFile   = "batch.json"
	recordsDir = "jobs"
)

// Outcome is what became of a row.
type Outcome string

// Skipped is for a row that an earlier run finished.
const (
	Done    Outcome = "done"
	Skipped Outcome = "skipped"
	Failed  Outcome = "failed"
)

// Result is one row of the closing table.
type Result struct {
	Line    int       `json:"line"`
	Input   farm.Path `json:"input"`
	Output  farm.Path `json:"output"`
	Outcome Outcome   `json:"outcome"`
	farm.Failure
	Notes []string `json:"notes"`
}

// record is kept for each output that has passed.
type record struct {
	Format int                `json:"format"`
	Order  farm.Order         `json:"order"`
	Files  []farm.Fingerprint `json:"files"`
	Made   farm.Fingerprint   `json:"made"`
}

// Batch is a list and its work folder.
type Batch struct {
	Format int   `json:"format"`
	Rows   []Row `json:"rows"`

	dir  string
	host farm.Host
}

// New keeps its records in dir.
func New(dir string, rows []Row, h farm.Host) (*Batch, error) {
	b := &Batch{Format: farm.Format, Rows: rows, dir: string(farm.Resolve("", dir)), host: h}
	if err := os.MkdirAll(filepath.Join(b.dir, recordsDir), 0o777); err != nil {
		return nil, fault.Environment.Errorf("the work folder %q cannot be made (%w): choose another [WorkDir]", dir, fault.Cause(err))
	}
	return b, nil
}

// Open reads a batch that has been submitted. It returns nil if dir holds none.
func Open(dir string, h farm.Host) (*Batch, error) {
	b := &Batch{dir: dir, host: h}
	if err := farm.Load(filepath.Join(dir, listFile), b); errors.Is(err, os.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return b, nil
}

func (b *Batch) path(row Row, kind string) string {
	return filepath.Join(b.dir, recordsDir, fmt.Sprintf("%.12x.%s.json", sha256.Sum256([]byte(row.Output)), kind))
}

func (r Row) result(err error) Result {
	result := Result{Line: r.Line, Input: r.Input, Output: r.Output, Outcome: Done, Failure: farm.FailureOf(err), Notes: []string{}}
	if err != nil {
		result.Outcome = Failed
	}
	return result
}

// settled returns the result of a row that needs no run, or cannot have one.
func (b *Batch) settled(row Row) (Result, bool) {
	if row.Invalid != "" {
		return row.result(fault.Usage.Errorf("%s", row.Invalid)), true
	}
	var earlier record
	if _, err := os.Stat(string(row.Output)); err != nil || farm.Load(b.path(row, "passed"), &earlier) != nil {
		return Result{}, false
	}
	err := row.Differs(earlier.Order, append(earlier.Files, earlier.Made))
	if err == nil {
		result := row.result(nil)
		result.Outcome = Skipped
		return result, true
	}
	return row.result(fault.Usage.Errorf("%q is not what this row would make (%w): use [Force] to replace it", row.Output, err)), !row.Force
}

// Run does one row, unless it is settled.
func (b *Batch) Run(ctx context.Context, index int) Result {
	row := b.Rows[index]
	if result, ok := b.settled(row); ok {
		return result
	}
	made, err := b.make(ctx, row)
	result := row.result(err)
	if made != nil {
		result.Notes = made.Notes
	}
	return result
}

func (b *Batch) make(ctx context.Context, row Row) (*job.Result, error) {
	j, err := row.Job(b.host)
	if err != nil {
		return nil, err
	}
	r := record{Format: farm.Format, Order: row.Order}
	if r.Files, err = row.Fingerprints(); err != nil {
		return nil, err
	}
	made, err := job.Run(ctx, j)
	if err == nil {
		r.Made, err = farm.TakeFingerprint(j.Output)
	}
	if err == nil {
		err = farm.Save(b.path(row, "passed"), r)
	}
	return made, err
}

// RunLocal does the rows in turn. If it is interrupted, it returns the results so far.
func (b *Batch) RunLocal(ctx context.Context, begin func(index int)) (results []Result, err error) {
	for i := range b.Rows {
		begin(i)
		result := b.Run(ctx, i)
		if ctx.Err() != nil && result.Outcome == Failed {
			break
		}
		results = append(results, result)
	}
	return results, context.Cause(ctx)
}
