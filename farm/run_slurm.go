package farm

import (
	"context"
	"errors"
	"fmt"
	"os"

	"pack/farm/internal/slurm"
	"pack/farm/internal/store"
	"pack/internal/fault"
	"pack/internal/ranges"
	"pack/job"
)

// Slurm says how to submit work.
type Slurm struct {
	// Options are passed to sbatch.
	Options []string
	// Command is the path of pack on the nodes. The default is the running program.
	Command string
}

// CancelTime is how long Slurm gets to cancel the work, after the context has ended.
const CancelTime = slurm.CancelTime

// errJoined ends the wait as soon as the result is there.
var errJoined = errors.New("the join has ended")

// RunSlurm submits the missing chunks and a join, and again for as long as another try may help.
func (f *Folder) RunSlurm(ctx context.Context, s Slurm) (*job.Result, error) {
	result, err := f.runSlurm(ctx, slurm.Site(s))
	return result, fault.Public(ctx, err)
}

func (f *Folder) runSlurm(ctx context.Context, s slurm.Site) (*job.Result, error) {
	for round := 1; ; round++ {
		f.forgetFailures()
		missing := f.begin()
		for _, index := range missing {
			_ = os.Remove(f.chunkPath(index, chunkFile)) // a damaged one must not count as done
		}
		sub, err := s.Submit(ctx, f.dir, missing)
		if err == nil {
			err = sub.AddJoin(ctx)
		}
		if err != nil {
			sub.Cancel(ctx)
			return nil, err
		}
		if err := sub.Wait(ctx, f.watcher()); err != nil && !errors.Is(err, errJoined) {
			return nil, err
		}
		o, joined := f.outcome()
		if joined && (o.ExitCode == 0 || o.Final()) {
			return o.Result, store.ErrorOf(o.Failure)
		}
		why := f.Status().trouble()
		if round == slurm.Rounds {
			return nil, fault.Environment.Errorf("after %d tries, %s: the logs are in %q, and the same command resumes",
				slurm.Rounds, why, sub.Logs())
		}
		f.host.Observer.Warn(why + "; submitting again")
	}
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
				return fmt.Errorf("chunk %d: %w", c.Index, store.ErrorOf(c.Failure))
			}
		}
		if s.Join != Waiting {
			return errJoined
		}
		return nil
	}
}

func (s Status) trouble() string {
	var unfinished []int
	why := ""
	for _, c := range s.Chunks {
		if c.State != Done {
			unfinished = append(unfinished, c.Index)
		}
		if c.Error != "" {
			why = " (" + c.Error + ")"
		}
	}
	switch {
	case len(unfinished) > 0:
		return "Slurm did not finish chunks " + ranges.Format(unfinished) + why
	case s.Error != "":
		return "the join failed (" + s.Error + ")"
	}
	return "Slurm did not finish the join"
}
