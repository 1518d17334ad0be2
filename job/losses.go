package job

import (
	"errors"
	"slices"

	"pack/internal/notes"
	"pack/job/internal/plan"
)

// LossesOf lists the programme whose loss has stopped a job. It is empty for any other error.
func LossesOf(err error) []Loss {
	if lost, ok := errors.AsType[*plan.LossError](err); ok {
		return publicLosses(lost.Losses)
	}
	if stored, ok := errors.AsType[storedLosses](err); ok {
		return slices.Clone(stored.Losses())
	}
	return []Loss{}
}

// storedLosses is an error that was read back from a work folder.
type storedLosses interface {
	error
	Losses() []Loss
}

func publicLosses(losses []notes.Loss) []Loss {
	public := []Loss{}
	for _, loss := range losses {
		public = append(public, Loss{
			Program: loss.Program,
			Stream:  loss.Stream,
			Seconds: max(loss.At, 0).Seconds(),
			Amount:  loss.Amount,
			Cause:   loss.Cause,
		})
	}
	return public
}
