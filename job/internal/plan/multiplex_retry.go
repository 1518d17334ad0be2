package plan

import (
	"errors"
	"fmt"
	"slices"

	"pack/internal/fault"
	"pack/packager"
)

// Overshoot is the failure of a multiplex in which these programs, by their place, took more than their shares.
// The program that comes too late may be any other, since they all wait in one queue.
type Overshoot struct {
	Err      error
	Programs []int
}

func (o *Overshoot) Error() string { return o.Err.Error() }
func (o *Overshoot) Unwrap() error { return o.Err }

// RetryMultiplex is [Retry] for a multiplex.
func RetryMultiplex(l Lineup, failed Plan, err error) (Caution, error) {
	readsPipe := func(m Member) bool { return m.Facts.Pipe }
	switch {
	case !overshot(err):
		return Caution{}, err
	case failed.Outputs[0].Direct:
		return Caution{}, fmt.Errorf("%w: raise [MuxRate], or write to a file so that pack can try again", err)
	case slices.ContainsFunc(l.Members, readsPipe):
		return Caution{}, fault.Usage.Errorf("%w: raise [MuxRate] or [Buffer], "+
			"or read from files so that pack can try again", err)
	}
	next := failed.Caution
	for _, i := range l.culprits(err) {
		member := l.Members[i]
		part := next.Part(i)
		switch {
		case member.Spec.Mode.Copy && part.Raises < mostRaises:
			part.Raises++
		case !member.Spec.Mode.Copy && part.Strain < MaxStrain && member.Spec.Split == nil:
			part.Strain++
		default:
			return Caution{}, fault.Usage.Errorf("the pictures of program %d do not fit its share (%w): "+
				"raise [MuxRate], [MinVideoRate] or [Buffer], or lower [Size] or [FrameRate]",
				member.Spec.Profile.Program, err)
		}
		next = next.WithPart(i, part)
	}
	return next, nil
}

// mostRaises gives a copy two thirds more than its survey found. Each try costs the encodes beside it.
const mostRaises = 5

// culprits lists the programs that are to take less, or to be given more.
func (l Lineup) culprits(err error) []int {
	if overshoot, ok := errors.AsType[*Overshoot](err); ok {
		return overshoot.Programs
	}
	late, isOwn := errors.AsType[*packager.ProgramError](err)
	var all []int
	for i, member := range l.Members {
		if isOwn && member.Spec.Profile.Program == late.Number {
			return []int{i}
		}
		all = append(all, i)
	}
	return all
}
