package farm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"pack/farm/internal/store"
	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/job"
	"pack/media"
)

// LadderFolder is a [Folder] that holds a ladder. The methods that make the output give a ladder's result.
type LadderFolder struct{ *Folder }

// PlanLadder is [Plan] for a ladder. Each rung has chunks of its own.
func PlanLadder(ctx context.Context, dir string, l job.Ladder, length media.Ticks) (*LadderFolder, error) {
	f, w := newLadder(dir, l)
	if _, err := f.plan(ctx, w, length); err != nil {
		return nil, err
	}
	return f.Ladder(), nil
}

// DryRunLadder is [DryRun] for a ladder.
func DryRunLadder(ctx context.Context, dir string, l job.Ladder, length media.Ticks) (*job.LadderPlan, error) {
	f, w := newLadder(dir, l)
	return dryRun(ctx, f, w, length, func([]chunk.Split) (*job.LadderPlan, error) {
		return w.ladder.DryRun(ctx, length)
	})
}

func newLadder(dir string, l job.Ladder) (*Folder, ladderWork) {
	f := newFolder(dir, Host{Verbose: l.Verbose, Observer: l.Observer})
	l.Observer = f.observer
	return f, ladderWork{job.ChunkedLadder(l)}
}

// Ladder is nil unless the folder holds one.
func (f *Folder) Ladder() *LadderFolder {
	if f.manifest.Ladder == nil {
		return nil
	}
	return &LadderFolder{f}
}

// Join is [Folder.Join] for a ladder.
func (l *LadderFolder) Join(ctx context.Context, force bool, report string) (*job.LadderResult, error) {
	made, err := l.joinOnce(ctx, force, report)
	return made.Ladder, fault.Public(ctx, err)
}

// RunLocal is [Folder.RunLocal] for a ladder.
func (l *LadderFolder) RunLocal(ctx context.Context, workers int) (*job.LadderResult, error) {
	made, err := l.runLocal(ctx, workers)
	return made.Ladder, fault.Public(ctx, err)
}

// RunSlurm is [Folder.RunSlurm] for a ladder.
func (l *LadderFolder) RunSlurm(ctx context.Context, s Slurm) (*job.LadderResult, error) {
	made, err := l.runSlurm(ctx, s)
	return made.Ladder, fault.Public(ctx, err)
}

// oneStream runs a step whose result is that of one stream, and so refuses a ladder.
func (f *Folder) oneStream(ctx context.Context, step func() (product, error)) (*job.Result, error) {
	if f.Ladder() != nil {
		return nil, fault.Public(ctx, fault.Usage.Errorf("%q holds a ladder: go through Folder.Ladder", f.dir))
	}
	made, err := step()
	return made.Result, fault.Public(ctx, err)
}

// ladderOrder is what a ladder has beyond the order of the whole job, whose output is its folder.
type ladderOrder struct {
	// Rungs are as they were asked for. The splits have those that were chosen.
	Rungs []job.Rung `json:"rungs"`
}

func (o *ladderOrder) differs(earlier *ladderOrder) error {
	switch {
	case slices.Equal(o.texts(), earlier.texts()):
		return nil
	case len(earlier.Rungs) == 0:
		return errors.New("it did not have [Rung]")
	}
	return fmt.Errorf("it had [Rung] %s", strings.Join(earlier.texts(), ","))
}

func (o *ladderOrder) texts() []string {
	var texts []string
	for _, rung := range o.Rungs {
		texts = append(texts, rung.String())
	}
	return texts
}

func (o *ladderOrder) work(whole job.Job) work {
	return ladderWork{job.ChunkedLadder{
		Input:    whole.Input,
		Folder:   whole.Output,
		Rungs:    o.Rungs,
		Settings: whole.Settings,
		Force:    whole.Force,
		Report:   whole.Report,
		Verbose:  whole.Verbose,
		Observer: whole.Observer,
	}}
}

type ladderWork struct{ ladder job.ChunkedLadder }

func (w ladderWork) request() manifest {
	l := w.ladder
	whole := job.Job{
		Input:    l.Input,
		Output:   l.Folder,
		Settings: l.Settings,
		Force:    l.Force,
		Report:   l.Report,
	}
	return manifest{
		Order:  store.OrderOf(whole),
		Ladder: &ladderOrder{Rungs: append([]job.Rung{}, l.Rungs...)},
	}
}

func (w ladderWork) check() error { return w.ladder.Check() }

func (w ladderWork) readers() ([]job.Chunked, error) {
	part, err := w.ladder.Part()
	return []job.Chunked{part}, err
}

func (w ladderWork) split(ctx context.Context, length media.Ticks) ([]job.Chunked, []chunk.Split, error) {
	splits, err := w.ladder.Split(ctx, length)
	if err != nil {
		return nil, nil, err
	}
	part, err := w.ladder.Part()
	if err != nil {
		return nil, nil, err
	}
	var parts []job.Chunked
	for _, output := range w.ladder.Outputs(splits) {
		part.Output = output
		parts = append(parts, part)
	}
	return parts, splits, nil
}

func (w ladderWork) join(ctx context.Context, splits []chunk.Split, stores []chunk.Store) (product, error) {
	result, err := w.ladder.Join(ctx, splits, stores)
	return product{Ladder: result}, err
}
