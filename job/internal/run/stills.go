//go:build cgo

package run

import (
	"context"
	"errors"
	"io"

	"github.com/asticode/go-astiav"

	"pack/decode"
	"pack/internal/account"
	"pack/internal/notes"
	"pack/job/internal/plan"
	"pack/media"
)

func (p *pipeline) startStills(ctx context.Context) (elementaryStream, error) {
	video := p.program.Video
	show := &slideShow{Stills: *video.Stills, format: video.Format(), first: p.Sources.Video}
	show.options = decode.Options{Conceal: p.Spec.Conceal, Stated: p.Spec.Source}
	p.onClose(show.close)
	p.Observer.Stage("encoding", show.Count)
	units, err := p.encode(ctx, show, encoderOptions(video.Encoder))
	report := func(list *notes.List, _ media.Ticks) {
		show.close()
		list.Merge(show.notes)
		p.ledger.video.Read = &account.Pictures{Decoded: show.decoded, Delivered: show.Count}
	}
	return elementaryStream{units: units, report: report}, err
}

// slideShow yields one picture a second: from each image in turn, or from a video. The last is held to the end.
type slideShow struct {
	plan.Stills
	format  media.Video
	first   *decode.Source
	options decode.Options
	notes   notes.List

	decoded int64
	next    int64 // the number of the next picture
	// Of the slide in hand. source is nil for the first, which the survey has opened.
	slide    int64
	source   *decode.Source
	pictures *decode.Pictures
	held     *astiav.Frame
}

func (s *slideShow) Next() (*astiav.Frame, media.Extras, error) {
	if s.next == s.Count {
		return nil, media.Extras{}, io.EOF
	}
	if err := s.advance(); err != nil {
		return nil, media.Extras{}, err
	}
	s.next++
	return s.held.Clone(), media.Extras{}, nil
}

// advance puts the next picture in held, or leaves the last there.
func (s *slideShow) advance() error {
	slide := s.next * int64(max(len(s.Slides), 1)) / s.Count
	if s.pictures == nil || slide != s.slide {
		if err := s.turnTo(slide); err != nil {
			return err
		}
	}
	frame, _, err := s.pictures.Next()
	if errors.Is(err, io.EOF) && s.held != nil {
		return nil
	}
	if err != nil {
		return err
	}
	s.release()
	s.held = frame
	s.decoded++
	return nil
}

func (s *slideShow) turnTo(slide int64) (err error) {
	s.close()
	s.slide = slide
	source := s.first
	if slide > 0 {
		if s.source, err = decode.Open(s.Slides[slide], s.options); err != nil {
			return err
		}
		source = s.source
	}
	s.pictures, err = source.Pictures(s.format, 0, false)
	return err
}

func (s *slideShow) release() {
	if s.held != nil {
		s.held.Free()
		s.held = nil
	}
}

// close releases the slide in hand, and keeps its notes.
func (s *slideShow) close() {
	s.release()
	if s.pictures != nil {
		s.notes.Warn(s.pictures.Notes()...)
		s.pictures.Close()
		s.pictures = nil
	}
	if s.source != nil {
		s.notes.Merge(s.source.Report())
		s.source.Close()
		s.source = nil
	}
}
