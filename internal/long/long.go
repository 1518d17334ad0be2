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

// SkipUnderRace skips a test in make test-race.
func SkipUnderRace(t *testing.T, why string) {
	t.Helper()
	if os.Getenv("PACK_RACE") != "" {
		t.Skip(why)
	}
}
