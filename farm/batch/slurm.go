package batch

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"pack/farm"
	"pack/farm/internal/slurm"
	"pack/farm/internal/store"
	"pack/internal/fault"
)

// Task does one row for the command that submitted it.
func (b *Batch) Task(ctx context.Context, index int) error {
	if index < 0 || index >= b.Len() {
		return fault.Public(ctx, fault.Usage.Errorf("there is no task %d: they run from 0 to %d", index, b.Len()-1))
	}
	result := b.run(ctx, index)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if err := store.Save(b.path(b.rows[index], "last"), result); err != nil {
		return err
	}
	return fault.Public(ctx, store.ErrorOf(result.Failure))
}

// RunSlurm submits the rows as one array, and again those for which another try may help.
// done is told of each that ends.
func (b *Batch) RunSlurm(ctx context.Context, s farm.Slurm, done func(Result)) ([]Result, error) {
	results := make([]Result, len(b.rows))
	var open []int
	for i, row := range b.rows {
		result, settled := b.settled(row)
		results[i] = result
		if !settled {
			open = append(open, i)
		}
	}
	if err := store.Save(filepath.Join(b.dir, listFile), submitted{Format: store.Format, Rows: b.rows}); err != nil {
		return nil, err
	}
	for round := 1; len(open) > 0 && round <= slurm.Rounds; round++ {
		if round > 1 && b.host.Observer != nil {
			b.host.Observer.Warn(fmt.Sprintf("%d jobs did not finish; submitting them again", len(open)))
		}
		if err := b.submit(ctx, slurm.Site(s), open, results, done); err != nil {
			return nil, fault.Public(ctx, err)
		}
		open = slices.DeleteFunc(open, func(i int) bool { return results[i].ExitCode == 0 || results[i].Final() })
	}
	return results, nil
}

func (b *Batch) submit(ctx context.Context, s slurm.Site, open []int, results []Result, done func(Result)) error {
	for _, i := range open {
		_ = os.Remove(b.path(b.rows[i], "last")) // it is usually not there
	}
	sub, err := s.Submit(ctx, b.dir, open)
	if err != nil {
		return err
	}
	for _, i := range open {
		results[i] = b.rows[i].result(fault.Environment.Errorf("Slurm did not finish the job: "+
			"its log is task-%d.log in %q", i, sub.Logs()))
	}
	waiting := slices.Clone(open)
	return sub.Wait(ctx, func() error {
		waiting = slices.DeleteFunc(waiting, func(i int) bool {
			var r Result
			if store.Load(b.path(b.rows[i], "last"), &r) != nil {
				return false
			}
			results[i] = r
			done(r)
			return true
		})
		return nil
	})
}
