//go:build cgo

package job

import (
	"context"
	"slices"

	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/internal/notes"
	"pack/internal/outfile"
	"pack/job/internal/plan"
	"pack/media"
)

// hasChunks reports whether a program has enough to encode for a farm.
func hasChunks(s Settings) bool { return !s.Copy && !s.Still }

func (c ChunkedMultiplex) check() error {
	members, err := Multiplex(c).members()
	if err != nil {
		return err
	}
	encodes := func(m member) bool { return hasChunks(m.job.Settings) }
	piped := func(m member) bool { return outfile.IsStream(m.job.Input) }
	switch {
	case !slices.ContainsFunc(members, encodes):
		return errTooLittleToFarm
	case slices.ContainsFunc(members, piped) || outfile.IsDirect(c.Output):
		return errFarmNeedsFiles
	}
	return checkOutputs(members)
}

func (c ChunkedMultiplex) survey(ctx context.Context) (*lineup, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	l, err := Multiplex(c).survey(ctx)
	if err != nil {
		return nil, err
	}
	for _, t := range l.titles {
		if hasChunks(t.job.Settings) {
			t.farmOut()
		}
	}
	return l, nil
}

func (c ChunkedMultiplex) plan(ctx context.Context, splits []chunk.Split) (*Planned, error) {
	l, err := c.surveyAsSplit(ctx, splits, make([]chunk.Store, len(splits)))
	if err != nil {
		return nil, err
	}
	defer l.close()
	return l.dryRun(ctx)
}

func (c ChunkedMultiplex) dryRun(ctx context.Context, length media.Ticks) (*Planned, error) {
	l, err := c.survey(ctx)
	if err != nil {
		return nil, err
	}
	defer l.close()
	p, err := l.decide(ctx, l.beforeTasks())
	if err != nil {
		return nil, err
	}
	announce(l.observer, p)
	splits, err := l.cut(ctx, p, length)
	if err != nil {
		return nil, err
	}
	planned := l.describe(p, notes.List{})
	for _, split := range splits {
		planned.Plan.Chunks += len(split.Starts)
	}
	return &planned, nil
}

func (c ChunkedMultiplex) split(ctx context.Context, length media.Ticks) ([]chunk.Split, error) {
	l, err := c.survey(ctx)
	if err != nil {
		return nil, err
	}
	defer l.close()
	draft, err := l.tryDraft(ctx, l.beforeTasks())
	if err != nil {
		return nil, err
	}
	if err := l.measurePictures(ctx, draft); err != nil {
		return nil, err
	}
	p, err := plan.MakeMultiplex(l.known(), l.beforeTasks())
	if err != nil {
		return nil, err
	}
	announce(l.observer, p)
	return l.cut(ctx, p, length)
}

func (l *lineup) beforeTasks() plan.Caution {
	return plan.Caution{Parts: slices.Repeat([]plan.Caution{beforeTasks}, len(l.titles))}
}

// cut gives each program a split. That of a copy or of stills has only its rate.
func (l *lineup) cut(ctx context.Context, p plan.Plan, length media.Ticks) ([]chunk.Split, error) {
	splits := make([]chunk.Split, len(l.titles))
	err := l.each(ctx, func(ctx context.Context, i int, t *title) (err error) {
		video := p.Outputs[0].Programs[i].Video
		splits[i].VideoRate = video.Rates.VideoRate
		if t.farmed {
			splits[i], err = t.cut(ctx, video, length)
		}
		splits[i].Program = t.spec.Profile.Program
		return err
	})
	return splits, err
}

// surveyAsSplit is survey for a multiplex whose rates have been settled.
func (c ChunkedMultiplex) surveyAsSplit(
	ctx context.Context,
	splits []chunk.Split,
	stores []chunk.Store,
) (*lineup, error) {
	if len(splits) != len(c.Programs) || len(stores) != len(c.Programs) {
		return nil, fault.Input.Errorf("the job has %d programs, and chunks for %d", len(c.Programs), len(splits))
	}
	l, err := c.survey(ctx)
	if err != nil {
		return nil, err
	}
	for i, t := range l.titles {
		switch {
		case t.farmed:
			t.useChunks(splits[i], stores[i])
		case t.job.Settings.Still:
			t.spec.Profile.VideoRate = splits[i].VideoRate // the others have been given the rest
		}
	}
	return l, nil
}

func (c ChunkedMultiplex) join(ctx context.Context, splits []chunk.Split, stores []chunk.Store) (*Result, error) {
	l, err := c.surveyAsSplit(ctx, splits, stores)
	if err != nil {
		return nil, err
	}
	defer l.close()
	return l.deliver(ctx)
}
