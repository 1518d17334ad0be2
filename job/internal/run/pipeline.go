//go:build cgo

package run

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"pack/internal/notes"
	"pack/internal/queue"
	"pack/job/internal/plan"
	"pack/media"
	"pack/packager"
)

// pipeline is the stages of one program, for one attempt.
type pipeline struct {
	*Runner
	program plan.Program
	closers []func()
	ledger  *ledger
	notes   notes.List

	video  elementaryStream
	tracks []elementaryStream
	// The video passes through these two on its way to the packager.
	sent     *pictureTap
	pictures *endFollower
	// encoder is nil if the pictures are not encoded here.
	encoder *spanEncoder
	// ladder is nil unless the program is a rung, whose readers it shares.
	ladder *ladder
}

func (p *pipeline) onClose(f func()) { p.closers = append(p.closers, f) }

// close stops the stages from the last to the first, so that none outlives what it reads.
func (p *pipeline) close() {
	for _, f := range slices.Backward(p.closers) {
		f()
	}
	p.closers = nil
}

// elementaryStream is the units of one PID.
type elementaryStream struct {
	units media.Source
	// report adds what was changed on the way, once the pictures have ended at this time of the source.
	report func(list *notes.List, end media.Ticks)
	// tally is only for audio, and comes after report.
	tally trackTally
}

// start gives the packager its sources.
func (p *pipeline) start(ctx context.Context, config *packager.Config) (err error) {
	p.readTogether()
	// A pipe's readers must all exist before the video starts to draw on it.
	p.tracks = make([]elementaryStream, len(p.program.Audio))
	for i := range p.tracks {
		if p.tracks[i], err = p.openTrack(i); err != nil {
			return err
		}
	}
	if p.video, err = p.startVideo(ctx); err != nil {
		return err
	}
	copied := p.program.Video.Copy
	p.sent = &pictureTap{source: through(p.hooks.pictures, p.video.units), isAVC: copied != nil && copied.AVC}
	p.pictures = p.followEnd(p.markSplices(p.sent))
	config.Video.Source = p.pictures
	for i, track := range p.tracks {
		frames := &p.ledger.tracks[i].frames
		frames.source = &audioUntilEnd{frames: track.units, pictures: p.pictures}
		if config.Audio[i].Boundaries {
			frames.source = &audioMarker{frames: frames.source, pictures: p.pictures}
		}
		config.Audio[i].Source = through[media.Source](p.hooks.frames, frames)
	}
	if sections := unitList(p.program.Cues.Sections); len(sections) > 0 {
		config.Cues.Source = through[media.Source](p.hooks.cues, &sections)
	}
	return nil
}

func (p *pipeline) openTrack(index int) (elementaryStream, error) {
	if p.ladder != nil {
		return p.ladder.tracks[index].newReader(), nil
	}
	return p.startAudio(p.program.Audio[index])
}

// reachWindow has the video draw a pipe on to the window, where its sound would otherwise seem to have paused.
func (p *pipeline) reachWindow() {
	if p.program.Window.CutsStart {
		p.pictures.read()
	}
}

// finish completes the ledger, once the packager has ended.
func (p *pipeline) finish(ctx context.Context) error {
	if err := p.collect(ctx); err != nil {
		return err
	}
	return p.checkOverhang(ctx, &p.ledger.overhang)
}

// collect takes what each stage has to say.
func (p *pipeline) collect(ctx context.Context) (err error) {
	list := &p.notes
	from := p.program.Window.From
	end := from + p.pictures.end
	p.ledger.video.End = end
	p.ledger.captions.Out = p.sent.said
	p.ledger.captions.FirstMissing = from + p.sent.lastSaid

	var stages notes.List
	p.video.report(&stages, end)
	for i, track := range p.tracks {
		track.report(&stages, from+p.fullest().pictures.end)
		if p.ledger.tracks[i].parts, err = track.tally(ctx); err != nil {
			return err
		}
	}
	if p.program.Window.CutsEnd {
		p.Sources.Abandon()
	}
	list.Merge(p.Sources.Notes())
	list.Merge(stages)

	p.checkSplices(list, end)
	return nil
}

// fullest is the pipeline whose pictures end where the title does. A slower rung's last picture may last longer.
func (p *pipeline) fullest() *pipeline {
	if p.ladder != nil {
		return p.ladder.top
	}
	return p
}

// checkSplices finds cues that have no picture, which the plan cannot where the length is not known.
func (p *pipeline) checkSplices(list *notes.List, end media.Ticks) {
	splices := p.program.Video.Cadence.Splices
	from := p.program.Window.From
	first, _ := slices.BinarySearch(splices, p.frameRate().Frame(end-from))
	switch {
	case first == len(splices):
	case p.Spec.CueFile == "":
		list.Warnf("the video ends at %v, before the last cue", end)
	default:
		list.Lose(notes.Loss{
			Stream: "the cue list",
			At:     from + p.frameRate().Time(splices[first]),
			Amount: fmt.Sprintf("%d of its splice points", len(splices)-first),
			Cause:  fmt.Sprintf("the video ends at %v, before the last cue", end),
		})
	}
}

func (p *pipeline) frameRate() media.FrameRate { return p.program.Video.Format().FrameRate }

// startVideo returns conforming access units. Each of the four ways to get pictures is a media.Source.
func (p *pipeline) startVideo(ctx context.Context) (elementaryStream, error) {
	var start func(context.Context) (elementaryStream, error)
	switch video := p.program.Video; {
	case video.Copy != nil:
		return p.startCopy(ctx)
	case p.Chunks != nil:
		start = p.startChunks
	case video.Stills != nil:
		start = p.startStills
	default:
		start = p.startEncode
	}
	encoded, err := start(ctx)
	if err != nil {
		return elementaryStream{}, err
	}
	return p.conformEncoded(encoded), nil
}

// endFollower passes the video on, and can read ahead of the packager to tell the audio where to stop.
type endFollower struct {
	source   media.Source
	rate     media.FrameRate
	duration media.Ticks // of one picture
	// sharedEvery is as in [plan.Video.SharedEvery], or 0 outside a ladder.
	sharedEvery int64
	// limit is the program's length if that is not a whole number of pictures, or else 0.
	limit media.Ticks

	// latest is when the last picture so far starts to be shown, and end when it stops.
	latest media.Ticks
	end    media.Ticks
	// boundaries has the times of those so far.
	boundaries []media.Ticks
	ahead      queue.Queue[media.Unit]
	err        error
}

func (p *pipeline) followEnd(pictures media.Source) *endFollower {
	f := &endFollower{
		source:   pictures,
		rate:     p.frameRate(),
		duration: p.frameRate().Time(1),
		latest:   math.MinInt64,
	}
	if p.ladder != nil {
		f.sharedEvery = p.program.Video.SharedEvery()
	}
	if p.program.Video.Stills != nil {
		f.limit = p.program.Length
	}
	return f
}

func (f *endFollower) read() {
	u, err := f.source.Next()
	if err != nil {
		f.err = err
		return
	}
	f.ahead.Push(u)
	if u.Boundary {
		f.boundaries = append(f.boundaries, u.PTS)
	}
	f.latest = max(f.latest, u.PTS)
	f.end = max(f.end, u.PTS+f.duration)
	if f.limit > 0 {
		f.end = min(f.end, f.limit)
	}
}

// covers returns nil if the video runs past t, and otherwise io.EOF or what stopped it.
func (f *endFollower) covers(t media.Ticks) error {
	for t >= f.soundEnd() {
		if f.err != nil {
			return f.err
		}
		f.read()
	}
	return nil
}

// soundEnd is how far the audio goes with the pictures so far. In a ladder that is to the end of the slowest rung's
// picture, so that every rung has the same frames.
func (f *endFollower) soundEnd() media.Ticks {
	if f.sharedEvery == 0 {
		return f.end
	}
	shared := (f.rate.Frame(f.end) + f.sharedEvery - 1) / f.sharedEvery
	return f.rate.Time(shared * f.sharedEvery)
}

func (f *endFollower) Next() (media.Unit, error) {
	if f.ahead.Len() == 0 && f.err == nil {
		f.read()
	}
	if f.ahead.Len() == 0 {
		return media.Unit{}, f.err
	}
	return f.ahead.Pop(), nil
}

func (f *endFollower) Recycle(u media.Unit) { media.Recycle(f.source, u) }

// audioUntilEnd ends an audio track with the frame that covers the end of the last picture.
type audioUntilEnd struct {
	frames   media.Source
	pictures *endFollower
}

func (a *audioUntilEnd) Next() (media.Unit, error) {
	u, err := a.frames.Next()
	if err == nil {
		err = a.pictures.covers(max(u.PTS, 0))
	}
	if errors.Is(err, io.EOF) {
		return media.Unit{}, io.EOF
	}
	return u, err
}
