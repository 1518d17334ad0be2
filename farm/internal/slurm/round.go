package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"pack/internal/fault"
)

const (
	// Short jobs end without much delay, and long ones are light on the controller.
	shortestPoll, longestPoll = 200 * time.Millisecond, 5 * time.Second
	// outagePatience outlasts a restart of slurmctld, and a backup's takeover (SlurmctldTimeout, 120 s by default).
	outagePatience = 5 * time.Minute
	// hiddenFor outlasts the time for which NFS may remember that a file is absent (acdirmax, 60 s by default).
	hiddenFor = 90 * time.Second
)

// Work is what one round does. Its functions take a task's index, or [Join].
type Work struct {
	// Tasks has rising indices.
	Tasks []int
	// Join adds pack farm join, which starts once every task has succeeded.
	Join bool
	// Folders are those in which results appear.
	Folders []string
	// Settled reports whether a task has left a result that another try would not change.
	Settled func(index int) bool
	// Failed is told of a task that has ended without such a result. An error ends the round.
	Failed func(index int, e Ending) error
	// Look, if it is set, is called at each look at the queue. An error ends the round.
	Look func() error
}

// task is one that has been submitted.
type task struct {
	index int
	job   string
	id    string
	log   string
	// seen is its entry at the last look, which is empty if Slurm has forgotten it. since is when that last changed.
	seen  entry
	since time.Time
	// ended is set once Slurm has finished with it, and closed once its Work has the result or the failure.
	ended, closed bool
}

type round struct {
	*Client
	work  Work
	tasks []*task
	// broken is set once a task has failed, so that the join cannot start.
	broken bool

	unsent     []int
	joinUnsent bool
	// count is the most tasks that one sbatch is given.
	count        int
	doubted      *piece
	nextTry      time.Time
	idleRefusals int

	// unseenSince and unsentSince are when squeue and sbatch began to fail.
	unseenSince, unsentSince time.Time
}

// Run submits the work, and returns once each task is settled or has failed. The join is neither if a task has failed.
// Whatever is left in the queue is cancelled.
func (c *Client) Run(ctx context.Context, w Work) error {
	r := &round{
		Client:     c,
		work:       w,
		unsent:     w.Tasks,
		joinUnsent: w.Join,
		count:      len(w.Tasks),
	}
	defer r.cancel(ctx)
	// The first submission comes before any squeue, because sbatch is the one to say what is wrong with the options.
	err := r.feed(ctx, nil)
	for started := time.Now(); err == nil && !r.finished(); {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(min(max(time.Since(started)/100, shortestPoll), longestPoll)):
		}
		err = r.step(ctx)
	}
	return err
}

func (r *round) step(ctx context.Context) error {
	queue, unseen := r.queue(ctx)
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	if unseen == nil {
		r.unseenSince = time.Time{}
		r.resolveDoubt(queue)
		r.update(queue)
	}
	if err := r.collect(); err != nil || r.finished() {
		return err
	}
	if _, ran := errors.AsType[refusal](unseen); ran {
		return r.outage(&r.unseenSince, unseen)
	}
	if err := cmp.Or(unseen, r.explainWait()); err != nil {
		return err
	}
	return r.feed(ctx, queue)
}

// outage bears with a failure that began at since, until it has lasted too long.
func (r *round) outage(since *time.Time, err error) error {
	if since.IsZero() {
		*since = time.Now()
	}
	if time.Since(*since) > outagePatience {
		return fault.Environment.Errorf("Slurm has been out of order for %v: %w", outagePatience, err)
	}
	r.warnOnce("outage", fmt.Sprintf("%v; trying again for up to %v", err, outagePatience))
	return nil
}

func (r *round) update(queue []entry) {
	entries := map[string]entry{}
	for _, e := range queue {
		entries[e.id] = e
	}
	for _, t := range r.tasks {
		e, listed := entries[t.id]
		if t.ended && !listed {
			continue
		}
		if t.since.IsZero() || e.state != t.seen.state || e.reason != t.seen.reason {
			t.since = time.Now()
		}
		t.seen = e
		t.ended = !listed || e.ended()
		if e.ended() && e.state != "COMPLETED" {
			r.broken = r.broken || t.index != Join
		}
	}
}

// collect closes the tasks that have a result, or have ended and will not have one.
func (r *round) collect() error {
	for _, folder := range r.work.Folders {
		refresh(folder)
	}
	if r.work.Look != nil {
		if err := r.work.Look(); err != nil {
			return err
		}
	}
	for _, t := range r.tasks {
		if err := r.close(t); err != nil {
			return err
		}
	}
	return nil
}

// refresh opens a folder, which makes an NFS client ask the server whether it has changed.
func refresh(folder string) {
	if f, err := os.Open(folder); err == nil {
		_ = f.Close()
	}
}

func (r *round) close(t *task) error {
	if t.closed {
		return nil
	}
	t.closed = r.work.Settled(t.index)
	if t.closed || !t.ended {
		return nil
	}
	// Slurm cancels the join when a task fails, and may show that first.
	if t.index == Join && (r.broken || r.hasOpenTasks()) {
		return nil
	}
	ending, resultIsDue := t.ending()
	if resultIsDue && time.Since(t.since) < hiddenFor {
		if time.Since(t.since) > explainAfter {
			r.warnOnce("hidden", fmt.Sprintf("a task has ended, and its result is not yet visible on this host; "+
				"waiting for up to %v", hiddenFor))
		}
		return nil
	}
	t.closed = true
	r.broken = true
	return r.work.Failed(t.index, ending)
}

// hasOpenTasks leaves out the join.
func (r *round) hasOpenTasks() bool {
	return len(r.unsent) > 0 || slices.ContainsFunc(r.tasks, func(t *task) bool { return !t.closed && t.index != Join })
}

func (r *round) finished() bool {
	if r.hasOpenTasks() {
		return false
	}
	joined := slices.ContainsFunc(r.tasks, func(t *task) bool { return t.index == Join && t.closed })
	return !r.work.Join || r.broken || joined
}

// liveJobs lists the jobs that have a task whose result is still to come.
func (r *round) liveJobs() []string {
	var jobs []string
	for _, t := range r.tasks {
		if !t.ended && !t.closed {
			jobs = append(jobs, t.job)
		}
	}
	return slices.Compact(jobs)
}

// cancel takes whatever is left out of the queue.
func (r *round) cancel(ctx context.Context) {
	ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), CancelTime)
	defer stop()
	if r.doubted != nil {
		queue, _ := r.queue(ctx) // without an answer there is no id to cancel
		r.resolveDoubt(queue)
	}
	jobs := r.liveJobs()
	if len(jobs) == 0 {
		return
	}
	command := slices.Concat([]string{"scancel"}, r.clusterOption(), jobs)
	_, err := r.run(ctx, command[0], command[1:]...)
	// It also complains of jobs that have just ended.
	if refused, _ := errors.AsType[refusal](err); err != nil && !refused.mentions("already complet", "Invalid job id") {
		r.warn(fmt.Sprintf("jobs may be left in the queue (%v): run %s", err, strings.Join(command, " ")))
	}
}
