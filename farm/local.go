package farm

import (
	"context"
	"fmt"

	"golang.org/x/sync/errgroup"

	"pack/internal/chunk"
	"pack/job"
)

// RunLocal encodes the missing chunks on this host, several at once, and joins them. With 0 workers it chooses
// as many as the cores and the memory allow.
func (f *Folder) RunLocal(ctx context.Context, workers int) (*job.Result, error) {
	return f.oneStream(ctx, func() (product, error) { return f.runLocal(ctx, workers) })
}

func (f *Folder) runLocal(ctx context.Context, workers int) (product, error) {
	missing := f.begin()
	crew, err := f.chooseCrew(ctx, workers, missing)
	if err != nil {
		return product{}, err
	}
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(crew.workers)
	for _, index := range missing {
		group.Go(func() error {
			if running.Err() != nil {
				return context.Cause(running)
			}
			return f.run(running, chunk.Task{Index: index, Threads: crew.threads})
		})
	}
	if err := group.Wait(); err != nil {
		return product{}, err
	}
	return f.joinOnce(ctx, false, "")
}

// begin announces the encoding, and returns the chunks that need it.
func (f *Folder) begin() []int {
	missing := f.missing()
	var pictures int64
	for _, index := range missing {
		pictures += f.manifest.length(index)
	}
	if len(missing) > 0 {
		f.host.Observer.Stage(fmt.Sprintf("encoding %d of %d chunks", len(missing), f.Chunks()), pictures)
	}
	return missing
}
