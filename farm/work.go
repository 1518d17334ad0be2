package farm

import (
	"context"

	"pack/farm/internal/store"
	"pack/internal/chunk"
	"pack/job"
	"pack/media"
)

// work is what a folder makes: a title, a multiplex or a ladder.
type work interface {
	// request has the fields of the job file that say what is asked for.
	request() manifest
	// check fails if it cannot be farmed. It does not open the sources.
	check() error
	// readers has jobs that between them read every file.
	readers() ([]job.Chunked, error)
	// split gives the job that each part's tasks run, and its split.
	split(context.Context, media.Ticks) ([]job.Chunked, []chunk.Split, error)
	join(context.Context, []chunk.Split, []chunk.Store) (product, error)
}

// work is the stored job. whole is its order, with what the running program adds.
func (m *manifest) work(whole job.Job) (work, error) {
	switch {
	case m.Multiplex != nil:
		return m.Multiplex.work(whole)
	case m.Ladder != nil:
		return m.Ladder.work(whole), nil
	}
	return titleWork{job.Chunked(whole)}, nil
}

type titleWork struct{ title job.Chunked }

func (w titleWork) request() manifest { return manifest{Order: store.OrderOf(job.Job(w.title))} }
func (w titleWork) check() error      { return w.title.Check() }

func (w titleWork) readers() ([]job.Chunked, error) { return []job.Chunked{w.title}, nil }

func (w titleWork) split(ctx context.Context, length media.Ticks) ([]job.Chunked, []chunk.Split, error) {
	split, err := w.title.Split(ctx, length)
	return []job.Chunked{w.title}, []chunk.Split{split}, err
}

func (w titleWork) join(ctx context.Context, splits []chunk.Split, stores []chunk.Store) (product, error) {
	result, err := w.title.Join(ctx, splits[0], stores[0])
	return product{Result: result}, err
}
