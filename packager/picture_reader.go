package packager

import (
	"errors"
	"io"

	"pack/internal/queue"
	"pack/media"
)

// pictureReader reads the video at least one access unit ahead, to know which is the last. It alone holds the
// source's units, and it hands each of them back once.
type pictureReader struct {
	source     media.Source
	held       queue.Queue[media.Unit]
	hasCurrent bool  // the first that is held is the one that next returned last
	recycled   int64 // how many came before those
	err        error // what follows them, once that is known
}

// next hands back the unit that it returned before, whose bytes must no longer be in use, and returns another.
func (r *pictureReader) next() (media.Unit, error) {
	if r.hasCurrent {
		r.recycleOldest()
	}
	r.fill(2)
	r.hasCurrent = r.held.Len() > 0
	if !r.hasCurrent {
		return media.Unit{}, r.err
	}
	return *r.held.Front(), nil
}

// peek returns the current unit or a later one, by its number from 0.
func (r *pictureReader) peek(number int64) (media.Unit, error) {
	index := int(number - r.recycled)
	r.fill(index + 1)
	if index >= r.held.Len() {
		return media.Unit{}, r.err
	}
	return *r.held.At(index), nil
}

// atLast reports whether the current unit is the video's last.
func (r *pictureReader) atLast() bool { return r.held.Len() <= 1 && errors.Is(r.err, io.EOF) }

// close hands back the units that a failure has left unsent.
func (r *pictureReader) close() {
	for r.held.Len() > 0 {
		r.recycleOldest()
	}
}

// fill reads until it holds this many units, or there are no more.
func (r *pictureReader) fill(units int) {
	for r.held.Len() < units && r.err == nil {
		var u media.Unit
		u, r.err = r.source.Next()
		if r.err == nil {
			r.held.Push(u)
		}
	}
}

func (r *pictureReader) recycleOldest() {
	media.Recycle(r.source, r.held.Pop())
	r.recycled++
}
