//go:build cgo

package job

import (
	"context"

	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/internal/outfile"
	"pack/job/internal/plan"
	"pack/job/internal/run"
	"pack/media"
)

func (c ChunkedLadder) check() error {
	if outfile.IsStream(c.Input) {
		return errFarmNeedsFiles
	}
	_, _, err := Ladder(c).check()
	return err
}

func (c ChunkedLadder) survey(ctx context.Context, settled *plan.Ladder) (*rungSet, error) {
	if outfile.IsStream(c.Input) {
		return nil, errFarmNeedsFiles
	}
	s, err := Ladder(c).survey(ctx, settled)
	if err != nil {
		return nil, err
	}
	s.title.farmOut()
	return s, nil
}

func (c ChunkedLadder) dryRun(ctx context.Context, length media.Ticks) (*LadderPlan, error) {
	s, err := c.survey(ctx, nil)
	if err != nil {
		return nil, err
	}
	defer s.title.close()
	p, planned, err := s.dryRun(ctx, beforeTasks)
	if err != nil {
		return nil, err
	}
	splits, err := s.cut(ctx, p, length)
	if err != nil {
		return nil, err
	}
	for i, split := range splits {
		planned.Rungs[i].Plan.Chunks = len(split.Starts)
	}
	return planned, nil
}

func (c ChunkedLadder) split(ctx context.Context, length media.Ticks) ([]chunk.Split, error) {
	s, err := c.survey(ctx, nil)
	if err != nil {
		return nil, err
	}
	defer s.title.close()
	p, err := s.tryDraft(ctx, beforeTasks)
	if err != nil {
		return nil, err
	}
	announce(s.title.observer, p)
	return s.cut(ctx, p, length)
}

// cut divides each rung into chunks. The source's extent may cost a pass, so it is found once.
func (s *rungSet) cut(ctx context.Context, p plan.Plan, length media.Ticks) ([]chunk.Split, error) {
	top, err := s.title.cut(ctx, p.Outputs[s.ladder.Top()].Programs[0].Video, length)
	if err != nil {
		return nil, err
	}
	var splits []chunk.Split
	for _, output := range p.Outputs {
		splits = append(splits, output.Programs[0].Video.SplitLike(top))
	}
	return splits, nil
}

func (c ChunkedLadder) join(ctx context.Context, splits []chunk.Split, stores []chunk.Store) (*LadderResult, error) {
	if len(splits) == 0 || len(stores) != len(splits) {
		return nil, fault.Input.Errorf("the job has %d rungs, and chunks for %d", len(splits), len(stores))
	}
	settled := c.restore(splits)
	s, err := c.survey(ctx, &settled)
	if err != nil {
		return nil, err
	}
	defer s.title.close()
	for i, split := range splits {
		s.chunks = append(s.chunks, &run.Chunks{Split: split, Store: stores[i]})
	}
	return s.deliver(ctx)
}
