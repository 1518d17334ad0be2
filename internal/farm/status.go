package farm

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"pack/internal/job"
)

// State is how far a task has come.
type State string

// A Stalled task has gone quiet without ending, as when its node is lost.
const (
	Waiting State = "waiting"
	Running State = "running"
	Stalled State = "stalled"
	Failed  State = "failed"
	Done    State = "done"
)

const (
	beatEvery    = time.Second
	stalledAfter = time.Minute
)

// ChunkStatus is one task's.
type ChunkStatus struct {
	Index    int    `json:"index"`
	State    State  `json:"state"`
	Pictures int64  `json:"pictures"` // so far
	Host     string `json:"host,omitempty"`
	Failure
}

// Status is a whole job's.
type Status struct {
	Input    Path          `json:"input"`
	Output   Path          `json:"output"`
	Pictures int64         `json:"pictures"` // about
	Encoded  int64         `json:"encoded"`
	Chunks   []ChunkStatus `json:"chunks"`
	// Join is Waiting, Failed or Done, and Failure says why it failed.
	Join State `json:"join"`
	Failure
}

// Status looks only at the names and states of the chunks. Their content is for the join to check.
func (f *Folder) Status() Status {
	s := Status{Input: f.Input, Output: f.Output, Pictures: f.Split.Pictures, Join: Waiting}
	for i := range f.Chunks() {
		c := ChunkStatus{State: Waiting}
		if _, err := os.Stat(f.chunkPath(i, "chunk")); err == nil {
			c = ChunkStatus{State: Done, Pictures: f.Split.Length(i)}
		} else if info, err := os.Stat(f.chunkPath(i, "state")); err == nil && Load(f.chunkPath(i, "state"), &c) == nil {
			if c.State == Running && time.Since(info.ModTime()) > stalledAfter {
				c.State = Stalled
			}
		}
		c.Index = i
		s.Chunks, s.Encoded = append(s.Chunks, c), s.Encoded+c.Pictures
	}
	if o, ok := f.outcome(); ok {
		if s.Join, s.Failure = Done, o.Failure; o.ExitCode != 0 {
			s.Join = Failed
		}
	}
	return s
}

func (f *Folder) outcome() (o outcome, ok bool) {
	ok = Load(f.path(resultFile), &o) == nil
	return o, ok
}

// forgetFailures clears what earlier tries have left, before another.
func (f *Folder) forgetFailures() {
	_ = os.Remove(f.path(resultFile)) // they are usually not there
	for i := range f.Chunks() {
		_ = os.Remove(f.chunkPath(i, "state"))
	}
}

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
			h.write(ChunkStatus{State: Running, Pictures: h.pictures.Load()})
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

func (h *heartbeat) write(c ChunkStatus) {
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
		h.write(ChunkStatus{State: Failed, Failure: FailureOf(err)})
	}
}

// Ranges writes rising indices as "0-3,7", which is also how Slurm takes an array.
func Ranges(indices []int) string {
	var parts []string
	for i := 0; i < len(indices); i++ {
		first := indices[i]
		for i+1 < len(indices) && indices[i+1] == indices[i]+1 {
			i++
		}
		if parts = append(parts, fmt.Sprint(first)); indices[i] > first {
			parts[len(parts)-1] += fmt.Sprint("-", indices[i])
		}
	}
	return strings.Join(parts, ",")
}
