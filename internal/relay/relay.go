// Package relay hands a byte stream from one goroutine to a writer on another, so that the two overlap.
package relay

import (
	"context"
	"errors"
	"io"
	"sync/atomic"

	"pack/internal/fault"
	"pack/internal/mpegts"
)

const (
	// bufferSize makes a hand-over cheap beside the work on it, and stays in the processor's cache.
	bufferSize = 1024 * mpegts.PacketSize
	buffers    = 4
)

// Writer copies what it is given, and writes it later. A failure shows in a later Write, or in Close.
type Writer struct {
	full    chan []byte
	empty   chan []byte
	done    chan struct{}
	failure atomic.Pointer[error]
}

// New starts the goroutine that writes to w. Close ends it.
func New(w io.Writer) *Writer {
	r := &Writer{
		full:  make(chan []byte, buffers),
		empty: make(chan []byte, buffers),
		done:  make(chan struct{}),
	}
	for range buffers {
		r.empty <- make([]byte, 0, bufferSize)
	}
	go r.drain(w)
	return r
}

func (r *Writer) drain(w io.Writer) {
	defer close(r.done)
	for b := range r.full {
		if r.err() == nil {
			if _, err := w.Write(b); err != nil {
				r.failure.Store(&err)
			}
		}
		r.empty <- b[:0]
	}
}

func (r *Writer) err() error {
	if err := r.failure.Load(); err != nil {
		return *err
	}
	return nil
}

func (r *Writer) Write(b []byte) (int, error) {
	if err := r.err(); err != nil {
		return 0, err
	}
	r.full <- append(<-r.empty, b...)
	return len(b), nil
}

// Close waits until everything is written.
func (r *Writer) Close() error {
	close(r.full)
	<-r.done
	return r.err()
}

// Copy passes all of an input to w, and reads while w works.
func Copy(ctx context.Context, w io.Writer, input io.Reader) error {
	r := New(w)
	readErr := r.fill(ctx, input)
	if err := r.Close(); err != nil {
		return err
	}
	return readErr
}

func (r *Writer) fill(ctx context.Context, input io.Reader) error {
	for r.err() == nil && ctx.Err() == nil {
		b := <-r.empty
		n, err := input.Read(b[:cap(b)])
		r.full <- b[:n]
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return fault.Input.Errorf("cannot read it: %w", fault.Cause(err))
		}
	}
	return context.Cause(ctx)
}
