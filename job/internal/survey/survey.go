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
		Pipe:      video.Pipe(),
		Duration:  video.Duration(),
		Indexed:   video.Exact(),
		FrameRate: video.FrameRate(),
		Slides:    s.slides,
		Sound: facts.Sound{
			Pipe:     s.Sound.Pipe(),
			Duration: s.Sound.Duration(),
			Replaces: len(s.audioFiles) > 0 && len(video.SoundFacts()) > 0,
		},
	}
	if s.spec.AudioTracks != "none" {
		if f.Sound.Streams, err = s.Sound.Facts(ctx); err != nil {
			return f, err
		}
	}
	if s.spec.Mode.Copy {
		f.Coded, err = s.codedStart(ctx)
	} else {
		f.Picture, err = video.PictureFacts(ctx)
	}
	if err != nil {
		return f, err
	}
	if f.TimeCode, err = video.TimeCodeTrack(ctx); err != nil {
		return f, err
	}
	if f.Captions, err = s.captions(ctx); err != nil {
		return f, err
	}
	if f.Cues, err = video.Cues(ctx); err != nil {
		return f, err
	}
	if f.CueList, err = readText("cues", s.spec.CueFile); err != nil {
		return f, err
	}
	f.Notes = s.Notes()
	return f, nil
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
