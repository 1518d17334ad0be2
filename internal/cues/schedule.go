package cues

import (
	"errors"
	"fmt"
	"slices"
	"sort"

	"pack/internal/mpegts"
	"pack/internal/notes"
	"pack/internal/scte35"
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
	// Snap gives the time of the picture that is to be used for a time. Nil takes the nearest at Rate.
	Snap func(media.Ticks) (media.Ticks, error)

	// Pictures lists those that must be IDR pictures, by number.
	Pictures []int64
	// Sections has each one's time of sending as its DTS.
	Sections []media.Unit
	Notes    notes.List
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

// AddList adds a splice_insert for each out point and each in point.
func (s *Schedule) AddList(list List) error {
	s.Notes.Merge(list.Notes)
	var moved media.Ticks
	for _, b := range list.Breaks {
		out, err := s.addBreak(b)
		if err != nil {
			return fmt.Errorf("line %d: %w", b.Line, err)
		}
		moved = max(moved, out-b.Time, b.Time-out)
	}
	if moved > media.Millisecond {
		s.Notes.Addf("moved cues to the nearest picture, by up to %.0f ms", float64(moved)/float64(media.Millisecond))
	}
	return nil
}

// addBreak returns the time of the out point's picture.
func (s *Schedule) addBreak(b Break) (media.Ticks, error) {
	if !s.within(b.Time) {
		return 0, fmt.Errorf("the picture nearest to %v is not before the end of the video, at %v "+
			"([TimecodeStart] says where time codes begin)", b.Time, s.Length)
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
	if out < scte35.PreRoll {
		s.Notes.Addf("the cue at %v is too near the start to be sent 4 s ahead, and is sent at once", out)
	}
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

// AddSource carries a source's own sections, with only their times changed. Each has its time of arrival as its DTS,
// and the time that it points at as its PTS. sourceRate is that of the pictures that they point at.
func (s *Schedule) AddSource(sections []media.Unit, sourceRate media.FrameRate) {
	sections = slices.Clone(sections)
	announced := map[scte35.Cue]bool{}
	var outside, immediate int
	for i := range sections {
		u := &sections[i]
		cue, _ := scte35.Parse(u.Data) // the reader has passed over those that fail
		if !cue.Timed && !cue.Immediate {
			continue
		}
		at, inside := s.pointFrom(u.PTS, sourceRate, media.Millisecond)
		if !inside {
			outside++
		}
		if cue.Duration > 0 {
			s.pointFrom(at+cue.Duration, s.Rate, 1) // the duration stays, and counts from the output's picture
		}
		stamp := mpegts.StampOf(s.Start + at)
		if cue.Timed {
			u.Data = scte35.Restamp(u.Data, stamp.Since(cue.Time))
		} else {
			// Its place among the packets cannot name a picture, since the output's buffering is not the source's.
			u.Data = scte35.WithTime(u.Data, stamp)
			immediate++
		}
		cue.Time = stamp
		if !announced[cue] {
			u.DTS = min(u.DTS, at-sendAhead)
			announced[cue] = true
		}
	}
	// A section that is sent sooner takes those before it along, since their order can matter.
	for i := len(sections) - 2; i >= 0; i-- {
		sections[i].DTS = min(sections[i].DTS, sections[i+1].DTS)
	}
	for _, u := range sections {
		s.send(u.Data, u.DTS)
	}
	if len(sections) > 0 {
		s.Notes.Addf("carried %d SCTE 35 sections from the source, moved to the output's clock", len(sections))
	}
	if immediate > 0 {
		s.Notes.Addf("gave %d immediate cues the time of the picture at which they splice the source", immediate)
	}
	if outside > 0 {
		s.Notes.Warnf("%d of the source's cues point outside the video", outside)
	}
}

// pointFrom makes a splice point of the first picture at this rate that is no more than slack before t.
func (s *Schedule) pointFrom(t media.Ticks, rate media.FrameRate, slack media.Ticks) (at media.Ticks, inside bool) {
	n := rate.Frame(t)
	if rate.Time(n) < t-slack {
		n++
	}
	if n < 0 || !s.within(rate.Time(n)) {
		return t, false
	}
	at, err := s.point(rate.Time(n))
	if err != nil { // a copy keeps whatever the source had there
		return t, true
	}
	return at, true
}
