// Package store has the forms in which jobs are kept in a work folder.
package store

import (
	"encoding/json"
	"errors"
	"os"

	"pack/internal/fault"
	"pack/internal/outfile"
)

// Format is the version of what work folders hold. A later release reads every earlier one.
const Format = 1

// PartsFormat is that of a job file with several parts, which a pack that knows only Format must refuse.
const PartsFormat = 2

// Save writes v as JSON, whole or not at all.
func Save(path string, v any) error {
	b, err := json.MarshalIndent(v, "", "  ")
	if err != nil {
		return err
	}
	return outfile.WriteFile(path, append(b, '\n'))
}

// Load reads a file that Save wrote. An error for one that is not there is os.ErrNotExist.
func Load(path string, v any) error { return LoadUpTo(Format, path, v) }

// LoadUpTo is Load for a file that has later formats too.
func LoadUpTo(newest int, path string, v any) error {
	b, err := os.ReadFile(path)
	if errors.Is(err, os.ErrNotExist) {
		return err
	}
	if err != nil {
		return fault.Environment.Errorf("%q cannot be read: %w", path, fault.Cause(err))
	}
	var version struct{ Format int }
	if json.Unmarshal(b, &version) == nil && version.Format > newest {
		return fault.Input.Errorf("%q has format %d, and this pack reads up to %d: use a newer pack",
			path, version.Format, newest)
	}
	if err := json.Unmarshal(b, v); err != nil {
		return fault.Input.Errorf("%q is damaged: %w", path, err)
	}
	return nil
}

// Failure is an error as it is stored. Its exit code is 0 if there was none.
type Failure struct {
	ExitCode int    `json:"exit_code"`
	Error    string `json:"error,omitempty"`
}

// FailureOf takes any error, or nil.
func FailureOf(err error) Failure {
	if err == nil {
		return Failure{}
	}
	return Failure{ExitCode: int(fault.KindOf(err)), Error: err.Error()}
}

// ErrorOf is the reverse of FailureOf.
func ErrorOf(f Failure) error {
	if f.ExitCode == 0 {
		return nil
	}
	return fault.Kind(f.ExitCode).Wrap(errors.New(f.Error))
}

// Final reports whether another try would fail in the same way.
func (f Failure) Final() bool { return f.ExitCode != 0 && f.ExitCode != int(fault.Environment) }
