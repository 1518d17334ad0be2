package cues

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"pack/internal/mpegts"
	"pack/internal/notes"
	"pack/internal/scte35"
	"pack/internal/window"
	"pack/media"
)

// sendAhead keeps a cue more than 4 s ahead of its picture both in time and in the stream, where video runs a second
// early.
const sendAhead = scte35.PreRoll + 2*media.Second

// Schedule is the splice points of a title, and the sections that announce them.
type Schedule struct {
	// Rate is that of the output's pictures, and Start the PTS of the first.
	Rate  media.FrameRate
	Start media.Ticks
	// Length is about how long the title is, or 0 if that is not known.
	Length media.Ticks
	// Window is the part of the source that the title is. The cues that are added have the source's times.
	Window window.Window
	// Snap gives the time of the picture that is to be used for a time. Nil takes the nearest at Rate.
	Snap func(media.Ticks) (media.Ticks, error)

	// Pictures lists those that must be IDR pictures, by number.
	Pictures []int64
	// Sections has each one's time of sending as its DTS.
	Sections []media.Unit
	Notes    notes.List

	// sourceEvents has the segmentation event ids of the source's own cues.
	sourceEvents map[uint32]bool
}

// point makes a splice point of the picture for t, and returns its time.
func (s *Schedule) point(t media.Ticks) (media.Ticks, error) {
	if s.Snap != nil {
		return s.Snap(t)
	}
	picture := s.Rate.Frame(t)
	s.Pictures = append(s.Pictures, picture)
	return s.Rate.Time(picture), nil
}

func (s *Schedule) within(t media.Ticks) bool {
	return s.Length == 0 || s.Rate.Frame(t) < s.Rate.Frame(s.Length)
}

// send keeps the order of adding among equal times.
func (s *Schedule) send(section []byte, at media.Ticks) {
	i := sort.Search(len(s.Sections), func(i int) bool { return s.Sections[i].DTS > at })
	s.Sections = slices.Insert(s.Sections, i, media.Unit{Data: section, PTS: at, DTS: at})
}

// AddList adds a splice_insert for each end of a break, and a time_signal for each end of a segment.
// It comes after AddSource.
func (s *Schedule) AddList(list List) error {
	s.Notes.Merge(list.Notes)
	list = s.keepList(list)
	var moved media.Ticks
	for _, b := range list.Breaks {
		out, err := s.addBreak(b)
		if err != nil {
			return fmt.Errorf("line %d: %w", b.Line, err)
		}
		moved = max(moved, out-b.Time, b.Time-out)
	}
	segmentsMoved, err := s.addSegments(list.Segments)
	if err != nil {
		return err
	}
	moved = max(moved, segmentsMoved)
	if moved > media.Millisecond {
		s.Notes.Addf("moved cues to the nearest picture, by up to %.0f ms", float64(moved)/float64(media.Millisecond))
	}
	return nil
}

func (s *Schedule) afterTheEnd(t media.Ticks) error {
	return fmt.Errorf("the picture nearest to %v is not before the end of the video, at %v "+
		"([TimecodeStart] says where time codes begin)", s.inSource(t), s.inSource(s.Length))
}

func (s *Schedule) noteIfLate(at media.Ticks) {
	if at < scte35.PreRoll {
		s.Notes.Addf("the cue at %v is too near the start to be sent 4 s ahead, and is sent at once", s.inSource(at))
	}
}

// addBreak returns the time of the out point's picture.
func (s *Schedule) addBreak(b Break) (media.Ticks, error) {
	if !s.within(b.Time) {
		return 0, s.afterTheEnd(b.Time)
	}
	out, err := s.point(b.Time)
	if err != nil {
		return 0, err
	}
	in := out + b.Duration
	returns := b.Duration > 0 && s.within(b.Time+b.Duration)
	if returns {
		in, err = s.point(b.Time + b.Duration)
	}
	switch {
	case err != nil:
		return 0, err
	case returns && in == out:
		return 0, errors.New("the break is shorter than one picture")
	case b.Duration > 0 && !returns:
		s.Notes.Addf("the break on line %d of the cue list runs to the end of the video or beyond, "+
			"so it has no in point", b.Line)
	}
	s.noteIfLate(out)
	outCue := scte35.Cue{
		EventID:    b.EventID,
		Out:        true,
		Time:       mpegts.StampOf(s.Start + out),
		Duration:   in - out,
		AutoReturn: true,
	}
	s.send(outCue.Insert(), out-sendAhead)
	if returns {
		inCue := scte35.Cue{EventID: b.EventID, Time: mpegts.StampOf(s.Start + in)}
		s.send(inCue.Insert(), in-sendAhead)
	}
	return out, nil
}
