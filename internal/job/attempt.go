//go:build cgo

package job

import (
	"context"
	"errors"
	"io"
	"slices"

	"pack/constrain"
	"pack/internal/queue"
	"pack/media"
	"pack/packager"
)

// attempt is one run of the stages under one plan.
type attempt struct {
	plan constrain.Plan
	// end is when the last picture so far stops being shown.
	end      media.Ticks
	closers  []func()
	notaries []func() []string
}

func (a *attempt) onClose(f func())        { a.closers = append(a.closers, f) }
func (a *attempt) onEnd(f func() []string) { a.notaries = append(a.notaries, f) }

func (a *attempt) close() {
	for _, f := range slices.Backward(a.closers) {
		f()
	}
}

// multiplex writes the title to w, and returns the notes of its stages.
func (t *title) multiplex(ctx context.Context, plan constrain.Plan, w io.Writer) (notes []string, err error) {
	a := &attempt{plan: plan}
	defer a.close()
	c, err := t.config(plan)
	if err != nil {
		return nil, err
	}
	// A pipe's readers must all exist before the video starts to draw on it.
	ahead := &lookahead{attempt: a, step: t.format.FrameRate.Time(1), limit: t.Settings.Duration}
	for i, tr := range t.tracks {
		frames, err := t.startAudio(a, tr)
		if err != nil {
			return nil, err
		}
		c.Audio[i].Source = &untilPicturesEnd{frames, ahead}
	}
	if err := t.video.start(ctx, a, &c.Video); err != nil {
		return nil, err
	}
	ahead.source, c.Video.Source = c.Video.Source, ahead
	if len(t.cues.Sections) > 0 {
		c.Cues.Source = &unitList{t.cues.Sections}
	}
	write := packager.Write
	if t.programStream() {
		write = packager.WriteProgram
	}
	if err := write(ctx, w, c); err != nil {
		return nil, err
	}
	for _, f := range a.notaries {
		notes = append(notes, f()...)
	}
	if n := len(t.cues.Pictures); n > 0 && t.format.FrameRate.Time(t.cues.Pictures[n-1]) >= a.end {
		notes = append(notes, "the video ends at "+a.end.String()+", before the last cue")
	}
	return notes, nil
}

// lookahead reads the video far enough ahead to tell the audio where to stop.
type lookahead struct {
	*attempt
	source      media.Source
	step, limit media.Ticks
	units       queue.Queue[media.Unit]
	err         error
}

func (l *lookahead) read() {
	var u media.Unit
	if u, l.err = l.source.Next(); l.err == nil {
		l.units.Push(u)
		if l.end = max(l.end, u.PTS+l.step); l.limit > 0 {
			l.end = min(l.end, l.limit)
		}
	}
}

func (l *lookahead) Next() (media.Unit, error) {
	if l.units.Len() == 0 && l.err == nil {
		l.read()
	}
	if l.units.Len() == 0 {
		return media.Unit{}, l.err
	}
	return l.units.Pop(), nil
}

func (l *lookahead) Recycle(u media.Unit) { media.Recycle(l.source, u) }

// untilPicturesEnd ends an audio track with the frame that covers the end of the last picture.
type untilPicturesEnd struct {
	frames media.Source
	video  *lookahead
}

func (s *untilPicturesEnd) Next() (media.Unit, error) {
	u, err := s.frames.Next()
	for err == nil && max(u.PTS, 0) >= s.video.end {
		if err = s.video.err; err == nil {
			s.video.read()
		}
	}
	if errors.Is(err, io.EOF) {
		return media.Unit{}, io.EOF
	}
	return u, err
}

// unitList is a Source that is known in advance.
type unitList struct{ units []media.Unit }

func (l *unitList) Next() (u media.Unit, err error) {
	if len(l.units) == 0 {
		return u, io.EOF
	}
	u, l.units = l.units[0], l.units[1:]
	return u, nil
}
