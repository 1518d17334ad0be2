//go:build cgo

package run

import (
	"context"
	"errors"
	"fmt"
	"io"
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
	// A pipe's readers must all exist before the video starts to draw on it.
	p.tracks = make([]elementaryStream, len(p.program.Audio))
	for i, track := range p.program.Audio {
		if p.tracks[i], err = p.startAudio(track); err != nil {
			return err
		}
	}
	if p.video, err = p.startVideo(ctx); err != nil {
		return err
	}
	copied := p.program.Video.Copy
	p.sent = &pictureTap{source: through(p.hooks.pictures, p.video.units), isAVC: copied != nil && copied.AVC}
	p.pictures = p.followEnd(p.sent)
	config.Video.Source = p.pictures
	for i, track := range p.tracks {
		frames := &p.ledger.tracks[i].frames
		frames.source = &audioUntilEnd{frames: track.units, pictures: p.pictures}
		config.Audio[i].Source = through[media.Source](p.hooks.frames, frames)
	}
	if sections := unitList(p.program.Cues.Sections); len(sections) > 0 {
		config.Cues.Source = through[media.Source](p.hooks.cues, &sections)
	}
	if p.program.Window.CutsStart {
		// The video must draw a pipe on to the window, or its sound would seem to have paused.
		p.pictures.read()
	}
	return nil
}

// finish collects what each stage has to say, once the packager has ended.
func (p *pipeline) finish(ctx context.Context) (err error) {
	list := &p.notes
	from := p.program.Window.From
	end := from + p.pictures.end
	p.ledger.video.End = end
	p.ledger.captions.Out = p.sent.said
	p.ledger.captions.FirstMissing = from + p.sent.lastSaid

	var stages notes.List
	p.video.report(&stages, end)
	for i, track := range p.tracks {
		track.report(&stages, end)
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
	return p.checkOverhang(ctx, &p.ledger.overhang)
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
	duration media.Ticks // of one picture
	// limit is the program's length if that is not a whole number of pictures, or else 0.
	limit media.Ticks

	// end is when the last picture so far stops being shown.
	end   media.Ticks
	ahead queue.Queue[media.Unit]
	err   error
}

func (p *pipeline) followEnd(pictures media.Source) *endFollower {
	f := &endFollower{source: pictures, duration: p.frameRate().Time(1)}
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
	f.end = max(f.end, u.PTS+f.duration)
	if f.limit > 0 {
		f.end = min(f.end, f.limit)
	}
}

// covers returns nil if the video runs past t, and otherwise io.EOF or what stopped it.
func (f *endFollower) covers(t media.Ticks) error {
	for t >= f.end {
		if f.err != nil {
			return f.err
		}
		f.read()
	}
	return nil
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
