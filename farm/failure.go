package farm

import (
	"pack/farm/internal/store"
	"pack/job"
)

// lossError is a stored failure, with the losses that [job.LossesOf] gave for it.
type lossError struct {
	error
	losses []job.Loss
}

func (e lossError) Unwrap() error      { return e.error }
func (e lossError) Losses() []job.Loss { return e.losses }

// restoreError gives the error that a task or a join has stored, or nil if it had none.
func restoreError(f Failure, losses []job.Loss) error {
	err := store.ErrorOf(f)
	if err == nil || len(losses) == 0 {
		return err
	}
	return lossError{
		error:  err,
		losses: losses,
	}
}
