//go:build cgo

package decode

import (
	"errors"
	"fmt"
	"io"

	"github.com/asticode/go-astiav"

	"pack/internal/captions"
	"pack/internal/exact"
	"pack/media"
)

// Pictures delivers the video at a constant rate. Picture n is the last source frame that starts at about its time or
// before. That depends on nothing but time stamps, so a reader that starts in the middle gets the same pictures.
type Pictures struct {
	converter *converter
	rate      media.FrameRate
	index     int64 // of the next picture

	current, ahead sourceFrame
	// end is the number of pictures, once the source has ended.
	end               int64
	ended             bool
	repeated, dropped int64
}

type sourceFrame struct {
	*astiav.Frame
	slot   int64
	extras media.Extras
	valid  bool
	shown  bool
}

// Pictures starts at picture first, converted to format. Unless it is exact to do so, it reaches first by
// decoding from the start rather than by seeking.
func (s *Source) Pictures(format media.Video, first int64, seek bool) (*Pictures, error) {
	// The deinterlacer and an open GOP both need earlier frames. Each miss goes further back.
	for back := media.Second; ; back *= 4 {
		c, err := s.newConverter(format)
		if err != nil {
			return nil, err
		}
		p := &Pictures{converter: c, rate: format.FrameRate, index: first}
		p.current.Frame, p.ahead.Frame = astiav.AllocFrame(), astiav.AllocFrame()
		start := format.FrameRate.Time(first)
		if first > 0 {
			c.quietUntil = start
		}
		if !seek || s.untimed || start-back <= 0 {
			return p, nil
		}
		if c.feed.seek(s.origin+start-back) == nil && p.landedBefore(start) {
			return p, nil
		}
		p.Close()
	}
}

// landedBefore reports whether a seek has left two frames to warm the filters before the one that is needed.
func (p *Pictures) landedBefore(start media.Ticks) bool {
	for range 4 {
		if p.read() != nil || !p.ahead.valid || p.ahead.slot >= p.rate.Frame(start) {
			return false
		}
		p.shift()
	}
	return true
}

// slot is the first picture that a frame at t may fill. The bias keeps jitter from moving frames that fall half way.
func (p *Pictures) slot(t media.Ticks) int64 {
	return exact.Floor(exact.Floor(int64(t), 10*p.rate.Num, p.rate.Den*int64(media.Second))+6, 1, 10)
}

func (p *Pictures) read() error {
	c := p.converter
	t, extras, err := c.next(p.ahead.Frame)
	if errors.Is(err, io.EOF) {
		end, last := c.time+c.duration, p.current
		// A last frame whose picture would lie after the end is dropped like any other, unless a caption would go with it.
		if p.ended, p.end = true, max(p.rate.Frame(end), last.slot+1); !last.shown && last.slot > 0 && p.rate.Time(last.slot) > end-2*media.Millisecond && !captions.Says(last.extras.Captions) {
			p.end, p.dropped = last.slot, p.dropped+1
		}
		return p.checkLength()
	}
	p.ahead = sourceFrame{Frame: p.ahead.Frame, slot: p.slot(t), extras: extras, valid: err == nil}
	return err
}

// checkLength finds a file that was cut between two frames, where the container says how many it should have.
func (p *Pictures) checkLength() error {
	c := p.converter
	s, end := c.source, c.time+c.duration
	var stated media.Ticks
	switch s.demuxer.format() {
	case "mxf":
		stated = s.Duration()
	case "avi":
		stated = c.feed.ticks(s.video.NbFrames())
	}
	if s.pipe || stated-s.origin-end <= 3*c.nominal {
		return nil
	}
	return c.damaged(end, damage(fmt.Sprintf("the file is cut short: it should run to %v", stated)))
}

func (p *Pictures) shift() {
	if p.current.valid && p.current.slot >= p.index && !p.current.shown {
		p.dropped++
		p.ahead.extras = merge(p.current.extras, p.ahead.extras) // no caption is lost with its frame
	}
	p.current, p.ahead = p.ahead, sourceFrame{Frame: p.current.Frame}
}

// Next returns the next picture, for the caller to free.
func (p *Pictures) Next() (*astiav.Frame, media.Extras, error) {
	if s := p.converter.source; s.pipe {
		s.demuxer.forget()
	}
	for !p.ended {
		if !p.ahead.valid {
			if err := p.read(); err != nil {
				return nil, media.Extras{}, err
			}
		} else if p.ahead.slot <= p.index || !p.current.valid {
			p.shift()
		} else {
			break
		}
	}
	if !p.current.valid || p.ended && p.index >= p.end {
		return nil, media.Extras{}, io.EOF
	}
	extras := p.current.extras
	if p.current.shown || p.current.slot < p.index && p.converter.quietUntil > 0 && p.index == p.rate.Frame(p.converter.quietUntil) {
		p.repeated, extras.Captions = p.repeated+1, nil
	}
	p.current.shown = true
	p.index++
	return p.current.Clone(), extras, nil
}

// Retimed counts the pictures that repeat the one before, and the source frames that were left out.
func (p *Pictures) Retimed() (repeated, dropped int64) { return p.repeated, p.dropped }

// Notes lists the damage that was passed over.
func (p *Pictures) Notes() []string { return p.converter.notes() }

// Close releases the reader.
func (p *Pictures) Close() {
	p.current.Free()
	p.ahead.Free()
	p.converter.close()
}
