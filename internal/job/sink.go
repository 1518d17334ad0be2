//go:build cgo

package job

import (
	"io"
	"sync/atomic"
)

// sink passes the stream to the output and to the verifier on a goroutine of its own.
type sink struct {
	full, empty chan []byte
	done        chan struct{}
	failure     atomic.Pointer[error]
}

func newSink(writers ...io.Writer) *sink {
	const buffers = 4
	s := &sink{full: make(chan []byte, buffers), empty: make(chan []byte, buffers), done: make(chan struct{})}
	for range buffers {
		s.empty <- nil
	}
	go func() {
		defer close(s.done)
		w := io.MultiWriter(writers...)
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

// Write reports an earlier write's failure.
func (s *sink) Write(b []byte) (int, error) {
	if err := s.failure.Load(); err != nil {
		return 0, *err
	}
	s.full <- append((<-s.empty)[:0], b...)
	return len(b), nil
}

// close waits for the writers, and returns the producer's error or else theirs.
func (s *sink) close(producer error) error {
	close(s.full)
	<-s.done
	if err := s.failure.Load(); producer == nil && err != nil {
		return *err
	}
	return producer
}
