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
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/internal/scte35"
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

// Cues returns the SCTE 35 sections of a transport stream. Each unit's DTS is when the section came, and
// its PTS is the time that it points at, or again when it came.
func (s *Source) Cues(ctx context.Context) (cues []media.Unit, err error) {
	if s.cues == nil {
		return nil, nil
	}
	if s.pipe {
		s.notes.add("SCTE 35 cues are not carried from a pipe, because they must be known before encoding")
		return nil, nil
	}
	damaged, last := 0, media.Ticks(0)
	err = s.each(ctx, s.cues, func(f *feed, p *astiav.Packet) bool {
		u := media.Unit{Data: bytes.Clone(libav.PacketData(p)), DTS: last}
		// libav gives a section the time of the last PCR.
		if p.Dts() != astiav.NoPtsValue {
			u.DTS = f.ticks(p.Dts()) - s.origin
		}
		cue, err := scte35.Parse(u.Data)
		if err != nil || mpegts.CRC(u.Data) != 0 || cue.Encrypted {
			damaged++
			return true
		}
		if last, u.PTS = u.DTS, u.DTS; cue.Timed {
			shift := media.Ticks(0)
			if offsets := f.demuxer.joins.offsets; len(offsets) > 0 {
				shift = offsets[len(offsets)-1]
			}
			u.PTS += cue.Time.Since(mpegts.StampOf(u.DTS + s.origin - shift))
		}
		cues = append(cues, u)
		return true
	})
	if damaged > 0 {
		s.notes.add("%d SCTE 35 sections are damaged or encrypted, and are not carried", damaged)
	}
	return cues, err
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
