//go:build cgo

package survey

import (
	"context"

	"pack/job/internal/facts"
	"pack/job/internal/plan"
)

// Progress is told of a survey that takes long.
type Progress interface {
	Stage(name string, total int64)
	Advance(pictures int64)
}

// Facts finds out what every plan needs.
func (s *Sources) Facts(ctx context.Context) (f facts.Title, err error) {
	video := s.Video
	f = facts.Title{
		Pipe:         video.Pipe(),
		SourceLength: video.Duration(),
		Duration:     video.Duration(),
		Indexed:      video.Exact(),
		FrameRate:    video.FrameRate(),
		Slides:       s.slides,
		Sound: facts.Sound{
			Pipe:     s.Sound.Pipe(),
			Duration: s.Sound.Duration(),
			Replaces: len(s.audioFiles) > 0 && len(video.SoundFacts()) > 0,
		},
	}
	if s.spec.Mode.Copy {
		err = s.codedFacts(ctx, &f)
	} else {
		err = s.pictureFacts(ctx, &f)
	}
	if err != nil {
		return f, err
	}
	if s.spec.AudioTracks != "none" {
		if f.Sound.Streams, err = s.Sound.Facts(ctx); err != nil {
			return f, err
		}
	}
	if err := s.captions(ctx, &f.Captions); err != nil {
		return f, err
	}
	if f.Cues, err = video.Cues(ctx); err != nil {
		return f, err
	}
	if f.CueList, err = readText("cues", s.spec.CueFile); err != nil {
		return f, err
	}
	f.Notes.Merge(s.Notes())
	return f, nil
}

// pictureFacts settles the window of video that is to be encoded, and describes that.
func (s *Sources) pictureFacts(ctx context.Context, f *facts.Title) error {
	asked, err := s.findWindow(ctx, f)
	if err != nil {
		return err
	}
	if f.Picture, err = s.Video.PictureFacts(ctx); err != nil {
		return err
	}
	s.refitWindow(f, asked)
	return nil
}

// codedFacts is pictureFacts for a copy. Time codes count from the first picture, so that is found first.
func (s *Sources) codedFacts(ctx context.Context, f *facts.Title) (err error) {
	if !s.spec.Trims() {
		if f.Coded, err = s.codedStart(ctx, f.FrameRate); err != nil {
			return err
		}
		_, err = s.findWindow(ctx, f)
		return err
	}
	if f.FrameRate, err = s.findOrigin(ctx); err != nil {
		return err
	}
	asked, err := s.findWindow(ctx, f)
	if err != nil {
		return err
	}
	if err := s.fitCopy(ctx, f, asked); err != nil {
		return err
	}
	f.Coded, err = s.codedStart(ctx, f.FrameRate)
	return err
}

// Answer returns the facts with the plan's questions answered.
func (s *Sources) Answer(ctx context.Context, f facts.Title, q plan.Questions, p Progress) (_ facts.Title, err error) {
	switch {
	case q.WholeVideo != nil:
		p.Stage("surveying", q.WholeVideo.Rate.Frame(f.Duration))
		coded := *f.Coded
		coded.Whole, err = s.wholeVideo(ctx, *q.WholeVideo, s.addsCaptions(f), p)
		f.Coded = &coded
	case q.Widest != nil:
		f.Sound.Streams, err = s.widestLayouts(ctx, f, q)
	case q.TrackStarts != nil:
		f.Sound.Tracks, err = s.trackStarts(ctx, q.TrackStarts)
	default:
		f.Sound.Tracks, err = s.wholeTracks(ctx, f.Sound.Tracks, q.WholeTracks)
	}
	return f, err
}
