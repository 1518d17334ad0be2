//go:build cgo

package run

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/decode"
	"pack/internal/account"
	"pack/job/internal/plan"
	"pack/media"
)

// rungPictures makes a rung's pictures from its ladder's master, with or without a farm. Outside a ladder it changes
// nothing.
type rungPictures struct {
	master pictureSource
	step   int64
	// scaler is nil if the rung has the master's size.
	scaler *decode.Scaler
	ended  bool
}

func newRungPictures(master pictureSource, video plan.Video) *rungPictures {
	r := &rungPictures{master: master, step: video.Step()}
	if from, to := video.Master(), video.Format(); from.Size != to.Size || from.Aspect != to.Aspect {
		r.scaler = decode.NewScaler(from, to)
	}
	return r
}

func (r *rungPictures) Next() (*astiav.Frame, media.Extras, error) {
	if r.ended {
		return nil, media.Extras{}, io.EOF
	}
	frame, extras, err := r.master.Next()
	if err != nil {
		return nil, media.Extras{}, err
	}
	err = r.passOver(&extras)
	if err == nil && r.scaler != nil {
		err = r.scaler.Scale(frame)
	}
	if err != nil {
		frame.Free()
		return nil, media.Extras{}, err
	}
	return frame, extras, nil
}

// passOver leaves out the pictures up to the rung's next. What they carry goes with the one before, which is there
// even at the end.
func (r *rungPictures) passOver(kept *media.Extras) error {
	for range r.step - 1 {
		frame, extras, err := r.master.Next()
		if errors.Is(err, io.EOF) {
			r.ended = true
			return nil
		}
		if err != nil {
			return err
		}
		frame.Free()
		kept.Captions = slices.Concat(kept.Captions, extras.Captions) // other rungs read the same bytes
		if kept.AFD == 0 {
			kept.AFD = extras.AFD
		}
		if kept.Bars == (media.Bars{}) {
			kept.Bars = extras.Bars
		}
	}
	return nil
}

func (r *rungPictures) close() {
	if r.scaler != nil {
		r.scaler.Close()
	}
}

// rungTally is the master's tally, with the pictures that a rung takes.
func rungTally(master *decode.Pictures, video plan.Video) *account.Pictures {
	tally := master.Tally()
	tally.Delivered = (tally.Delivered + video.Step() - 1) / video.Step()
	return &tally
}

// fanOut decodes once, and gives every picture to each of several readers. It waits for the slowest.
type fanOut struct {
	// pictures is nil until the first reader is made.
	pictures *decode.Pictures
	branches []chan decodedPicture
	// err is valid once the branches are closed.
	err error
}

// branch is one reader of a fanOut.
type branch struct {
	from  *fanOut
	queue chan decodedPicture
}

func (f *fanOut) newBranch() branch {
	queue := make(chan decodedPicture, queuedPictures)
	f.branches = append(f.branches, queue)
	return branch{from: f, queue: queue}
}

func (b branch) Next() (*astiav.Frame, media.Extras, error) {
	d, ok := <-b.queue
	if !ok {
		return nil, media.Extras{}, b.from.err
	}
	return d.frame, d.extras, nil
}

// run returns at the end of the pictures, or once ctx is done. A reader that stops early must cancel ctx.
func (f *fanOut) run(ctx context.Context) {
	for f.err == nil && len(f.branches) > 0 {
		f.err = f.deal(ctx)
	}
	for _, queue := range f.branches {
		close(queue)
	}
}

func (f *fanOut) deal(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	frame, extras, err := f.pictures.Next()
	if err != nil {
		return err
	}
	defer frame.Free()
	for _, queue := range f.branches {
		own := frame.Clone() // it shares the samples
		select {
		case queue <- decodedPicture{own, extras}:
		case <-ctx.Done():
			own.Free()
			return context.Cause(ctx)
		}
	}
	return nil
}

// close comes after run has returned, and the readers have stopped.
func (f *fanOut) close() {
	for _, queue := range f.branches {
		for d := range queue {
			d.frame.Free()
		}
	}
	if f.pictures != nil {
		f.pictures.Close()
	}
}
