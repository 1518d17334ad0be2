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
	pictures, err := r.Sources.Video.Pictures(c.Video.Master(), inMaster(c, c.WarmUp), c.Seekable)
	if err != nil {
		return chunk.Info{}, err
	}
	defer pictures.Close()
	counter := &retimingCounter{
		pictures: pictures,
		first:    inMaster(c, c.First),
		end:      inMaster(c, c.End),
		next:     inMaster(c, c.WarmUp),
	}
	pictures.TallyOnly(counter.first, counter.end)
	own := newRungPictures(counter, c.Video)
	defer own.close()
	if err := r.emitChunk(ctx, c, own, emit); err != nil {
		return chunk.Info{}, err
	}
	list := r.Sources.Video.Report()
	list.Warn(pictures.Notes()...)
	return chunk.Info{
		Repeated: counter.repeated,
		Dropped:  counter.dropped,
		Notes:    list.All,
		Warnings: list.Warnings,
		Losses:   list.Losses,
		Tally:    rungTally(pictures, c.Video),
	}, r.Spec.CheckLosses(list)
}

// inMaster is the number that the reader has for one of the chunk's pictures.
func inMaster(c plan.Chunk, picture int64) int64 {
	if picture == plan.NoEnd {
		return picture
	}
	return picture * c.Video.Step()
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
	// The chunk has the reader's pictures from first up to end.
	first int64
	end   int64
	next  int64

	repeated int64
	dropped  int64
}

func (c *retimingCounter) Next() (*astiav.Frame, media.Extras, error) {
	repeatedBefore, droppedBefore := c.pictures.Retimed()
	frame, extras, err := c.pictures.Next()
	if c.next >= c.first && c.next < c.end {
		repeated, dropped := c.pictures.Retimed()
		c.repeated += repeated - repeatedBefore
		c.dropped += dropped - droppedBefore
	}
	c.next++
	return frame, extras, err
}
