package farm

import (
	"context"
	"fmt"
	"os"

	"pack/farm/internal/slurm"
	"pack/internal/fault"
	"pack/job"
)

// Slurm says how to submit work.
type Slurm struct {
	// Options are passed to sbatch.
	Options []string
	// Command is the path of pack on the nodes. The default is the running program.
	Command string
}

// Check refuses options with which pack could not follow its jobs, such as --wait.
func (s Slurm) Check() error { return fault.Public(context.Background(), slurm.Site(s).Check()) }

// CancelTime is how long Slurm gets to cancel the work, after the context has ended.
const CancelTime = slurm.CancelTime

// RunSlurm submits the missing chunks and a join, and again for as long as another try may help.
func (f *Folder) RunSlurm(ctx context.Context, s Slurm) (*job.Result, error) {
	return f.oneStream(ctx, func() (product, error) { return f.runSlurm(ctx, s) })
}

func (f *Folder) runSlurm(ctx context.Context, s Slurm) (product, error) {
	client, err := slurm.Site(s).Open(f.dir, f.host.Observer.Warn)
	if err != nil {
		return product{}, err
	}
	for round := 1; ; round++ {
		failures, err := f.slurmRound(ctx, client)
		if err != nil {
			return product{}, err
		}
		if o, settled := f.settledOutcome(); settled {
			return o.product, restoreError(o.Failure, o.Losses)
		}
		why := summary(failures)
		if round == slurm.Rounds {
			return product{}, fault.Environment.Errorf("after %d tries, %s; the same command resumes", round, why)
		}
		f.host.Observer.Warn(why + "; submitting again")
	}
}

// slurmRound submits what is missing once. It returns the failures that are worth another try.
func (f *Folder) slurmRound(ctx context.Context, client *slurm.Client) (failures []string, err error) {
	f.forgetFailures()
	missing := f.begin()
	for _, index := range missing {
		_ = os.Remove(f.chunkPath(index, chunkFile)) // a damaged one must not count as done
	}
	err = client.Run(ctx, slurm.Work{
		Tasks:   missing,
		Join:    true,
		Folders: []string{f.dir, f.path(chunksDir)},
		Settled: f.settled,
		Look:    f.watcher(),
		Failed: func(index int, e slurm.Ending) error {
			why := fmt.Sprintf("chunk %d %s", index, e.Why)
			if index == slurm.Join {
				why = "the join " + e.Why
			}
			if !e.Retry {
				return fault.Environment.Errorf("%s", why)
			}
			failures = append(failures, why)
			return nil
		},
	})
	return failures, err
}

// settled leaves a chunk's final failure to the watcher, which ends the round.
func (f *Folder) settled(index int) bool {
	if index == slurm.Join {
		_, settled := f.settledOutcome()
		return settled
	}
	_, err := os.Stat(f.chunkPath(index, chunkFile))
	return err == nil
}

// settledOutcome is the join's, unless another try may change it.
func (f *Folder) settledOutcome() (o outcome, settled bool) {
	o, found := f.outcome()
	return o, found && (o.ExitCode == 0 || o.Final())
}

// watcher returns a function that passes on the progress, and fails once there is no use in waiting.
func (f *Folder) watcher() func() error {
	shown := f.Status().Encoded
	return func() error {
		s := f.Status()
		f.host.Observer.Advance(max(s.Encoded-shown, 0))
		shown = max(shown, s.Encoded)
		for _, c := range s.Chunks {
			if c.Final() {
				return fmt.Errorf("chunk %d: %w", c.Index, restoreError(c.Failure, f.chunkState(c.Index).Losses))
			}
		}
		return nil
	}
}

func summary(failures []string) string {
	switch len(failures) {
	case 0:
		return "Slurm did not finish the join"
	case 1:
		return failures[0]
	}
	return fmt.Sprintf("%d chunks failed, of which %s", len(failures), failures[0])
}
