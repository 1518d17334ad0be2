//go:build cgo

package decode

import (
	"pack/internal/libav"
	"pack/internal/picture"
	"pack/internal/telecine"
	"pack/media"
)

// videoRun is a window that moves over frames of one rate and format.
type videoRun struct {
	fields int // in each frame
	stated picture.StatedScan
	ended  bool

	// Of the frames before the current one, only the last still has its samples.
	frames   []*decodedFrame
	measures []*telecine.Measures
	current  int
	// passed counts the frames that have left the window, and extras has what they still held.
	passed int64
	extras media.Extras

	luma         lumaReader
	deinterlacer deinterlacer
}

// ahead counts the frames from the current one on.
func (r *videoRun) ahead() int { return len(r.frames) - r.current }

func (r *videoRun) add(f *decodedFrame) error {
	r.frames = append(r.frames, f)
	measures, err := r.luma.measure(f)
	r.measures = append(r.measures, measures)
	return err
}

func (r *videoRun) advance() {
	r.extras = mergeExtras(r.extras, r.frames[r.current].extras)
	r.frames[r.current].extras = media.Extras{}
	if r.current > 0 {
		r.frames[r.current-1].Unref()
	}
	r.current++
	if r.current > telecine.Reach {
		r.frames[0].Free()
		r.frames = r.frames[1:]
		r.measures = r.measures[1:]
		r.current--
		r.passed++
	}
}

func (r *videoRun) window() telecine.Window {
	f := r.frames[r.current]
	first, found := telecine.FirstField(r.measures, r.current)
	if r.stated.Interlaced() || !found && f.format.Interlaced {
		first = telecine.Bottom
		if libav.Info(f.Frame).TopFirst {
			first = telecine.Top
		}
	}
	return telecine.Window{
		Frames:      r.measures,
		Start:       r.frames[0].time,
		FieldRate:   r.fields == 1,
		First:       first,
		Progressive: !f.format.Interlaced && r.stated != picture.Telecine,
	}
}

// covered lists the frames whose first field is in a group or before it, from the current one on.
func (r *videoRun) covered(g telecine.Group) []*decodedFrame {
	return r.frames[r.current : (g.First+g.Count-1)/r.fields+1]
}

// takeable is the captions and AFD that go with a group.
func (r *videoRun) takeable(g telecine.Group) media.Extras {
	extras := mergeExtras(media.Extras{}, r.extras)
	for _, f := range r.covered(g) {
		extras = mergeExtras(extras, f.extras)
	}
	return extras
}

// picture makes the picture that a group shows.
func (r *videoRun) picture(g telecine.Group, first telecine.Parity) (*decodedFrame, error) {
	end := g.First + g.Count
	g.First = max(g.First, r.current*r.fields)
	g.Count = end - g.First
	start := r.frames[r.current]
	out := &decodedFrame{
		format: start.format,
		time:   start.time + telecine.Fields(g.First%r.fields),
		extras: r.takeable(g),
		orphan: g.Count == 1,
	}
	out.end = out.time + telecine.Fields(g.Count)
	r.extras = media.Extras{}
	for _, f := range r.covered(g) {
		f.extras = media.Extras{}
	}

	var err error
	switch {
	case r.fields == 1:
		out.Frame = start.Clone()
		return out, nil
	case g.Count == 1 || g.Combed:
		out.Frame, err = r.deinterlacer.field(r, g.First%2, first)
	case g.First%2 == 0:
		out.Frame = start.Clone()
	case g.Count > 2:
		out.Frame = r.frames[r.current+1].Clone() // two fields that were coded together match best
	default:
		out.Frame, err = libav.WithField(start.Frame, r.frames[r.current+1].Frame, first == telecine.Top)
	}
	if err != nil {
		return nil, err
	}
	out.format.Interlaced = false
	libav.SetProgressive(out.Frame)
	return out, nil
}

func (r *videoRun) close() {
	for _, f := range r.frames {
		f.Free()
	}
	r.luma.graph.Free()
	r.deinterlacer.close()
}
