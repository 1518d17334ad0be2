package plan

import (
	"fmt"

	"pack/internal/fault"
	"pack/internal/notes"
)

// CheckLosses fails if programme is lost, and the user has not asked to go on.
func (s Spec) CheckLosses(list notes.List) error {
	if s.Conceal || len(list.Losses) == 0 {
		return nil
	}
	more := ""
	if n := len(list.Losses) - 1; n > 0 {
		more = fmt.Sprintf(" (and %d more losses)", n)
	}
	if s.From != "" {
		more += " (times count from the source's first picture)"
	}
	err := fault.Input.Errorf("%q: %v%s; use [Conceal] to go on without it", s.Input, list.Losses[0], more)
	return &LossError{error: err, Losses: list.Losses}
}

// LossError is the failure of a job that would lose programme. Its message gives only the first loss.
type LossError struct {
	error
	Losses []notes.Loss
}

func (e *LossError) Unwrap() error { return e.error }
