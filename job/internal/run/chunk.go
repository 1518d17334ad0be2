//go:build cgo

package run

import (
	"context"
	"errors"
	"io"

	"github.com/asticode/go-astiav"

	"pack/decode"
	"pack/internal/chunk"
	"pack/job/internal/plan"
	"pack/media"
)

// EncodeChunk passes a chunk's pictures to emit, in decoding order. A unit is valid until emit returns.
func (r *Runner) EncodeChunk(ctx context.Context, c plan.Chunk, emit func(media.Unit) error) (chunk.Info, error) {
	r.Sources.Keep(c.Video.Window)
	pictures, err := r.Sources.Video.Pictures(c.Video.Format(), c.WarmUp, c.Seekable)
	if err != nil {
		return chunk.Info{}, err
	}
	defer pictures.Close()
	pictures.TallyOnly(c.First, c.End)
	counter := &retimingCounter{pictures: pictures, chunk: c, next: c.WarmUp}
	if err := r.emitChunk(ctx, c, counter, emit); err != nil {
		return chunk.Info{}, err
	}
	list := r.Sources.Video.Report()
	list.Warn(pictures.Notes()...)
	tally := pictures.Tally()
	return chunk.Info{
		Repeated: counter.repeated,
		Dropped:  counter.dropped,
		Notes:    list.All,
		Warnings: list.Warnings,
		Losses:   list.Losses,
		Tally:    &tally,
	}, r.Spec.CheckLosses(list)
}

// emitChunk returns once the stages have stopped.
func (r *Runner) emitChunk(
	ctx context.Context,
	c plan.Chunk,
	pictures pictureSource,
	emit func(media.Unit) error,
) error {
	quiet := *r
	quiet.Observer = uncounted{r.Observer} // the warm-up is not progress
	p := &pipeline{Runner: &quiet, program: plan.Program{Video: c.Video}}
	defer p.close()

	options := encoderOptions(c.Video.Encoder)
	options.First = c.WarmUp
	options.Threads = c.Threads
	units, err := p.encode(ctx, pictures, options)
	if err != nil {
		return err
	}
	// The encoder looks past the end as it would in one run, and is stopped once the chunk is out.
	for n := c.WarmUp; n < c.End; n++ {
		u, err := units.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if n >= c.First {
			r.Observer.Advance(1)
			if err := emit(u); err != nil {
				return err
			}
		}
		media.Recycle(units, u)
	}
	return nil
}

type uncounted struct{ Observer }

func (uncounted) Advance(int64) {}

// retimingCounter counts the frames that are repeated and dropped within one chunk.
type retimingCounter struct {
	pictures *decode.Pictures
	chunk    plan.Chunk
	next     int64

	repeated int64
	dropped  int64
}

func (c *retimingCounter) Next() (*astiav.Frame, media.Extras, error) {
	repeatedBefore, droppedBefore := c.pictures.Retimed()
	frame, extras, err := c.pictures.Next()
	if c.next >= c.chunk.First && c.next < c.chunk.End {
		repeated, dropped := c.pictures.Retimed()
		c.repeated += repeated - repeatedBefore
		c.dropped += dropped - droppedBefore
	}
	c.next++
	return frame, extras, err
}
