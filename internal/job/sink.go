package job

import (
	"io"
	"sync/atomic"
)

// sinkBuffer is large enough that handing one over costs little beside it.
const sinkBuffer = 1024 * 188

// sink passes a stream to a writer on a goroutine of its own.
type sink struct {
	full, empty chan []byte
	done        chan struct{}
	failure     atomic.Pointer[error]
}

func newSink(w io.Writer) *sink {
	const buffers = 4
	s := &sink{full: make(chan []byte, buffers), empty: make(chan []byte, buffers), done: make(chan struct{})}
	for range buffers {
		s.empty <- make([]byte, 0, sinkBuffer)
	}
	go func() {
		defer close(s.done)
		for b := range s.full {
			if s.failure.Load() == nil {
				if _, err := w.Write(b); err != nil {
					s.failure.Store(&err)
				}
			}
			s.empty <- b
		}
	}()
	return s
}

// buffer returns one to fill and send, or an earlier write's failure.
func (s *sink) buffer() ([]byte, error) {
	if err := s.failure.Load(); err != nil {
		return nil, *err
	}
	return (<-s.empty)[:0], nil
}

func (s *sink) send(b []byte) { s.full <- b }

func (s *sink) Write(b []byte) (int, error) {
	buf, err := s.buffer()
	if err != nil {
		return 0, err
	}
	s.send(append(buf, b...))
	return len(b), nil
}

// close waits for the writer, and returns the producer's error or else its own.
func (s *sink) close(producer error) error {
	close(s.full)
	<-s.done
	if err := s.failure.Load(); producer == nil && err != nil {
		return *err
	}
	return producer
}
