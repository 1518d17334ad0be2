//go:build cgo

package decode

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/fault"
	"pack/internal/libav"
	"pack/internal/sequence"
	"pack/internal/timecode"
	"pack/media"
)

// openFolder makes the source of a folder's numbered frames.
func (s *Source) openFolder(ctx context.Context, dir string) error {
	folder, err := sequence.List(dir)
	if errors.Is(err, sequence.ErrNoFrames) {
		return fmt.Errorf("it is a folder that is no IMF package, and %w: name a video file, or see [Still]", err)
	}
	if err != nil {
		return err
	}
	if s.options.Stated.FrameRate == (media.FrameRate{}) {
		return fault.Usage.Errorf("it is a folder of frames, which have no times: give [FrameRate], " +
			"or [Still] for a slide show")
	}
	if len(folder.Unnumbered) > 0 {
		s.notes.warn("images without a number are no part of the sequence, and are not carried: %s",
			quoteSome(folder.Unnumbered))
	}
	if len(folder.Sound) > 0 && !s.options.TracksChosen {
		s.notes.warn("the folder's sound is not carried unless [AudioFile] names it: %s", quoteSome(folder.Sound))
	}
	frames := make([]sequence.Frame, len(folder.Frames))
	for i, path := range folder.Frames {
		frames[i].Path = path
	}
	return s.openFrames(ctx, frames)
}

func quoteSome(names []string) string {
	listed := names[:min(len(names), maxListedPlaces)]
	text := strings.Trim(fmt.Sprintf("%q", listed), "[]")
	if unlisted := len(names) - len(listed); unlisted > 0 {
		text += fmt.Sprintf(" and %d more", unlisted)
	}
	return text
}

// openFrames makes the source of frames that follow each other at the stated rate.
func (s *Source) openFrames(ctx context.Context, frames []sequence.Frame) error {
	first, err := frames[0].Header()
	if err != nil {
		return err
	}
	if !s.options.SkipSurvey {
		if err := s.surveyFrames(ctx, frames); err != nil {
			return err
		}
	}
	s.url = fileScheme + frames[0].Path
	s.demuxer, err = openDemuxer(s.url, demuxOptions{format: string(first.Kind) + imagePipeSuffix, skipProbe: true})
	if err != nil {
		return fmt.Errorf("%s cannot be opened: %w", frames[0].Name(), err)
	}
	track := &frameTrack{frames: frames, rate: s.imageRate()}
	stream := s.demuxer.fc.Streams()[0]
	stream.CodecParameters().SetWidth(first.Size.Width)
	stream.CodecParameters().SetHeight(first.Size.Height)
	setFrameRate(stream, track.rate)
	s.playlist = &playlist{timeCode: timecode.Track{Code: first.TimeCode}}
	s.addTrack(stream, track, 0, track.rate.Time(int64(len(frames))))
	return nil
}

// surveyFrames finds a frame that is not whole before the encode does, and warns of the first that differs.
func (s *Source) surveyFrames(ctx context.Context, frames []sequence.Frame) error {
	formats, err := sequence.Formats(ctx, frames)
	if err != nil {
		return err
	}
	warned := false
	for i, format := range formats {
		switch first := formats[0]; {
		case format.Kind != first.Kind:
			return fmt.Errorf("%s is %s, and those before it are %s: convert them to one format",
				frames[i].Name(), strings.ToUpper(string(format.Kind)), strings.ToUpper(string(first.Kind)))
		case format != first && !warned:
			s.notes.warn("%s is %v, and those before it are %v; all are converted to one format",
				frames[i].Name(), format, first)
			warned = true
		}
	}
	return nil
}

// frameTrack is the video of a sequence.
type frameTrack struct {
	frames []sequence.Frame
	rate   media.FrameRate
}

func (t *frameTrack) newReader() trackReader { return &frameReader{track: t} }

func (t *frameTrack) firstFile() string { return t.frames[0].Path }

func (t *frameTrack) placeOf(at media.Ticks) string { return t.frames[t.numberAt(at)].Name() }

func (t *frameTrack) numberAt(at media.Ticks) int64 {
	base := astiav.NewRational(int(t.rate.Den), int(t.rate.Num))
	return min(unitAt(at, base), int64(len(t.frames)-1))
}

// frameReader makes a packet of each frame.
type frameReader struct {
	track *frameTrack
	next  int64
}

func (r *frameReader) read(_ *demuxer, p *astiav.Packet) error {
	if r.next == int64(len(r.track.frames)) {
		return io.EOF
	}
	err := r.track.frames[r.next].Read(func(image *io.SectionReader) error {
		// Some of libav's decoders make a picture of an image that is cut short.
		if _, err := sequence.ReadHeader(image, image.Size()); err != nil {
			return err
		}
		err := p.AllocPayload(int(image.Size()))
		if err == nil {
			_, err = io.ReadFull(image, libav.PacketData(p))
		}
		if err != nil {
			return fault.Environment.Errorf("cannot be read: %w", fault.Cause(err))
		}
		return nil
	})
	if err != nil {
		return fault.Input.Wrap(err)
	}
	p.SetFlags(astiav.NewPacketFlags(astiav.PacketFlagKey))
	stampFrame(p, r.next)
	r.next++
	return nil
}

func (r *frameReader) seek(t media.Ticks) { r.next = r.track.numberAt(t) }

func (r *frameReader) close() {}
