//go:build cgo

package decode

import (
	"errors"
	"fmt"
	"io"
	"runtime"

	"github.com/asticode/go-astiav"

	"pack/internal/fault"
	"pack/internal/libav"
	"pack/internal/picture"
	"pack/internal/queue"
	"pack/media"
)

// timedExtras waits while its frame is in the filters.
type timedExtras struct {
	time media.Ticks
	media.Extras
}

// converter decodes the video and converts each frame to one format, whatever changes in the source.
type converter struct {
	*decoder
	target      media.Video
	look        picture.Frame
	pixelFormat astiav.PixelFormat
	graph       *libav.Graph
	base        astiav.Rational
	// held is set while the decoder's frame waits for the old filters to empty.
	held    bool
	waiting queue.Queue[timedExtras]
}

func (s *Source) newConverter(target media.Video) (*converter, error) {
	f, err := s.feed(s.video)
	if err != nil {
		return nil, err
	}
	const maxThreads = 8 // each holds a frame, and the encoder needs the cores more
	d, err := s.newDecoder(f, "the video", min(runtime.GOMAXPROCS(0), maxThreads))
	if err != nil {
		return nil, err
	}
	d.nominal = s.rate.Time(1)
	return &converter{decoder: d, target: target}, nil
}

func (c *converter) close() {
	c.graph.Free()
	c.decoder.close()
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
			t := media.Ticks(astiav.RescaleQ(out.Pts(), c.base, tickBase))
			var e media.Extras
			for c.waiting.Len() > 0 && c.waiting.Front().time <= t {
				e = merge(e, c.waiting.Pop().Extras)
			}
			return t, e, nil
		case errors.Is(err, io.EOF) && c.held:
			c.graph.Free()
			c.graph, c.held = nil, false
			err = c.filter()
		case errors.Is(err, libav.ErrAgain):
			err = c.advance()
		}
		if err != nil {
			return 0, media.Extras{}, err
		}
	}
}

func merge(e, later media.Extras) media.Extras {
	if e.Captions = append(e.Captions, later.Captions...); later.AFD != 0 {
		e.AFD = later.AFD
	}
	return e
}

func (c *converter) advance() error {
	_, err := c.decoder.next()
	switch {
	case errors.Is(err, io.EOF) && c.graph != nil:
		return c.graph.Send(nil)
	case err != nil:
		return err
	}
	return c.filter()
}

func (c *converter) filter() (err error) {
	s, f := c.source, c.frame
	l := s.describe(f)
	if l.Interlaced && !c.info.Interlaced {
		libav.SetInterlaced(f, libav.Stream(s.demuxer.fc, s.video).TopFirst)
	}
	if c.graph != nil {
		l.TopFirst = c.look.TopFirst
	}
	// The deinterlacer lets progressive frames through, so once it is in, it stays.
	if l.Interlaced = l.Interlaced || c.look.Interlaced; c.graph != nil && (l != c.look || f.PixelFormat() != c.pixelFormat) {
		c.held = true
		return c.graph.Send(nil)
	}
	if c.graph == nil {
		if l.Colour.HDR() != c.target.Colour.HDR() && l.Colour.Transfer != picture.Unspecified {
			return fault.Input.Errorf("%q changes between SDR and HDR at %v: split it there, or convert it to one of them", s.path, c.time)
		}
		filters, notes := picture.Filters(l, c.target)
		s.notes.addLines(notes...)
		c.pixelFormat = f.PixelFormat()
		if c.graph, err = libav.NewVideoGraph(f, filters); err != nil {
			return fault.Input.Errorf("%q: the picture at %v cannot be converted: %w", s.path, c.time, err)
		}
		c.look, c.base = l, c.graph.TimeBase()
	}
	if c.info.DynamicHDR {
		s.notes.addLines(picture.DynamicHDRNote)
	}
	if e := c.extras(); len(e.Captions) > 0 || e.AFD != 0 {
		c.waiting.Push(timedExtras{c.time, e})
	}
	f.SetPts(int64(c.time))
	if err := c.graph.Send(f); err != nil {
		return fmt.Errorf("converting the picture at %v: %w", c.time, err)
	}
	return nil
}
