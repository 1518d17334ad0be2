//go:build !cgo

package job

import (
	"context"

	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/internal/memory"
	"pack/media"
)

func (j Job) plan(context.Context) (*Planned, error) { return nil, fault.ErrNoLibav }
func (j Job) run(context.Context) (*Result, error)   { return nil, fault.ErrNoLibav }

func (m Multiplex) plan(context.Context) (*Planned, error) { return nil, fault.ErrNoLibav }
func (m Multiplex) run(context.Context) (*Result, error)   { return nil, fault.ErrNoLibav }

func (c ChunkedMultiplex) check() error { return fault.ErrNoLibav }

func (c ChunkedMultiplex) plan(context.Context, []chunk.Split) (*Planned, error) {
	return nil, fault.ErrNoLibav
}

func (c ChunkedMultiplex) dryRun(context.Context, media.Ticks) (*Planned, error) {
	return nil, fault.ErrNoLibav
}

func (c ChunkedMultiplex) split(context.Context, media.Ticks) ([]chunk.Split, error) {
	return nil, fault.ErrNoLibav
}

func (c ChunkedMultiplex) join(context.Context, []chunk.Split, []chunk.Store) (*Result, error) {
	return nil, fault.ErrNoLibav
}

func (c Chunked) check() error                           { return fault.ErrNoLibav }
func (c Chunked) plan(context.Context) (*Planned, error) { return nil, fault.ErrNoLibav }

func (c Chunked) dryRun(context.Context, media.Ticks) (*Planned, error) { return nil, fault.ErrNoLibav }

func (c Chunked) split(context.Context, media.Ticks) (chunk.Split, error) {
	return chunk.Split{}, fault.ErrNoLibav
}

func (c Chunked) footprint(context.Context, chunk.Split, chunk.Task) (memory.Job, error) {
	return memory.Job{}, fault.ErrNoLibav
}

func (c Chunked) encode(context.Context, chunk.Split, chunk.Task, func(media.Unit) error) (chunk.Info, error) {
	return chunk.Info{}, fault.ErrNoLibav
}

func (c Chunked) join(context.Context, chunk.Split, chunk.Store) (*Result, error) {
	return nil, fault.ErrNoLibav
}
