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

// RunSlurm submits the rows as job arrays, and again those for which another try may help.
// done is told of each row once, when its result is final.
func (b *Batch) RunSlurm(ctx context.Context, s farm.Slurm, done func(Result)) ([]Result, error) {
	results, err := b.runSlurm(ctx, slurm.Site(s), done)
	return results, fault.Public(ctx, err)
}

func (b *Batch) runSlurm(ctx context.Context, s slurm.Site, done func(Result)) ([]Result, error) {
	client, err := s.Open(b.dir, b.warn)
	if err != nil {
		return nil, err
	}
	list := submitted{
		Format: store.Format,
		Rows:   b.rows,
		Preset: b.preset,
	}
	if err := store.Save(filepath.Join(b.dir, listFile), list); err != nil {
		return nil, err
	}
	results := make([]Result, len(b.rows))
	finish := func(index int, r Result) {
		results[index] = r
		done(r)
	}
	var open []int
	for i, row := range b.rows {
		if result, settled := b.settled(row); settled {
			finish(i, result)
		} else {
			open = append(open, i)
		}
	}
	for round := 1; len(open) > 0; round++ {
		open, err = b.slurmRound(ctx, client, open, round == slurm.Rounds, finish)
		if err != nil {
			return nil, err
		}
	}
	return results, nil
}

// slurmRound submits rows once. It returns those that are worth another try, unless this is the last.
func (b *Batch) slurmRound(
	ctx context.Context,
	client *slurm.Client,
	open []int,
	last bool,
	finish func(index int, r Result),
) (again []int, err error) {
	for _, i := range open {
		_ = os.Remove(b.path(b.rows[i], "last")) // it is usually not there
	}
	err = client.Run(ctx, slurm.Work{
		Tasks:   open,
		Folders: []string{filepath.Join(b.dir, recordsDir)},
		Settled: func(i int) bool {
			r, found := b.lastResult(i)
			settled := found && (r.ExitCode == 0 || r.Final())
			if settled {
				finish(i, r)
			}
			return settled
		},
		Failed: func(i int, e slurm.Ending) error {
			if e.Retry && !last {
				b.warn(fmt.Sprintf("the job of line %d %s; submitting it again", b.rows[i].Line, e.Why))
				again = append(again, i)
				return nil
			}
			finish(i, b.rows[i].result(fault.Environment.Errorf("the job %s", e.Why)))
			return nil
		},
	})
	slices.Sort(again)
	return again, err
}

// lastResult is what the row's task has stored.
func (b *Batch) lastResult(index int) (r Result, found bool) {
	err := store.Load(b.path(b.rows[index], "last"), &r)
	return r, err == nil
}

func (b *Batch) warn(text string) {
	if b.host.Observer != nil {
		b.host.Observer.Warn(text)
	}
}
