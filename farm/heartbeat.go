package farm

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"pack/farm/internal/store"
	"pack/job"
)

const beatEvery = time.Second

// heartbeat is an Observer that also writes a task's state. That is only for show, so failing to is not an error.
type heartbeat struct {
	job.Observer
	path     string
	pictures atomic.Int64
	quit     chan struct{}
	running  sync.WaitGroup
}

func startHeartbeat(path string, o job.Observer) *heartbeat {
	h := &heartbeat{Observer: o, path: path, quit: make(chan struct{})}
	h.running.Go(func() {
		for tick := time.Tick(beatEvery); ; {
			h.write(chunkState{ChunkStatus: ChunkStatus{State: Running, Pictures: h.pictures.Load()}})
			select {
			case <-tick:
			case <-h.quit:
				return
			}
		}
	})
	return h
}

func (h *heartbeat) Advance(pictures int64) {
	h.pictures.Add(pictures)
	h.Observer.Advance(pictures)
}

func (h *heartbeat) write(c chunkState) {
	c.Host, _ = os.Hostname()
	b, _ := json.Marshal(c)
	temporary := fmt.Sprintf("%s.%s-%d", h.path, c.Host, os.Getpid())
	if os.WriteFile(temporary, b, 0o666) != nil || os.Rename(temporary, h.path) != nil {
		_ = os.Remove(temporary)
	}
}

func (h *heartbeat) stop(ctx context.Context, err error) {
	close(h.quit)
	h.running.Wait()
	if err == nil || ctx.Err() != nil {
		_ = os.Remove(h.path)
	} else {
		h.write(chunkState{
			ChunkStatus: ChunkStatus{State: Failed, Failure: store.FailureOf(err)},
			Losses:      job.LossesOf(err),
		})
	}
}
