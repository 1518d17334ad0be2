//go:build !cgo || !linux

package alloc

// Prepare does nothing in this build.
func Prepare(_, _ Farewell) {}

// OnRefusal does nothing in this build.
func OnRefusal(func()) {}
