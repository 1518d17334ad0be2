package farm

import (
	"context"
	"errors"
	"fmt"
	"os"

	"pack/internal/fault"
	"pack/internal/job"
)

// errJoined ends the wait as soon as the result is there.
var errJoined = errors.New("the join has ended")

// RunSlurm submits the missing chunks and a join, and again for as long as another try may help.
func (f *Folder) RunSlurm(ctx context.Context, s Slurm) (*job.Result, error) {
	for round := 1; ; round++ {
		f.forgetFailures()
		missing := f.begin()
		for _, index := range missing {
			_ = os.Remove(f.chunkPath(index, "chunk")) // a damaged one must not count as done
		}
		sub, err := s.Submit(ctx, f.dir, missing)
		if err == nil {
			err = sub.addJoin(ctx)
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
			return o.Result, o.Err()
		}
		why := f.Status().trouble()
		if round == Rounds {
			return nil, fault.Environment.Errorf("after %d tries, %s: the logs are in %q, and the same command resumes", Rounds, why, sub.Logs())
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
				return fmt.Errorf("chunk %d: %w", c.Index, c.Err())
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
		return "Slurm did not finish chunks " + Ranges(unfinished) + why
	case s.Error != "":
		return "the join failed (" + s.Error + ")"
	}
	return "Slurm did not finish the join"
}
