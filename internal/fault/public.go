package fault

import (
	"context"
	"errors"
)

// The kinds as the public packages export them.
var (
	ErrNonconforming = errors.New("the stream does not conform")
	ErrSetting       = errors.New("a setting is wrong, or cannot be met")
	ErrInput         = errors.New("an input cannot be used")
	ErrEnvironment   = errors.New("the disk, a device or the scheduler failed")
)

var sentinels = map[Kind]error{
	Nonconforming: ErrNonconforming,
	Usage:         ErrSetting,
	Input:         ErrInput,
	Environment:   ErrEnvironment,
}

type public struct{ error }

func (p public) Unwrap() error        { return p.error }
func (p public) Is(target error) bool { return target == sentinels[KindOf(p.error)] }

// Public makes errors.Is match err to exactly one of the kinds above. An interruption is of no kind.
func Public(ctx context.Context, err error) error {
	if err == nil || ctx.Err() != nil && errors.Is(err, context.Cause(ctx)) {
		return err
	}
	return public{err}
}
