//go:build cgo

package run

import (
	"context"
	"math"
	"slices"
	"sync"

	"pack/internal/account"
	"pack/internal/queue"
	"pack/media"
)

// sharedTrack gives the frames of one audio track to every rung. The rung that is furthest on makes the next, and it
// is kept until the last has taken it.
type sharedTrack struct {
	stream elementaryStream
	// mostKept makes a reader wait that is so many frames ahead, or is 0 if none need wait.
	mostKept int

	mu    sync.Mutex
	moved sync.Cond
	kept  queue.Queue[media.Unit]
	// first is the number of the first frame that is kept, and next that of each reader's next frame.
	first int
	next  []int
	err   error

	// parts is nil until the track has been tallied.
	parts []account.Part
}

// mostFramesAhead is over 40 s of sound. That is more than a packager reads one track ahead of another, so two rungs
// cannot each wait for the other.
const mostFramesAhead = 2048

func newSharedTrack(stream elementaryStream, mostKept int) *sharedTrack {
	t := &sharedTrack{stream: stream, mostKept: mostKept}
	t.moved.L = &t.mu
	return t
}

// trackReader is one rung's place in a sharedTrack.
type trackReader struct {
	track *sharedTrack
	index int
}

// newReader comes before any frame is read. Readers are numbered in the order of their making.
func (t *sharedTrack) newReader() elementaryStream {
	reader := trackReader{track: t, index: len(t.next)}
	t.next = append(t.next, 0)
	return elementaryStream{units: reader, report: t.stream.report, tally: t.tally}
}

func (r trackReader) Next() (media.Unit, error) {
	t := r.track
	t.mu.Lock()
	defer t.mu.Unlock()
	for t.next[r.index] == t.first+t.kept.Len() {
		switch {
		case t.err != nil:
			return media.Unit{}, t.err
		case t.mostKept > 0 && t.kept.Len() >= t.mostKept:
			t.moved.Wait()
		default:
			t.read()
		}
	}
	u := *t.kept.At(t.next[r.index] - t.first)
	t.move(r.index, t.next[r.index]+1)
	return u, nil
}

func (t *sharedTrack) read() {
	u, err := t.stream.units.Next()
	if err != nil {
		t.err = err
		return
	}
	t.kept.Push(u)
}

// move gives a reader its new place, and lets go of the frames that all have passed.
func (t *sharedTrack) move(reader, next int) {
	t.next[reader] = next
	for t.kept.Len() > 0 && t.first < slices.Min(t.next) {
		t.kept.Pop()
		t.first++
	}
	t.moved.Broadcast()
}

// leave says that a reader takes no more, so that no other waits for it.
func (t *sharedTrack) leave(reader int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.move(reader, math.MaxInt)
}

// tally is for one rung at a time, once all have ended.
func (t *sharedTrack) tally(ctx context.Context) (_ []account.Part, err error) {
	if t.parts == nil {
		t.parts, err = t.stream.tally(ctx)
	}
	return slices.Clone(t.parts), err
}
