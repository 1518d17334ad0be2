package farm

import (
	"context"
	"fmt"
	"runtime"

	"pack/internal/chunk"
	"pack/internal/memory"
)

// threadsPerEncoder is about as many as x265 keeps busy on any picture size.
const threadsPerEncoder = 4

// crew is how many chunks a host encodes at once.
type crew struct{ cores, workers int }

// threads is each worker's share of the cores.
func (c crew) threads() int { return (c.cores + c.workers - 1) / c.workers }

// shortage is "" if the workers fit in the limits, each with a task like this.
func (c crew) shortage(task memory.Job, limits memory.Limits) string {
	return limits.Shortage(task.WithThreads(c.threads()).Need(c.workers))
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
	c := crew{
		cores:   runtime.GOMAXPROCS(0),
		workers: stated,
	}
	if stated <= 0 {
		c.workers = max(c.cores/threadsPerEncoder, min(c.cores, 2))
	}
	c.workers = max(min(c.workers, len(missing)), 1)
	if c.workers == 1 {
		return c, nil
	}
	j, err := f.job(f.host.Observer)
	if err != nil {
		return c, err
	}
	task, err := j.Footprint(ctx, f.title.Split, chunk.Task{Index: missing[0]})
	if err != nil {
		return c, err
	}
	limits := memory.HostLimits()
	fitting := c.within(task, limits)
	if stated <= 0 || fitting == c {
		return fitting, nil
	}
	f.host.Observer.Warn(fmt.Sprintf("%d workers may run out of memory: they need %s; use [Workers] %d",
		c.workers, c.shortage(task, limits), fitting.workers))
	return c, nil
}
