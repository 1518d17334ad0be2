//go:build !linux

package memory

// ProcessLimits gives none, since the estimates are measured only on Linux.
func ProcessLimits() Limits { return Limits{} }
