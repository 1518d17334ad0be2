package captions

import (
	"errors"
	"fmt"
	"io"

	"pack/internal/exact"
	"pack/internal/queue"
	"pack/media"
)

// Stage gives coded pictures their final captions and AFD. It works after the encoder, so that a
// title encoded in chunks gets the same captions as one encoded whole.
type Stage struct {
	source  media.Source
	rate    media.FrameRate
	cadence *Cadence
	active  bool
	// script replaces the pictures' own captions. Its frames count from the first picture.
	script    []Pair
	hasScript bool
	afd       uint8

	// Units wait in decoding order until each that is shown before them has been filled in.
	waiting  queue.Queue[*media.Unit]
	unfilled map[int64]*media.Unit // by frame number
	next     int64                 // the frame to fill in next
}

// maxWaiting is far more pictures than any encoder reorders.
const maxWaiting = 1024

// NewStage takes evenly spaced pictures that start at time zero. With active they all get cc_data; otherwise
// that starts with the first that has any.
func NewStage(source media.Source, rate media.FrameRate, sameRate, active bool, script []Pair) *Stage {
	return &Stage{
		source:    source,
		rate:      rate,
		cadence:   NewCadence(rate, sameRate && script == nil),
		active:    active || script != nil,
		script:    script,
		hasScript: script != nil,
		unfilled:  map[int64]*media.Unit{},
	}
}

// Next returns the next unit.
func (s *Stage) Next() (media.Unit, error) {
	for !s.ready() {
		u, err := s.source.Next()
		if errors.Is(err, io.EOF) && s.waiting.Len() > 0 || s.waiting.Len() > maxWaiting {
			return u, fmt.Errorf("the picture at %v is missing from the encoder's output", s.rate.Time(s.next))
		}
		if err != nil {
			return u, err
		}
		s.waiting.Push(&u)
		s.unfilled[s.rate.Frame(u.PTS)] = &u
		for s.unfilled[s.next] != nil {
			s.fill(&s.unfilled[s.next].Extras)
			delete(s.unfilled, s.next)
			s.next++
		}
	}
	return *s.waiting.Pop(), nil
}

// ready reports whether the next unit in decoding order has been filled in.
func (s *Stage) ready() bool {
	return s.waiting.Len() > 0 && s.rate.Frame((*s.waiting.Front()).PTS) < s.next
}

// Recycle hands a unit back to the source, which made its Data.
func (s *Stage) Recycle(u media.Unit) { media.Recycle(s.source, u) }

// fill gives frame s.next its captions and AFD.
func (s *Stage) fill(e *media.Extras) {
	if s.hasScript {
		e.Captions = s.takeScript()
	}
	if len(e.Captions) > 0 {
		s.active = true
	}
	if s.active {
		e.Captions = s.cadence.Next(e.Captions)
	}
	// An AFD holds until the next, and repeating it serves a decoder that starts later.
	if e.AFD != 0 {
		s.afd = e.AFD
	}
	e.AFD = s.afd
}

// takeScript removes the pairs that are due by frame s.next from the script, and returns them as triplets.
func (s *Stage) takeScript() (triplets []byte) {
	for len(s.script) > 0 {
		pair := s.script[0]
		due := exact.Round(pair.Frame, SCCRate.Den*s.rate.Num, SCCRate.Num*s.rate.Den)
		if due > s.next {
			break
		}
		triplets = append(triplets, pair.Triplet()...)
		s.script = s.script[1:]
	}
	return triplets
}

// Notes says what did not fit.
func (s *Stage) Notes() (lines []string) {
	switch {
	case len(s.script) == 0:
	case s.script[0].Line == 0:
		lines = append(lines, "the end of the caption track comes after the last picture, and is left out")
	default:
		lines = append(lines, fmt.Sprintf(
			"the captions from line %d of the caption file on come after the last picture, and are left out",
			s.script[0].Line))
	}
	if n := s.cadence.Waiting(); n > 0 {
		lines = append(lines, fmt.Sprintf(
			"the last %d caption byte pairs did not fit before the last picture, and are left out", n))
	}
	return lines
}
