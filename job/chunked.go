package job

import (
	"context"

	"pack/internal/chunk"
	"pack/internal/memory"
	"pack/media"
)

// Chunked is a job whose pictures are encoded in pieces. It serves package farm, which is the way to use it:
// its methods take internal types, and may change with them.
type Chunked Job

// Check fails if the job cannot be farmed, or cannot write its outputs. It does not open the sources.
func (c Chunked) Check() error { return c.check() }

// Plan is [Plan] for a job whose encoder need not be on this host.
func (c Chunked) Plan(ctx context.Context) (*Planned, error) { return c.plan(ctx) }

// DryRun is Plan and Split from one survey. It gives the number of chunks in the plan.
func (c Chunked) DryRun(ctx context.Context, length media.Ticks) (*Planned, error) {
	return c.dryRun(ctx, length)
}

// Split cuts the title into chunks of about this length.
func (c Chunked) Split(ctx context.Context, length media.Ticks) (chunk.Split, error) {
	return c.split(ctx, length)
}

// Footprint has what decides the memory that a task needs. It opens the source.
func (c Chunked) Footprint(ctx context.Context, s chunk.Split, t chunk.Task) (memory.Job, error) {
	return c.footprint(ctx, s, t)
}

// Encode passes a chunk's pictures to emit, in decoding order. A unit is valid until emit returns.
func (c Chunked) Encode(
	ctx context.Context,
	s chunk.Split,
	t chunk.Task,
	emit func(media.Unit) error,
) (chunk.Info, error) {
	return c.encode(ctx, s, t, emit)
}

// Join is [Run] for a title whose chunks have all been encoded.
func (c Chunked) Join(ctx context.Context, s chunk.Split, store chunk.Store) (*Result, error) {
	return c.join(ctx, s, store)
}
