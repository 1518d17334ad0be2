// Package relay hands a byte stream from one goroutine to writers on others, so that their work overlaps.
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
	// buffersPerWriter lets a writer fall behind for a moment without holding up the rest.
	buffersPerWriter = 4
)

// Writer copies what it is given, and writes it later. A failure shows in a later Write, or in Close.
type Writer struct {
	full  chan []byte
	empty chan []byte
	// next is the buffer that the next Write fills, or nil if none has been taken for it yet.
	next    []byte
	failure atomic.Pointer[error]
}

// New starts a goroutine for each writer. Every buffer passes through them in turn. Close ends them.
func New(writers ...io.Writer) *Writer {
	buffers := buffersPerWriter * len(writers)
	r := &Writer{
		full:  make(chan []byte, buffers),
		empty: make(chan []byte, buffers),
	}
	for range buffers {
		r.empty <- make([]byte, 0, bufferSize)
	}
	next := r.full
	for i, w := range writers {
		in := next
		next = make(chan []byte, buffers)
		if i == len(writers)-1 {
			next = r.empty
		}
		go r.drain(w, in, next)
	}
	return r
}

func (r *Writer) drain(w io.Writer, in <-chan []byte, out chan<- []byte) {
	defer close(out)
	for b := range in {
		if r.err() == nil {
			if _, err := w.Write(b); err != nil {
				r.failure.CompareAndSwap(nil, &err)
			}
		}
		out <- b
	}
}

func (r *Writer) err() error {
	if err := r.failure.Load(); err != nil {
		return *err
	}
	return nil
}

// AvailableBuffer is as in bufio: an empty buffer to append to and pass to the next Write, which then copies nothing.
// It is valid only until then.
func (r *Writer) AvailableBuffer() []byte {
	if r.next == nil {
		r.next = <-r.empty
	}
	return r.next[:0]
}

func (r *Writer) Write(b []byte) (int, error) {
	if err := r.err(); err != nil {
		return 0, err
	}
	buffer := r.AvailableBuffer()
	if inPlace := len(b) > 0 && &b[0] == &buffer[:1][0]; inPlace {
		r.full <- b
	} else {
		r.full <- append(buffer, b...)
	}
	r.next = nil
	return len(b), nil
}

// Close waits until everything is written.
func (r *Writer) Close() error {
	close(r.full)
	for range r.empty {
		// The last writer closes it, once it has finished.
	}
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
