package batch

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"pack/internal/farm"
	"pack/internal/fault"
)

// Task does one row for the command that submitted it.
func (b *Batch) Task(ctx context.Context, index int) error {
	result := b.Run(ctx, index)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if err := farm.Save(b.path(b.Rows[index], "last"), result); err != nil {
		return err
	}
	return result.Err()
}

// RunSlurm submits the rows as one array, and again those for which another try may help. done is told of each that ends.
func (b *Batch) RunSlurm(ctx context.Context, s farm.Slurm, done func(Result)) ([]Result, error) {
	results := make([]Result, len(b.Rows))
	var open []int
	for i, row := range b.Rows {
		var ok bool
		if results[i], ok = b.settled(row); !ok {
			open = append(open, i)
		}
	}
	if err := farm.Save(filepath.Join(b.dir, listFile), b); err != nil {
		return nil, err
	}
	for round := 1; len(open) > 0 && round <= farm.Rounds; round++ {
		if round > 1 {
			b.host.Observer.Warn(fmt.Sprintf("%d jobs did not finish; submitting them again", len(open)))
		}
		if err := b.submit(ctx, s, open, results, done); err != nil {
			return nil, err
		}
		open = slices.DeleteFunc(open, func(i int) bool { return results[i].ExitCode == 0 || results[i].Final() })
	}
	return results, nil
}

func (b *Batch) submit(ctx context.Context, s farm.Slurm, open []int, results []Result, done func(Result)) error {
	for _, i := range open {
		_ = os.Remove(b.path(b.Rows[i], "last")) // it is usually not there
	}
	sub, err := s.Submit(ctx, b.dir, open)
	if err != nil {
		return err
	}
	for _, i := range open {
		results[i] = b.Rows[i].result(fault.Environment.Errorf("Slurm did not finish the job: its log is task-%d.log in %q", i, sub.Logs()))
	}
	waiting := slices.Clone(open)
	return sub.Wait(ctx, func() error {
		waiting = slices.DeleteFunc(waiting, func(i int) bool {
			var r Result
			if farm.Load(b.path(b.Rows[i], "last"), &r) != nil {
				return false
			}
			results[i] = r
			done(r)
			return true
		})
		return nil
	})
}
