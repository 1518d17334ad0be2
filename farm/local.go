package farm

import (
	"context"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/job"
)

// threadsPerEncoder is about as many as x265 keeps busy on any picture size.
const threadsPerEncoder = 4

// RunLocal encodes the missing chunks on this host, several at once, and joins them. With 0 workers it chooses.
func (f *Folder) RunLocal(ctx context.Context, workers int) (*job.Result, error) {
	cores := runtime.GOMAXPROCS(0)
	missing := f.begin()
	if workers <= 0 {
		workers = max(cores/threadsPerEncoder, min(cores, 2))
	}
	workers = max(min(workers, len(missing)), 1)
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(workers)
	for _, index := range missing {
		group.Go(func() error {
			if running.Err() != nil {
				return context.Cause(running)
			}
			return f.run(running, chunk.Task{Index: index, Threads: (cores + workers - 1) / workers})
		})
	}
	if err := group.Wait(); err != nil {
		return nil, fault.Public(ctx, err)
	}
	return f.Join(ctx, false, "")
}

// begin announces the encoding, and returns the chunks that need it.
func (f *Folder) begin() []int {
	missing := f.missing()
	var pictures int64
	for _, index := range missing {
		pictures += f.title.Split.Length(index)
	}
	if len(missing) > 0 {
		f.host.Observer.Stage(fmt.Sprintf("encoding %d of %d chunks", len(missing), f.Chunks()), pictures)
	}
	return missing
}
