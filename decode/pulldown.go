//go:build cgo

package decode

import (
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/picture"
	"pack/internal/telecine"
	"pack/media"
)

// recoversFilm reports whether pull-down is undone on the way to this rate.
func (s *Source) recoversFilm(rate media.FrameRate) bool {
	return s.options.Stated.Scan == picture.Telecine || picture.IsFilmRate(rate) && picture.CheckTelecine(s.rate) == nil
}

// mayRepeatFields reports a codec that has flags for soft telecine.
func (s *Source) mayRepeatFields() bool {
	codec := s.videoCodec()
	return codec == astiav.CodecIDMpeg2Video || codec == astiav.CodecIDH264 || codec == astiav.CodecIDHevc
}

// withFilmStages adds the stages that telecine needs, and spares them what lies far before the window.
func (s *Source) withFilmStages(frames frameStage, rate media.FrameRate) frameStage {
	if s.window.From > 0 {
		frames = &leadSkipper{lookahead: lookahead{from: frames}, window: s.window}
	}
	if s.recoversFilm(rate) {
		frames = &softFilm{lookahead: lookahead{from: frames}}
		frames = &matcher{source: s, input: lookahead{from: frames}}
		return &evener{lookahead: lookahead{from: frames}, rate: rate}
	}
	if s.mayRepeatFields() && picture.CheckTelecine(s.rate) == nil {
		return &softFilm{lookahead: lookahead{from: frames}}
	}
	return frames
}

// softFilm takes the frames of soft telecine as progressive. Some encoders flag only those that repeat a field so, and
// libav guesses for H.264. It also ends each frame where the next starts.
type softFilm struct {
	lookahead
	started, afterRepeat bool
}

func (s *softFilm) next() (*decodedFrame, error) {
	if err := s.fill(2); err != nil {
		return nil, err
	}
	f := s.pop()
	between := s.afterRepeat
	if len(s.frames) > 0 {
		f.end = s.frames[0].time
		between = s.frames[0].repeatsField && (s.afterRepeat || !s.started)
	}
	if f.repeatsField || between {
		f.format.Interlaced = false
		libav.SetProgressive(f.Frame)
	}
	s.started = true
	s.afterRepeat = f.repeatsField
	return f, nil
}

// evener gives the frames of film their even times.
type evener struct {
	lookahead
	rate media.FrameRate
	// past has the uneven times of the latest frames.
	past []media.Ticks
	// whole is a copy of the last frame, if an orphan follows it.
	whole *decodedFrame
}

func (e *evener) next() (*decodedFrame, error) {
	if err := e.fill(telecine.Cycle + 1); err != nil {
		return nil, err
	}
	times := slices.Clone(e.past)
	for _, f := range e.frames {
		times = append(times, f.time)
	}
	if e.ended {
		times = append(times, e.frames[len(e.frames)-1].end)
	}
	f := e.pop()
	own := len(e.past)
	e.past = times[max(own+1-telecine.Cycle, 0) : own+1]
	if f.format.FieldDuration == 0 {
		f.time = telecine.EvenTime(times, own)
	}
	e.preferWhole(f)
	return f, nil
}

// preferWhole keeps an orphan from taking the place of the whole frame before it, as the later of two otherwise does.
func (e *evener) preferWhole(f *decodedFrame) {
	if whole := e.whole; whole != nil {
		if slotAt(whole.time, e.rate) == slotAt(f.time, e.rate) {
			f.Frame, whole.Frame = whole.Frame, f.Frame
			f.format = whole.format
			f.orphan = false
		}
		whole.Free()
		e.whole = nil
	}
	if !f.orphan && len(e.frames) > 0 && e.frames[0].orphan {
		e.whole = &decodedFrame{Frame: f.Clone(), format: f.format, time: f.time}
	}
}

func (e *evener) close() {
	if e.whole != nil {
		e.whole.Free()
	}
	e.lookahead.close()
}
