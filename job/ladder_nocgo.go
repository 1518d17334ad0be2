//go:build !cgo

package job

import (
	"context"

	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/media"
)

func (l Ladder) plan(context.Context) (*LadderPlan, error)  { return nil, fault.ErrNoLibav }
func (l Ladder) run(context.Context) (*LadderResult, error) { return nil, fault.ErrNoLibav }

func (c ChunkedLadder) check() error { return fault.ErrNoLibav }

func (c ChunkedLadder) dryRun(context.Context, media.Ticks) (*LadderPlan, error) {
	return nil, fault.ErrNoLibav
}

func (c ChunkedLadder) split(context.Context, media.Ticks) ([]chunk.Split, error) {
	return nil, fault.ErrNoLibav
}

func (c ChunkedLadder) join(context.Context, []chunk.Split, []chunk.Store) (*LadderResult, error) {
	return nil, fault.ErrNoLibav
}
