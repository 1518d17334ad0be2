package batch

import (
	"context"
	"fmt"
	"os"

	"pack/farm/internal/store"
	"pack/internal/fault"
	"pack/job"
)

// DryRun checks the rows in turn as [job.Plan] does, tells begin of each, and writes nothing. If it is interrupted,
// it returns the results so far.
func (b *Batch) DryRun(ctx context.Context, begin func(index int, output string)) ([]Result, error) {
	return b.each(ctx, begin, b.check)
}

func (b *Batch) check(ctx context.Context, index int) Result {
	row := b.rows[index]
	if row.Invalid != "" {
		// Mending a cell should not be what brings a wrong path to light.
		for _, path := range missing(row) {
			row.refuse(fmt.Errorf("%q does not exist", path))
		}
	}
	if result, ok := b.settled(row); ok {
		return result
	}
	planned, err := b.plan(ctx, row)
	result := row.result(err)
	if err == nil {
		result.Outcome = Ready
		result.Plan = &planned.Plan
		result.add(*planned)
	}
	return result
}

func (b *Batch) plan(ctx context.Context, row row) (*job.Planned, error) {
	j, err := b.job(row)
	if err != nil {
		return nil, err
	}
	// A run starts with these, and so refuses a pipe or a device.
	if _, err := row.Fingerprints(); err != nil {
		return nil, fault.Public(ctx, err)
	}
	return job.Plan(ctx, j)
}

func missing(r row) (paths []store.Path) {
	for _, path := range append(r.namedFiles(), r.Input) {
		if _, err := os.Stat(string(path)); os.IsNotExist(err) && path != "" && path != "-" {
			paths = append(paths, path)
		}
	}
	return paths
}
