//go:build cgo

package survey

import (
	"context"

	"pack/internal/picture"
	"pack/internal/window"
	"pack/job/internal/facts"
	"pack/job/internal/plan"
	"pack/media"
)

// Keep makes every source deliver only this part of the title.
func (s *Sources) Keep(w window.Window) {
	s.window = w
	s.Video.Keep(w)
	for _, file := range s.audioFiles {
		file.Keep(w)
	}
}

func (s *Sources) keep(f *facts.Title, w window.Window) {
	s.Keep(w)
	f.Window = w
	f.Duration = w.Length(f.SourceLength)
}

// findWindow reads the time code, and limits the rest of the survey to the part that the user wants. It returns the
// times as they were written.
func (s *Sources) findWindow(ctx context.Context, f *facts.Title) (asked window.Window, err error) {
	f.TimeCode, err = s.Video.TimeCodeTrack(ctx)
	if err != nil || !s.spec.Trims() {
		return asked, err
	}
	f.SourceLength, f.Seekable, err = s.Video.Length(ctx)
	if err != nil {
		return asked, err
	}
	if own := s.Video.FrameRate(); own != f.FrameRate { // a copy gives raw video a rate of its choosing
		f.SourceLength = f.FrameRate.Time(own.Frame(f.SourceLength))
	}
	asked, f.Notes, err = s.spec.ReadWindow(*f)
	if err != nil {
		return asked, err
	}
	w, err := plan.FitWindow(*f, asked, edgeRate(f.FrameRate))
	if err != nil {
		return asked, err
	}
	s.keep(f, w)
	return asked, nil
}

// isSteady tells the rate of a camera or a standard from the average of one that varies.
func isSteady(rate media.FrameRate) bool {
	const fractional = 1001
	return rate.Den <= 2 || rate.Den == fractional
}

// edgeRate is that of the pictures which an edge may fall on, as long as the output's is not known.
func edgeRate(source media.FrameRate) media.FrameRate {
	if isSteady(source) {
		return source
	}
	return media.FrameRate{Num: 60, Den: 1}
}

// refitWindow moves the edges to the output's pictures, where those are not the source's frames: for film that is
// taken out of its pull-down, and for a variable rate.
func (s *Sources) refitWindow(f *facts.Title, asked window.Window) {
	if !asked.Cuts() {
		return
	}
	format, _ := picture.Choose(f.Picture, s.spec.Picture)
	rate := format.FrameRate
	w := f.Window
	if s.Video.RecoversFilm(rate) || !isSteady(f.FrameRate) {
		w = asked.Snap(rate)
		if f.SourceLength > 0 && !f.Pipe {
			w.To = min(w.To, f.SourceLength)
		}
	}
	if w.CutsEnd && rate.Frame(w.To-w.From) == 0 {
		w.To = w.From + rate.Time(1) // what is shorter than a picture of the output still makes one
	}
	s.keep(f, w)
}
