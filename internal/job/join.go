//go:build cgo

package job

import (
	"context"
	"errors"
	"fmt"
	"io"

	"pack/constrain"
	"pack/internal/fault"
	"pack/media"
)

// Join is Run for a title whose pictures have been encoded in chunks.
func Join(ctx context.Context, j Job, s Split, store Store) (*Result, error) {
	if err := j.CheckOutput(); err != nil {
		return nil, err
	}
	t, err := prepare(ctx, j)
	if err != nil {
		return nil, err
	}
	defer t.close()
	tr, ok := t.video.(*transcoder)
	if !ok {
		return nil, fault.Input.Errorf("the job's settings are not those of an encode")
	}
	t.plan, tr.encoder = s.restore(t.plan), s.Encoder
	if err := t.fitChunks(ctx, s, store); err != nil {
		return nil, err
	}
	tr.chunks = func(a *attempt) (media.Source, error) {
		t.Observer.Stage("joining", s.Pictures)
		r := &joined{store: store, chunks: len(s.Starts), observer: t.Observer}
		a.onClose(r.close)
		return r, nil
	}
	return t.deliver(ctx)
}

// fitChunks reads every chunk, and has those encoded again that do not fit behind the one before.
func (t *title) fitChunks(ctx context.Context, s Split, store Store) error {
	meter, next := t.plan.Meter(), int64(0)
	var repeated, dropped int64
	var redone []int
	for i := 0; i < len(s.Starts) && ctx.Err() == nil; {
		after := meter
		info, count, fits, err := measureChunk(store, i, &after)
		switch {
		case err != nil:
			return err
		case count > 0 && next != s.Starts[i]:
			return fault.Input.Errorf("chunk %d starts at picture %d, and those before it have %d: the source does not decode the same way twice, so encode it without a farm", i, s.Starts[i], next)
		// The meter errs on the safe side, so the packager gets the last word.
		case !fits && info.Redone <= maxStrain:
			t.Observer.Warn(fmt.Sprintf("chunk %d does not fit the buffer, and is encoded again tighter", i))
			t.Observer.Stage("encoding", count)
			if err := store.Redo(ctx, Task{Index: i, Redone: info.Redone + 1, Full: meter.Full()}); err != nil {
				return err
			}
			continue
		case info.Redone > 0:
			redone = append(redone, i)
		}
		t.notes, repeated, dropped = append(t.notes, info.Notes...), repeated+info.Repeated, dropped+info.Dropped
		meter, next, i = after, next+count, i+1
	}
	if t.notes = append(t.notes, retimingNotes(repeated, dropped)...); len(redone) > 0 {
		t.note("encoded chunks %v again with tighter settings, since they did not fit the buffer", redone)
	}
	return context.Cause(ctx)
}

func measureChunk(store Store, index int, meter *constrain.Meter) (info ChunkInfo, pictures int64, fits bool, err error) {
	c, err := store.Open(index)
	if err != nil {
		return info, 0, false, err
	}
	defer c.Close()
	for fits = true; ; pictures++ {
		u, err := c.Next()
		if errors.Is(err, io.EOF) {
			return c.Info(), pictures, fits, nil
		} else if err != nil {
			return info, 0, false, err
		}
		fits = meter.Add(u) && fits
	}
}

// joined reads the chunks one after the other.
type joined struct {
	store        Store
	next, chunks int
	current      Chunk
	observer     Observer
}

func (j *joined) Next() (_ media.Unit, err error) {
	for j.current != nil || j.next < j.chunks {
		if j.current == nil {
			if j.current, err = j.store.Open(j.next); err != nil {
				return media.Unit{}, err
			}
			j.next++
		}
		if u, err := j.current.Next(); !errors.Is(err, io.EOF) {
			j.observer.Advance(1)
			return u, err
		}
		j.close()
	}
	return media.Unit{}, io.EOF
}

func (j *joined) close() {
	if j.current != nil {
		j.current.Close()
		j.current = nil
	}
}
