package slurm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"pack/internal/fault"
)

const (
	// roomEvery is the least time between tries at a full queue.
	roomEvery = time.Second
	// maxDependencies keeps the join's option short. With more jobs than this left, the join is submitted later.
	maxDependencies = 100
	// maxIdleRefusals is how often a user with no jobs may be over their own limit before that counts as for good.
	maxIdleRefusals = 3
)

// What sbatch says, from Slurm's tables of errors and of reasons.
var (
	arrayTooLarge = []string{"Invalid job array specification"}
	clusterAway   = "be reached now"
	ownLimit      = []string{"AssocMaxSubmitJobLimit", "QOSMaxSubmitJobPerUserLimit"}
	sharedLimit   = []string{"GrpSubmitJobsLimit", "MaxSubmitJobsPerAccount"}
	unanswered    = []string{
		"Unable to contact slurm controller",
		"Socket timed out",
		"Zero Bytes were transmitted",
		"Connection refused",
		"Connection reset",
		"standby mode",
	}
)

// feed submits as much as Slurm takes now. queue is the user's, of a moment ago.
func (r *round) feed(ctx context.Context, queue []entry) error {
	for ctx.Err() == nil && r.doubted == nil && time.Now().After(r.nextTry) {
		p, found := r.nextPiece()
		if !found {
			return nil
		}
		job, err := r.sbatch(ctx, p)
		if err == nil {
			r.accept(p, job)
			continue
		}
		if err := r.adapt(p, err, queue); err != nil {
			return err
		}
	}
	return nil
}

func (r *round) nextPiece() (p piece, found bool) {
	if len(r.unsent) > 0 {
		return cut(r.unsent, r.count, r.span), true
	}
	after := r.liveJobs()
	p = piece{
		indices: []int{Join},
		after:   after,
		tag:     newTag(),
	}
	return p, r.joinUnsent && !r.broken && len(after) <= maxDependencies
}

// accept starts to follow a piece that Slurm has taken.
func (r *round) accept(p piece, job string) {
	for _, index := range p.indices {
		r.tasks = append(r.tasks, &task{
			index: index,
			job:   job,
			id:    p.id(job, index),
			log:   r.logPath(p, index),
		})
	}
	if p.isJoin() {
		r.joinUnsent = false
	} else {
		r.unsent = r.unsent[len(p.indices):]
	}
	r.idleRefusals = 0
	r.unsentSince = time.Time{}
}

// adapt prepares another try after sbatch has failed, or returns the error if there is no use in one.
func (r *round) adapt(p piece, err error, queue []entry) error {
	refused, _ := errors.AsType[refusal](err)
	switch {
	case p.array && refused.mentions(arrayTooLarge...):
		r.span = p.span() / 2
	case refused.mentions(queueFull):
		r.doubted = &p // sbatch may have tried again before it was stopped
		r.makeRoom(p, "MaxJobCount")
	case refused.mentions(sharedLimit...):
		r.makeRoom(p, "the submit limit of the account or QOS")
	case refused.mentions(ownLimit...):
		idle := len(r.liveJobs()) == 0 && !slices.ContainsFunc(queue, func(e entry) bool { return !e.ended() })
		if idle && len(p.indices) == 1 {
			r.idleRefusals++
		} else {
			r.idleRefusals = 0
		}
		if r.idleRefusals == maxIdleRefusals {
			return fault.Environment.Errorf("Slurm takes no job at all from this user (%w): "+
				"choose another [SlurmAccount] or QOS", err)
		}
		r.makeRoom(p, "MaxSubmitJobs")
	case refused.mentions(unanswered...):
		r.doubted = &p
		return r.outage(&r.unsentSince, err)
	case len(r.tasks) > 0 && refused.mentions(clusterAway): // at first it is more likely a wrong name
		r.nextTry = time.Now().Add(roomEvery)
		return r.outage(&r.unsentSince, err)
	case len(p.after) > 0 && refused.mentions("Job dependency problem"):
		// A job has ended and been forgotten since the last look at the queue.
		r.nextTry = time.Now().Add(roomEvery)
		return r.outage(&r.unsentSince, err)
	default:
		return err
	}
	return nil
}

// makeRoom has the next piece be smaller, or come later.
func (r *round) makeRoom(p piece, limit string) {
	if len(p.indices) > 1 {
		r.count = len(p.indices) / 2
		return
	}
	r.nextTry = time.Now().Add(roomEvery)
	r.warnOnce(limit, fmt.Sprintf("Slurm takes no more jobs for now (%s); pack submits the rest as there is room, "+
		"so it must keep running", limit))
}

// resolveDoubt looks for a piece that Slurm may have taken although sbatch failed.
func (r *round) resolveDoubt(queue []entry) {
	if r.doubted == nil {
		return
	}
	p := *r.doubted
	r.doubted = nil
	at := slices.IndexFunc(queue, func(e entry) bool { return strings.HasSuffix(e.comment, p.tag) })
	if at < 0 {
		return
	}
	if r.clusters != "" {
		r.clusters = queue[at].cluster
	}
	r.accept(p, queue[at].job)
}
