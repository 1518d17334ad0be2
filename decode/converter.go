//go:build cgo

package decode

import (
	"errors"
	"fmt"
	"io"

	"github.com/asticode/go-astiav"

	"pack/internal/fault"
	"pack/internal/libav"
	"pack/internal/picture"
	"pack/internal/queue"
	"pack/media"
)

// timedExtras are the captions and AFD of a frame that is still inside libav.
type timedExtras struct {
	time   media.Ticks
	extras media.Extras
}

// mergeExtras keeps the captions of both, and the later AFD.
func mergeExtras(earlier, later media.Extras) media.Extras {
	merged := earlier
	merged.Captions = append(merged.Captions, later.Captions...)
	if later.AFD != 0 {
		merged.AFD = later.AFD
	}
	if later.Bars != (media.Bars{}) {
		merged.Bars = later.Bars
	}
	return merged
}

// converter decodes the video and converts each frame to one format, whatever changes in the source.
type converter struct {
	source *Source
	// decoder belongs to the first of the stages that end in frames.
	decoder *decoder
	frames  frameStage
	target  media.Video

	// graph is nil until the first frame, and is built anew whenever the frames stop matching input.
	graph    *libav.Graph
	input    videoInput
	timeBase astiav.Rational // of the graph's output
	// waiting is a frame that waits for the old graph to empty.
	waiting *decodedFrame
	pending queue.Queue[timedExtras]

	// first describes the title's first picture.
	first picture.Frame
	meter picture.RateMeter
}

// videoInput is what a graph is built for.
type videoInput struct {
	picture.Frame
	pixelFormat astiav.PixelFormat
}

func (s *Source) newConverter(target media.Video) (*converter, error) {
	cropper, err := s.cropper()
	if err != nil {
		return nil, err
	}
	f, err := s.newFeed(s.video)
	if err != nil {
		return nil, err
	}
	d, err := s.newDecoder(f, videoName, pictureThreads())
	if err != nil {
		return nil, err
	}
	d.nominalDuration = s.rate.Time(1)
	var first picture.Frame
	if s.first != nil {
		first = s.describe(s.first, s.videoCodec())
	}
	reader := &describer{
		source:  s,
		decoder: d,
		cropper: cropper,
		latest:  first,
	}
	return &converter{
		source:  s,
		decoder: d,
		target:  target,
		frames:  s.withFilmStages(reader, target.FrameRate),
		first:   cropper.Crop(first),
	}, nil
}

func (c *converter) close() {
	c.graph.Free()
	if c.waiting != nil {
		c.waiting.Free()
	}
	c.frames.close()
}

// next fills out, and returns its time and the extras that belong to it.
func (c *converter) next(out *astiav.Frame) (media.Ticks, media.Extras, error) {
	for {
		err := libav.ErrAgain
		if c.graph != nil {
			err = c.graph.Receive(out)
		}
		switch {
		case err == nil:
			t := toTicks(out.Pts(), c.timeBase)
			return t, c.extrasUpTo(t), nil
		case errors.Is(err, io.EOF) && c.waiting != nil:
			c.graph.Free()
			c.graph = nil
			f := c.waiting
			c.waiting = nil
			err = c.filterFrame(f)
		case errors.Is(err, libav.ErrAgain):
			err = c.decodeFrame()
		}
		if err != nil {
			return 0, media.Extras{}, err
		}
	}
}

func (c *converter) extrasUpTo(t media.Ticks) media.Extras {
	var extras media.Extras
	for c.pending.Len() > 0 && c.pending.Front().time <= t {
		extras = mergeExtras(extras, c.pending.Pop().extras)
	}
	return extras
}

// decodeFrame gives the graph one more frame, or the end of the video.
func (c *converter) decodeFrame() error {
	f, err := c.frames.next()
	switch {
	case errors.Is(err, io.EOF) && c.graph != nil:
		return c.graph.Send(nil)
	case err != nil:
		return err
	}
	c.watchRate(f.time)
	return c.filterFrame(f)
}

// watchRate warns of a rate that the choice of the output's could not foresee.
func (c *converter) watchRate(t media.Ticks) {
	stretch, ok := c.meter.Add(t)
	if ok && c.source.window.Holds(t) && stretch.Outruns(c.source.rate) && stretch.Outruns(c.target.FrameRate) {
		c.source.notes.warn("the frame rate rises part way, and at %v fps pictures are left out: "+
			"a higher [FrameRate] keeps them", c.target.FrameRate)
	}
}

// filterFrame takes over a frame, and sends it into the graph. If that does not suit it, it starts to flush it instead.
func (c *converter) filterFrame(f *decodedFrame) error {
	input := videoInput{Frame: f.format, pixelFormat: f.PixelFormat()}
	// The deinterlacer lets progressive frames through, so once it is in, it stays.
	input.Interlaced = input.Interlaced || c.input.Interlaced
	libav.ForgetMatrix(f.Frame) // the filters name every matrix themselves

	if c.graph == nil {
		if err := c.buildGraph(input, f); err != nil {
			f.Free()
			if !c.source.window.Meets(f.time, f.end) {
				return nil // it is not kept, so it need not be convertible
			}
			return err
		}
	}
	// Single fields alternate in parity, which is no change of format.
	input.TopFirst = c.input.TopFirst
	if input != c.input {
		c.waiting = f
		return c.graph.Send(nil)
	}

	defer f.Free()
	if len(f.extras.Captions) > 0 || f.extras.AFD != 0 || f.extras.Bars != (media.Bars{}) {
		c.pending.Push(timedExtras{time: f.time, extras: f.extras})
	}
	f.SetPts(int64(f.time))
	if err := c.graph.Send(f.Frame); err != nil {
		return fmt.Errorf("converting the picture at %v: %w", f.time, err)
	}
	return nil
}

func (c *converter) buildGraph(input videoInput, f *decodedFrame) error {
	s := c.source
	at := max(f.time, 0)
	if input.Colour.HDR() && !c.target.Colour.HDR() {
		return fault.Input.Errorf("%q changes between SDR and HDR at %v: split it there, convert it to one of them, "+
			"or give [SourceColour] if its tags are wrong", s.name, at)
	}
	if s.pictureHeader().descriptor.WrapsEachField() {
		return fault.Input.Errorf("%q wraps each JPEG 2000 field by itself, and libav cannot pair or time those: "+
			"supply it with both fields of a frame in one element (SMPTE ST 422, wrapping I2)", s.name)
	}
	if err := input.CheckColour(); err != nil {
		return fault.Input.Errorf("%q at %v: %w", s.name, at, err)
	}
	filters, changes := picture.Filters(input.Frame, c.target)
	s.notes.merge(changes)
	s.notes.merge(picture.Outgrown(input.Frame, c.first, s.rate, c.target))
	graph, err := libav.NewVideoGraph(f.Frame, filters)
	if err != nil {
		return fault.Input.Errorf("%q: the picture at %v cannot be converted: %w", s.name, at, err)
	}
	c.graph = graph
	c.input = input
	c.timeBase = graph.TimeBase()
	return nil
}
