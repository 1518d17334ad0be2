//go:build cgo

package decode

import (
	"context"
	"errors"
	"io"

	"github.com/asticode/go-astiav"

	"pack/media"
)

// scan calls visit for a stream's packets until it returns false. Damage is left for the real pass to report.
func (s *Source) scan(ctx context.Context, stream *astiav.Stream, visit func(*feed, *astiav.Packet) bool) error {
	f, err := s.newFeed(stream)
	if err != nil {
		return err
	}
	defer f.close()
	return f.each(ctx, visit)
}

// each is scan for the rest of a feed.
func (f *feed) each(ctx context.Context, visit func(*feed, *astiav.Packet) bool) error {
	for more := true; more && ctx.Err() == nil; {
		p, err := f.next()
		switch {
		case p != nil:
			more = visit(f, p)
			p.Free()
		case errors.Is(err, io.EOF):
			more = false
		case !isDamage(err):
			return err
		}
	}
	return context.Cause(ctx)
}

// Extent reads a capture through to learn how long it really is, and whether its time stamps
// run without a jump, so that seeking in it is exact. Other containers are taken at their word.
func (s *Source) Extent(ctx context.Context) (duration media.Ticks, seekable bool, err error) {
	if s.survey.remapped || s.survey.lateStreams {
		return s.Duration(), false, nil
	}
	if !s.demuxer.capture && !s.demuxer.counts && s.Duration() > 0 {
		// AVI has no presentation times, so a decoder's guesses depend on where it started.
		return s.Duration(), s.demuxer.format() != "avi", nil
	}
	var packets int64
	seekable = !s.untimed && !s.demuxer.counts
	err = s.scan(ctx, s.video, func(f *feed, p *astiav.Packet) bool {
		packets++
		timed := p.Pts() != astiav.NoPtsValue
		if timed {
			duration = max(duration, f.ticks(p.Pts()+p.Duration())-s.origin)
		}
		if !timed {
			seekable = false
		}
		return true
	})
	if s.untimed {
		duration = s.rate.Time(packets)
	}
	return duration, seekable, err
}
