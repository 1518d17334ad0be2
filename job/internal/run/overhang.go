//go:build cgo

package run

import (
	"context"

	"pack/internal/account"
	"pack/internal/notes"
	"pack/job/internal/plan"
	"pack/media"
)

// allowedSound is the time in which sound is carried or may be cut, beside pictures whose packets span this time.
func (r *Runner) allowedSound(pictures account.Span) account.Span {
	return account.Allowed(pictures, !r.Sources.Sound.Exact())
}

// checkOverhang reports sound outside the picture, unless the user has said how long the programme is.
func (p *pipeline) checkOverhang(ctx context.Context, list *notes.List) error {
	l := p.ledger
	if p.Spec.Duration > 0 {
		return nil
	}
	pictures := account.Span{Start: l.video.Extent.Start, End: l.video.End}
	if l.video.Read != nil {
		pictures.Start = min(pictures.Start, l.video.Read.Bounds().Start)
	}
	allowed := p.allowedSound(pictures)
	for i, track := range p.program.Audio {
		parts := l.tracks[i].parts
		if track.Copied && !allowed.Holds(parts[0].Bounds()) {
			if err := p.listen(ctx, list, track, allowed, l.video.End); err != nil {
				return err
			}
		}
		for k := range parts {
			parts[k].CheckOverhang(list, allowed, l.video.End)
		}
	}
	return nil
}

// listen decodes a track from end to end, to learn whether what lies outside the picture is only silence.
func (r *Runner) listen(
	ctx context.Context,
	list *notes.List,
	track plan.Track,
	allowed account.Span,
	end media.Ticks,
) error {
	samples, err := r.Sources.Sound.Samples(r.Sources.Sound.TrackOf(track.Source))
	if err != nil {
		return err
	}
	defer samples.Close()
	sounds, err := r.Sources.Sound.Tally(ctx, samples)
	for i := range sounds {
		sounds[i].CheckOverhang(list, allowed, end)
	}
	return err
}

// Forecast returns the losses that the survey shows before any picture is encoded. It reads only
// the tracks that run too far beyond the picture.
func (r *Runner) Forecast(ctx context.Context, program plan.Program) (list notes.List, err error) {
	video, _ := r.Sources.Video.Extents()
	audio := r.Sources.Sound.Extents()
	if !video.Known || program.Video.Stills != nil || r.Sources.Sound.Pipe() {
		return list, nil
	}
	// The index may not say how long the last picture is held, and a forecast must never be too strict.
	video.End = max(video.End, r.Sources.Video.Duration())
	allowed := r.allowedSound(video.Span)
	for _, track := range program.Audio {
		overhangs := false
		for _, part := range track.Source.Parts {
			extent := audio[part.Stream]
			overhangs = overhangs || extent.Known && !allowed.Holds(extent.Span)
		}
		if !overhangs {
			continue
		}
		if err := r.listen(ctx, &list, track, allowed, video.End); err != nil {
			return list, err
		}
	}
	return list, nil
}
