//go:build cgo

package survey

import (
	"cmp"
	"context"
	"io"
	"slices"

	"pack/decode"
	"pack/internal/captions"
	"pack/internal/elementary"
	"pack/internal/fault"
	"pack/internal/window"
	"pack/job/internal/facts"
	"pack/job/internal/plan"
	"pack/media"
)

// aroundWindow reads coded video on the source's time line, from somewhere before the window.
func (s *Sources) aroundWindow(ctx context.Context, rate media.FrameRate) (*elementary.Reader, *decode.Coded, error) {
	open := s.Video.Coded
	if s.seeksCoded {
		open = s.Video.CodedNearWindow
	}
	coded, err := open()
	if err != nil {
		return nil, nil, err
	}
	reader := elementary.NewReader(packets{ctx, coded}, s.Video.IsAVC(), elementary.Timing{Rate: rate})
	return reader.Measure().Within(s.window, s.Video.Origin()), coded, nil
}

// findOrigin reads the first picture of video that is to be cut, and returns the rate that a copy gives it.
func (s *Sources) findOrigin(ctx context.Context) (media.FrameRate, error) {
	// Until the window is known, no damage is in it.
	const beyondAnyTitle = 1 << 60
	s.Keep(window.Window{From: beyondAnyTitle, CutsStart: true})
	defer s.Keep(window.Window{})
	reader, coded, err := s.aroundWindow(ctx, s.Video.FrameRate())
	if err != nil {
		return media.FrameRate{}, err
	}
	defer coded.Close()
	if _, err := reader.Next(); err != nil {
		return media.FrameRate{}, s.explainNoStart(err)
	}
	if origin, ok := reader.Origin(); ok {
		s.Video.SetOrigin(origin)
	}
	if s.Video.Timed() {
		return s.Video.FrameRate(), nil
	}
	return cmp.Or(s.spec.Picture.FrameRate, reader.Format().FrameRate, plan.AssumedRate), nil
}

// fitCopy moves the window to where the coded video can be cut.
func (s *Sources) fitCopy(ctx context.Context, f *facts.Title, asked window.Window) error {
	s.Keep(asked)
	s.seeksCoded = f.Seekable
	reader, coded, err := s.aroundWindow(ctx, f.FrameRate)
	if err != nil {
		return err
	}
	defer coded.Close()
	places, ended, err := reader.Places()
	if err != nil {
		return err
	}
	if len(places) == 0 {
		return s.explainNoStart(io.EOF)
	}
	if end := places[len(places)-1].Time; ended && max(asked.From, asked.To)-end > f.FrameRate.Time(1)/2 {
		return s.explainEnd(asked, end, coded)
	}
	w, err := plan.FitCopy(asked, places, f.FrameRate)
	if err != nil {
		return err
	}
	s.keep(f, w)
	var earlier [][]byte
	for _, place := range places {
		if w.Before(place.Time) {
			earlier = append(earlier, place.Captions)
		}
	}
	f.Captions.InForce = captions.InForce(slices.Concat(earlier...))
	return nil
}

// explainEnd is for video that ends before the window does, although its length had seemed to hold that.
func (s *Sources) explainEnd(asked window.Window, end media.Ticks, coded *decode.Coded) error {
	if coded.MetDamage() {
		return fault.Input.Errorf("%q: the video is damaged or cut short at %v of the source, and a copy cannot mend "+
			"it: get a good copy, or encode it with [Conceal]", s.spec.Input, end)
	}
	return fault.Usage.Wrap(asked.BeyondEnd(end))
}
