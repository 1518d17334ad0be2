//go:build cgo

package decode

import (
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/asticode/go-astiav"

	"pack/internal/captions"
	"pack/internal/libav"
	"pack/internal/nal"
	"pack/media"
)

// each calls visit for a stream's packets until it returns false. Damage is left for the real pass to report.
func (s *Source) each(ctx context.Context, stream *astiav.Stream, visit func(*feed, *astiav.Packet) bool) error {
	f, err := s.feed(stream)
	if err != nil {
		return err
	}
	defer f.close()
	for more := true; more && ctx.Err() == nil; {
		p, err := f.next()
		if _, damaged := errors.AsType[damage](err); p == nil && !damaged {
			if errors.Is(err, io.EOF) {
				break
			}
			return err
		}
		if p != nil {
			more = visit(f, p)
			p.Free()
		}
	}
	return context.Cause(ctx)
}

// Captions looks for the caption services in the first minute of the video, or the first second of a pipe.
func (s *Source) Captions(ctx context.Context) (media.CaptionServices, error) {
	var w captions.Watcher
	if s.first != nil {
		probe := s.first.Clone()
		w.Add(libav.TakeExtras(probe).Captions)
		probe.Free()
	}
	id := s.video.CodecParameters().CodecID()
	if id != astiav.CodecIDH264 && id != astiav.CodecIDHevc && id != astiav.CodecIDMpeg2Video {
		return w.Services, nil
	}
	left := int(60 * s.rate.PerSecond())
	if s.pipe {
		left /= 60
	}
	err := s.each(ctx, s.video, func(_ *feed, p *astiav.Packet) bool {
		// All three codecs mark captions alike. MPEG-2 has no country code, and no escapes.
		const longest = 160
		data := libav.PacketData(p)
		if at := bytes.Index(data, []byte(nal.CaptionHeader[len(nal.ATSCHeader):])); at >= 0 {
			w.See(nal.SEI{Type: nal.SEIRegistered, Payload: nal.Unescape([]byte(nal.ATSCHeader), data[at:min(len(data), at+longest)])})
		}
		left--
		return left > 0
	})
	return w.Services, err
}

// Extent reads a capture through to learn how long it really is, and whether its time stamps
// run without a jump, so that seeking in it is exact. Other containers are taken at their word.
func (s *Source) Extent(ctx context.Context) (duration media.Ticks, seekable bool, err error) {
	if !s.demuxer.capture && s.Duration() > 0 {
		// AVI has no presentation times, so a decoder's guesses depend on where it started.
		return s.Duration(), s.demuxer.format() != "avi", nil
	}
	var count int64
	seekable = !s.untimed
	err = s.each(ctx, s.video, func(f *feed, p *astiav.Packet) bool {
		if count++; p.Pts() != astiav.NoPtsValue {
			duration = max(duration, f.ticks(p.Pts()+p.Duration())-s.origin)
		}
		seekable = seekable && p.Pts() != astiav.NoPtsValue && len(f.demuxer.joins.offsets) == 0
		return true
	})
	if s.untimed {
		duration = s.rate.Time(count)
	}
	return duration, seekable, err
}
