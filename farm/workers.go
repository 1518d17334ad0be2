package farm

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"

	"pack/internal/chunk"
	"pack/internal/memory"
)

// threadsPerEncoder is about as many as x265 keeps busy on any picture size.
const threadsPerEncoder = 4

// crew is how many chunks a host encodes at once, and with how many threads each.
type crew struct{ workers, threads int }

// newCrew divides the cores. The threads change x265's output, so they depend on nothing that differs from run to run,
// such as the free memory or the chunks that are left.
func newCrew(cores, stated, chunks int) crew {
	workers := stated
	if stated <= 0 {
		workers = max(cores/threadsPerEncoder, min(cores, 2))
	}
	workers = max(min(workers, chunks), 1)
	return crew{
		workers: workers,
		threads: (cores + workers - 1) / workers,
	}
}

// shortage is "" if the workers fit in the limits, each with a task like this.
func (c crew) shortage(task memory.Job, limits memory.Limits) string {
	return limits.Shortage(task.WithThreads(c.threads).Need(c.workers))
}

// within gives up workers until they fit. The last one finds out for itself.
func (c crew) within(task memory.Job, limits memory.Limits) crew {
	for c.workers > 1 && c.shortage(task, limits) != "" {
		c.workers--
	}
	return c
}

// chooseCrew keeps a stated number of workers, with a warning if they do not fit in memory. For 0 it chooses.
func (f *Folder) chooseCrew(ctx context.Context, stated int, missing []int) (crew, error) {
	c := newCrew(runtime.GOMAXPROCS(0), stated, f.Chunks())
	c.workers = max(min(c.workers, len(missing)), 1)
	if c.workers == 1 {
		return c, nil
	}
	tasks, err := f.footprints(ctx, missing)
	if err != nil {
		return c, err
	}
	// The workers may all be at the part that needs most.
	limits := memory.HostLimits()
	task := slices.MinFunc(tasks, func(a, b memory.Job) int {
		return cmp.Compare(c.within(a, limits).workers, c.within(b, limits).workers)
	})
	fitting := c.within(task, limits)
	if stated <= 0 || fitting == c {
		return fitting, nil
	}
	f.host.Observer.Warn(fmt.Sprintf("%d workers may run out of memory: they need %s; use [Workers] %d",
		c.workers, c.shortage(task, limits), fitting.workers))
	return c, nil
}

// footprints has one for each part that these tasks belong to. The tasks are in order.
func (f *Folder) footprints(ctx context.Context, tasks []int) ([]memory.Job, error) {
	var footprints []memory.Job
	nextPart := 0
	for _, task := range tasks {
		if task < nextPart {
			continue
		}
		p, index := f.manifest.locate(task)
		nextPart = p.Split.FirstTask + len(p.Split.Starts)
		j, err := f.job(p, f.observer)
		if err != nil {
			return nil, err
		}
		footprint, err := j.Footprint(ctx, p.Split, chunk.Task{Index: index})
		if err != nil {
			return nil, err
		}
		footprints = append(footprints, footprint)
	}
	return footprints, nil
}
