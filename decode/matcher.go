//go:build cgo

package decode

import (
	"errors"
	"io"

	"pack/internal/fault"
	"pack/internal/picture"
	"pack/internal/telecine"
)

// matcher undoes hard telecine. It gives one progressive picture for each frame of film, and for each field of video.
//
// libav's decimate drops one frame of each five from wherever it starts, so it loses film at an edit, and depends on
// where a chunk begins.
type matcher struct {
	source *Source
	input  lookahead
	// run is nil between runs.
	run *videoRun
	// ready has the pictures that are made and not yet delivered.
	ready []*decodedFrame
}

// fieldsIn is 2 for a frame of 29.97 Hz video, 1 for one of 59.94 Hz, and 0 for one that hides no film.
func (m *matcher) fieldsIn(f *decodedFrame) int {
	length := telecine.LengthOf(f.end - f.time)
	if length == telecine.OtherLength || length == telecine.FourFields {
		length = telecine.LengthOf(m.source.rate.Time(1)) // frames are missing, or their times are rough
	}
	switch {
	case f.repeatsField || f.format.FieldDuration > 0:
		return 0
	case length == telecine.OneField:
		return 1
	case length == telecine.TwoFields && m.source.options.Stated.Scan != picture.Progressive:
		return 2
	}
	return 0
}

// follows reports whether two frames belong to one run.
func (m *matcher) follows(before, f *decodedFrame) bool {
	fields := m.fieldsIn(before)
	a, b := before.format, f.format
	a.Interlaced = b.Interlaced
	isNext := f.time > before.time && f.time-before.time < telecine.Fields(3*fields)/2
	return isNext && m.fieldsIn(f) == fields && a == b && before.PixelFormat() == f.PixelFormat()
}

func (m *matcher) next() (*decodedFrame, error) {
	for len(m.ready) == 0 {
		if m.run == nil {
			if err := m.input.fill(2); err != nil {
				return nil, err
			}
			frames := m.input.frames
			if len(frames) == 1 || !m.follows(frames[0], frames[1]) {
				return m.input.pop(), nil
			}
			m.run = &videoRun{fields: m.fieldsIn(frames[0]), stated: m.source.options.Stated.Scan}
		}
		if err := m.matchFrame(); err != nil {
			return nil, err
		}
	}
	f := m.ready[0]
	m.ready = m.ready[1:]
	return f, nil
}

// matchFrame makes the pictures that start in the run's next frame.
func (m *matcher) matchFrame() error {
	r := m.run
	for !r.ended && r.ahead() <= telecine.Reach {
		err := m.input.fill(1)
		switch {
		case errors.Is(err, io.EOF):
			r.ended = true
		case err != nil:
			return err
		case len(r.frames) > 0 && !m.follows(r.frames[len(r.frames)-1], m.input.frames[0]):
			r.ended = true
		default:
			if err := r.add(m.input.pop()); err != nil {
				return m.failure(err)
			}
		}
	}
	if err := m.makePictures(); err != nil {
		return m.failure(err)
	}
	r.advance()
	if r.ahead() == 0 {
		r.close()
		m.run = nil
	}
	return nil
}

func (m *matcher) failure(err error) error {
	return fault.Input.Errorf("%q: the fields at %v cannot be matched: %w",
		m.source.name, m.run.frames[m.run.current].time, err)
}

func (m *matcher) makePictures() error {
	r := m.run
	window := r.window()
	groups := window.Groups()
	for i, g := range groups {
		startsHere := g.First/r.fields == r.current
		// Where nothing moves, the window before may have left the last frame's captions to no picture.
		isLast := i == len(groups)-1 && r.ahead() == 1 && len(r.takeable(g).Captions) > 0
		if !startsHere && !isLast {
			continue
		}
		f, err := r.picture(g, window.First)
		if err != nil {
			return err
		}
		m.ready = append(m.ready, f)
		m.note(groups, i)
	}
	return nil
}

// note says what was done with a group.
func (m *matcher) note(groups []telecine.Group, i int) {
	counts := func(want ...int) bool {
		for j, count := range want {
			if i+j >= len(groups) || groups[i+j].Count != count {
				return false
			}
		}
		return true
	}
	switch {
	case groups[i].Combed:
		m.source.notes.add("deinterlaced the frames of film that have video laid over them")
	case counts(3, 2, 3):
		m.source.notes.add("took the 3:2 pull-down out of the pictures")
	case m.run.fields == 2 && counts(1, 1, 1, 1):
		m.source.notes.add("deinterlaced the video that has no cadence of film")
	}
}

func (m *matcher) close() {
	for _, f := range m.ready {
		f.Free()
	}
	if m.run != nil {
		m.run.close()
	}
	m.input.close()
}
