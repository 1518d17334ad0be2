//go:build cgo

package job

import (
	"cmp"
	"context"
	"fmt"

	"pack/job/internal/plan"
	"pack/job/internal/run"
)

// work is what one call makes from its open sources: a title, a multiplex or a ladder.
type work interface {
	decide(context.Context, plan.Caution) (plan.Plan, error)
	// write makes one attempt, with a stream for each output. If it fails, it leaves none.
	write(context.Context, plan.Plan) ([]*run.Stream, error)
	// retry gives the caution for another attempt, or the error to give up with.
	retry(failed plan.Plan, failure error) (plan.Caution, error)
	// checkSources fails if a source has changed since it was opened.
	checkSources() error
}

// produce makes attempts until one gives the streams, or the plan has nothing more to try. They have no names yet.
func produce(ctx context.Context, w work, observer Observer) (plan.Plan, []*run.Stream, error) {
	p, err := w.decide(ctx, plan.Caution{})
	if err != nil {
		return plan.Plan{}, nil, cmp.Or(w.checkSources(), err)
	}
	announce(observer, p)
	for {
		streams, failure := w.write(ctx, p)
		if failure == nil {
			return p, streams, discardIfStale(w, streams)
		}
		// A source that has changed explains any other failure.
		if err := cmp.Or(context.Cause(ctx), w.checkSources()); err != nil {
			return plan.Plan{}, nil, err
		}
		if p, err = replan(ctx, w, observer, p, failure); err != nil {
			return plan.Plan{}, nil, err
		}
	}
}

func discardIfStale(w work, streams []*run.Stream) error {
	err := w.checkSources()
	if err != nil {
		for _, stream := range streams {
			stream.Discard()
		}
	}
	return err
}

// replan returns a plan that may succeed where one has failed, or the error to give up with.
func replan(ctx context.Context, w work, observer Observer, failed plan.Plan, failure error) (plan.Plan, error) {
	for {
		caution, err := w.retry(failed, failure)
		if err != nil {
			return plan.Plan{}, err
		}
		if caution.Strains() > failed.Caution.Strains() {
			observer.Warn(fmt.Sprintf("the encoder overshot (%v); starting again with tighter settings", failure))
		}
		next, err := w.decide(ctx, caution)
		if err != nil || !next.Repeats(failed) {
			return next, err
		}
		failed = next
	}
}

// announce passes a plan's warnings on, since they should not wait for the end of a long encode.
func announce(observer Observer, p plan.Plan) {
	for _, warning := range p.Notes.Warnings {
		observer.Warn(warning)
	}
}
