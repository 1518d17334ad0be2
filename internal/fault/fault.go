// Package fault says whose fault an error is, which decides the exit code.
package fault

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
)

// Kind is a class of failure. Its value is the exit code.
type Kind int

// The classes of failure.
const (
	Nonconforming Kind = 1 // the stream does not conform, or could not be judged
	Usage         Kind = 2 // wrong usage, or settings that cannot be met
	Input         Kind = 3 // unusable input
	Environment   Kind = 4 // disk, device or scheduler; worth a retry
)

// Name is the kind as JSON gives it.
func (k Kind) Name() string {
	return map[Kind]string{
		Nonconforming: "nonconforming",
		Usage:         "usage",
		Input:         "input",
		Environment:   "environment",
	}[k]
}

type classed struct {
	kind Kind
	error
}

func (c classed) Unwrap() error { return c.error }

// Errorf formats an error of this kind.
func (k Kind) Errorf(format string, args ...any) error {
	return classed{k, fmt.Errorf(format, args...)}
}

// Wrap gives err this kind, unless it is nil or has a kind already.
func (k Kind) Wrap(err error) error {
	if err == nil || Classed(err) {
		return err
	}
	return classed{k, err}
}

// Classed reports whether err has been given a kind.
func Classed(err error) bool { return errors.As(err, new(classed)) }

// KindOf returns the outermost kind in err. An error that nobody classed came from the environment.
func KindOf(err error) Kind {
	c := classed{kind: Environment}
	errors.As(err, &c)
	return c.kind
}

// Cause strips the operation and path from a file error, for messages that name the file themselves.
func Cause(err error) error {
	if pe := (*fs.PathError)(nil); errors.As(err, &pe) {
		return pe.Err
	}
	if le := (*os.LinkError)(nil); errors.As(err, &le) {
		return le.Err
	}
	return err
}

// ErrNoLibav is the answer to anything but verifying and extracting, in a build without cgo.
var ErrNoLibav = Usage.Errorf("this pack was built without libav (CGO_ENABLED=0), so it only verifies, extracts and writes ADI files: " +
	"use the full build to transcode or copy")
