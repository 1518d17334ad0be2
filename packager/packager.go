// Package packager turns access units into a constant-rate transport stream.
//
// It places each packet by the state of every buffer of the system target decoder (H.222.0 2.4.2,
// 2.17.2). What it cannot place in time it refuses, so whatever it finishes conforms.
//
// The code calls those buffers by the standard's names. Every packet enters its PID's transport buffer, TB.
// Video goes on through the multiplexing buffer, MB, to the elementary stream buffer, EB. Audio and tables
// go on to a main buffer, B.
package packager

import (
	"context"
	"errors"
	"io"

	"pack/internal/fault"
	"pack/media"
)

// ErrLate means that the mux rate cannot deliver a unit by its decoding time.
var ErrLate = errors.New("cannot be delivered in time")

// Write multiplexes the sources until they end.
//
// It only reads their units. It hands each video unit back with [media.Recycle] once it has finished with the
// bytes, and has handed back every one that it took by the time it returns, whether or not it fails.
func Write(ctx context.Context, w io.Writer, c Config) error {
	return WriteMultiplex(ctx, w, []Config{c})
}

// lateError says that something due at a time on the source's time line missed it.
func (c *Config) lateError(what string, at media.Ticks) error {
	return fault.Usage.Errorf("%s at %v %w at a mux rate of %v", what, at, ErrLate, c.MuxRate)
}
