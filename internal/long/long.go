// Package long keeps the slowest tests out of make test. Their names start with TestLong.
package long

import (
	"os"
	"testing"
)

// Only skips a test unless PACK_LONG is set.
func Only(t *testing.T) {
	t.Helper()
	if os.Getenv("PACK_LONG") == "" {
		t.Skip("it is slow, and make test-long runs it")
	}
}

// WithoutRace is Only for a test that would take most of an hour under the race detector.
func WithoutRace(t *testing.T) {
	t.Helper()
	Only(t)
	if os.Getenv("PACK_RACE") != "" {
		t.Skip("it is too slow under the race detector")
	}
}
