//go:build cgo

package survey

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strings"

	"pack/decode"
	"pack/internal/sound"
	"pack/job/internal/facts"
	"pack/job/internal/plan"
	"pack/media"
)

// How far a track's frames are read.
const (
	trackStart = 3 * media.Second
	trackEnd   = media.Ticks(math.MaxInt64)
)

func (s *Sources) trackStarts(ctx context.Context, tracks []sound.Track) ([]facts.Track, error) {
	found := make([]facts.Track, len(tracks))
	for i, track := range tracks {
		var err error
		if found[i], err = s.readFrames(ctx, track, trackStart); err != nil {
			return nil, err
		}
	}
	return found, nil
}

func (s *Sources) wholeTracks(
	ctx context.Context, known []facts.Track, tracks map[int]sound.Track,
) ([]facts.Track, error) {
	found := slices.Clone(known)
	for i, track := range tracks {
		var err error
		if found[i], err = s.readFrames(ctx, track, trackEnd); err != nil {
			return nil, err
		}
	}
	return found, nil
}

// readFrames checks a track's coded frames up to a time.
func (s *Sources) readFrames(ctx context.Context, track sound.Track, until media.Ticks) (facts.Track, error) {
	reader, err := s.Sound.Frames(s.Sound.TrackOf(track))
	if errors.Is(err, decode.ErrUnsuitable) {
		return facts.Track{Unusable: reasonOf(err)}, nil
	}
	if err != nil {
		return facts.Track{}, err
	}
	defer reader.Close()

	frames := &facts.Frames{Format: reader.Format(), Dialnorm: reader.Dialnorm()}
	if s.Sound.Pipe() {
		return facts.Track{Frames: frames}, nil
	}
	var second media.Ticks
	var bytes int
	for second < until && ctx.Err() == nil {
		u, err := reader.Next()
		if err != nil {
			frames.Whole = true
			if !errors.Is(err, io.EOF) {
				frames.Flaw = reasonOf(err)
			}
			break
		}
		if start := u.PTS / media.Second * media.Second; start != second {
			second = start
			bytes = 0
		}
		bytes += len(u.Data)
		frames.PeakRate = max(frames.PeakRate, media.BitRate(8*bytes))
	}
	return facts.Track{Frames: frames}, context.Cause(ctx)
}

// reasonOf is "" for the bare error, which is for a track of a kind that nobody expects to pass through.
func reasonOf(unsuitable error) string {
	reason := strings.TrimPrefix(unsuitable.Error(), decode.ErrUnsuitable.Error())
	return strings.TrimPrefix(reason, ": ")
}

// widestLayouts returns the source's tracks, with the most channels that some of them have in the programme.
func (s *Sources) widestLayouts(ctx context.Context, f facts.Title, q plan.Questions) ([]sound.Stream, error) {
	streams := slices.Clone(f.Sound.Streams)
	for _, index := range q.Widest {
		widest, err := s.Sound.Widest(ctx, index, certainEnd(f, q.Length))
		if err != nil {
			return nil, err
		}
		streams[index].Widest = max(widest, streams[index].Channels)
	}
	return streams, nil
}

// certainEnd is a programme's length, or 0 if that is only a guess.
func certainEnd(f facts.Title, length media.Ticks) media.Ticks {
	if !f.Indexed {
		return 0
	}
	return length
}

// MeasureLevels returns the facts with the loudness of each track that the program wants measured. A track that
// proves to need more channels gets that fact instead, and is measured once it has been planned with them.
func (s *Sources) MeasureLevels(ctx context.Context, f facts.Title, program *plan.Program) (facts.Title, error) {
	planned := f.Sound.Streams
	f.Sound.Streams = slices.Clone(planned)
	f.Sound.Tracks = slices.Clone(f.Sound.Tracks)
	for i, track := range program.Audio {
		if !track.Unmeasured {
			continue
		}
		source := s.Sound.TrackOf(track.Source)
		level, widest, err := s.Sound.MeasureWidest(ctx, source, program.Length, certainEnd(f, program.Length))
		if err != nil {
			return f, err
		}
		if index := track.Source.Parts[0].Stream; track.Source.IsWhole() && planned[index].MayWiden() {
			f.Sound.Streams[index].Widest = max(widest, planned[index].Channels)
			if widest > planned[index].Channels {
				continue
			}
		}
		f.Sound.Tracks[i].Level = &facts.Level{
			Loudness: level.Loudness,
			Silent:   level.Silent,
			Peak:     level.Peak,
		}
	}
	return f, nil
}
