// Package silent has the observer of work that nobody watches.
package silent

// Observer is a job.Observer that does nothing.
type Observer struct{}

// Stage does nothing.
func (Observer) Stage(string, int64) {}

// Advance does nothing.
func (Observer) Advance(int64) {}

// Warn does nothing.
func (Observer) Warn(string) {}
