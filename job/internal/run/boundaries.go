//go:build cgo

package run

import (
	"slices"

	"pack/media"
)

// spliceMarker makes each cue's picture a segment boundary, so that a break can be replaced whole.
type spliceMarker struct {
	source media.Source
	// splices has the times of the pictures, in order.
	splices   []media.Ticks
	tolerance media.Ticks
}

func (p *pipeline) markSplices(pictures media.Source) media.Source {
	if p.program.Video.Cadence.Segment == 0 {
		return pictures
	}
	return &spliceMarker{
		source:    pictures,
		splices:   p.program.Video.SpliceTimes(),
		tolerance: p.frameRate().Time(1) / 2,
	}
}

func (m *spliceMarker) Next() (media.Unit, error) {
	u, err := m.source.Next()
	if !u.RandomAccess {
		return u, err
	}
	next, _ := slices.BinarySearch(m.splices, u.PTS-m.tolerance)
	if next < len(m.splices) && m.splices[next] < u.PTS+m.tolerance {
		u.Boundary = true
	}
	return u, err
}

func (m *spliceMarker) Recycle(u media.Unit) { media.Recycle(m.source, u) }

// audioMarker marks a track's first frame at or after each of the video's boundaries.
type audioMarker struct {
	frames   media.Source
	pictures *endFollower
	// passed counts the boundaries that have been given a frame.
	passed int
}

func (m *audioMarker) Next() (media.Unit, error) {
	u, err := m.frames.Next()
	if err != nil {
		return u, err
	}
	due := m.pictures.boundariesBy(u.PTS)
	u.Boundary = due > m.passed
	m.passed = due
	return u, nil
}

// boundariesBy counts the video's boundaries up to and at t.
func (f *endFollower) boundariesBy(t media.Ticks) int {
	// A boundary is decoded before every picture that is shown after it.
	for f.latest < t && f.err == nil {
		f.read()
	}
	count, _ := slices.BinarySearch(f.boundaries, t+1)
	return count
}
