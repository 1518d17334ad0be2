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

	// Units wait in decoding order until each that is shown before them has been dealt with.
	waiting queue.Queue[*media.Unit]
	byIndex map[int64]*media.Unit
	next    int64
}

// NewStage takes evenly spaced pictures that start at time zero. With active they all get cc_data; otherwise
// that starts with the first that has any.
func NewStage(source media.Source, rate media.FrameRate, sameRate, active bool, script []Pair) *Stage {
	return &Stage{
		source: source, rate: rate, cadence: NewCadence(rate, sameRate && script == nil),
		active: active || script != nil, script: script, hasScript: script != nil, byIndex: map[int64]*media.Unit{},
	}
}

// Next returns the next unit.
func (s *Stage) Next() (media.Unit, error) {
	for s.waiting.Len() == 0 || s.rate.Frame((*s.waiting.Front()).PTS) >= s.next {
		u, err := s.source.Next()
		const maxWaiting = 1024
		if errors.Is(err, io.EOF) && s.waiting.Len() > 0 || s.waiting.Len() > maxWaiting {
			return u, fmt.Errorf("the picture at %v is missing from the encoder's output", s.rate.Time(s.next))
		} else if err != nil {
			return u, err
		}
		s.waiting.Push(&u)
		for s.byIndex[s.rate.Frame(u.PTS)] = &u; s.byIndex[s.next] != nil; s.next++ {
			s.fill(&s.byIndex[s.next].Extras)
			delete(s.byIndex, s.next)
		}
	}
	return *s.waiting.Pop(), nil
}

// Recycle hands a unit back to the source, which made its Data.
func (s *Stage) Recycle(u media.Unit) { media.Recycle(s.source, u) }

func (s *Stage) fill(e *media.Extras) {
	if s.hasScript {
		e.Captions = nil
		for len(s.script) > 0 && exact.Round(s.script[0].Frame, SCCRate.Den*s.rate.Num, SCCRate.Num*s.rate.Den) <= s.next {
			e.Captions, s.script = append(e.Captions, s.script[0].Triplet()...), s.script[1:]
		}
	}
	if s.active = s.active || len(e.Captions) > 0; s.active {
		e.Captions = s.cadence.Next(e.Captions)
	}
	// An AFD holds until the next, and repeating it serves a decoder that starts later.
	if e.AFD != 0 {
		s.afd = e.AFD
	}
	e.AFD = s.afd
}

// Notes says what did not fit.
func (s *Stage) Notes() (lines []string) {
	if len(s.script) > 0 && s.script[0].Line == 0 {
		lines = append(lines, "the end of the caption track comes after the last picture, and is left out")
	} else if len(s.script) > 0 {
		lines = append(lines, fmt.Sprintf("the captions from line %d of the caption file on come after the last picture, and are left out", s.script[0].Line))
	}
	if n := s.cadence.Waiting(); n > 0 {
		lines = append(lines, fmt.Sprintf("the last %d caption byte pairs did not fit before the last picture, and are left out", n))
	}
	return lines
}
