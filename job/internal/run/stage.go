//go:build cgo

package run

import (
	"context"
	"io"

	"pack/media"
)

// stage runs a producer on its own goroutine, behind a bounded queue.
type stage[T any] struct {
	items  chan T
	err    error // valid once items is closed
	cancel context.CancelFunc
	// discard releases an item that nobody will take.
	discard func(T)
}

// producer passes its items to emit, which returns false once the stage has been stopped.
type producer[T any] func(emit func(T) bool) error

func startStage[T any](ctx context.Context, depth int, discard func(T), produce producer[T]) *stage[T] {
	ctx, cancel := context.WithCancel(ctx)
	s := &stage[T]{items: make(chan T, depth), cancel: cancel, discard: discard}
	go func() {
		defer close(s.items)
		s.err = produce(func(item T) bool { return s.emit(ctx, item) })
		if ctx.Err() != nil {
			s.err = context.Cause(ctx)
		} else if s.err == nil {
			s.err = io.EOF
		}
	}()
	return s
}

func (s *stage[T]) emit(ctx context.Context, item T) bool {
	if ctx.Err() == nil {
		select {
		case s.items <- item:
			return true
		case <-ctx.Done():
		}
	}
	s.discard(item)
	return false
}

// Next returns the next item, then io.EOF or the producer's error.
func (s *stage[T]) Next() (T, error) {
	item, ok := <-s.items
	if !ok {
		return item, s.err
	}
	return item, nil
}

// stop returns once the producer has.
func (s *stage[T]) stop() {
	s.cancel()
	for item := range s.items {
		s.discard(item)
	}
}

// unitList is a Source that is known in advance.
type unitList []media.Unit

func (l *unitList) Next() (media.Unit, error) {
	if len(*l) == 0 {
		return media.Unit{}, io.EOF
	}
	u := (*l)[0]
	*l = (*l)[1:]
	return u, nil
}

// readAhead reads a source on another goroutine. Units cross in batches, since a copy makes one in microseconds.
type readAhead struct {
	source  media.Source
	batches *stage[unitList]
	current unitList
}

func startReadAhead(ctx context.Context, source media.Source, advance func(units int64)) *readAhead {
	const batchUnits, queuedBatches = 16, 2
	produce := func(emit func(unitList) bool) error {
		for {
			batch, err := readBatch(source, batchUnits)
			advance(int64(len(batch)))
			if !emit(batch) || err != nil {
				return err
			}
		}
	}
	return &readAhead{source: source, batches: startStage(ctx, queuedBatches, func(unitList) {}, produce)}
}

// readBatch returns the units that came before any error.
func readBatch(source media.Source, size int) (unitList, error) {
	batch := make(unitList, 0, size)
	for range size {
		u, err := source.Next()
		if err != nil {
			return batch, err
		}
		batch = append(batch, u)
	}
	return batch, nil
}

func (r *readAhead) Next() (media.Unit, error) {
	for len(r.current) == 0 {
		batch, err := r.batches.Next()
		if err != nil {
			return media.Unit{}, err
		}
		r.current = batch
	}
	return r.current.Next()
}

func (r *readAhead) Recycle(u media.Unit) { media.Recycle(r.source, u) }
