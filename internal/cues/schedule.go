package cues

import (
	"cmp"
	"fmt"
	"slices"

	"pack/internal/mpegts"
	"pack/internal/scte35"
	"pack/media"
)

// sendAhead keeps a cue more than 4 s ahead of its picture both in time and in the stream, where video runs a second early.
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
	Notes    []string
}

func (s *Schedule) point(t media.Ticks) (media.Ticks, error) {
	if s.Snap != nil {
		return s.Snap(t)
	}
	s.Pictures = append(s.Pictures, s.Rate.Frame(t))
	return s.Rate.Time(s.Rate.Frame(t)), nil
}

func (s *Schedule) within(t media.Ticks) bool {
	return s.Length == 0 || s.Rate.Frame(t) < s.Rate.Frame(s.Length)
}

func (s *Schedule) send(section []byte, at media.Ticks) {
	// Among equal times the order of adding stands.
	i, _ := slices.BinarySearchFunc(s.Sections, at+1, func(u media.Unit, t media.Ticks) int { return cmp.Compare(u.DTS, t) })
	s.Sections = slices.Insert(s.Sections, i, media.Unit{Data: section, PTS: at, DTS: at})
}

// AddList adds a splice_insert for each out point and each in point.
func (s *Schedule) AddList(list List) error {
	s.Notes = append(s.Notes, list.Notes...)
	var moved media.Ticks
	for _, b := range list.Breaks {
		if !s.within(b.Time) {
			return fmt.Errorf("line %d: the picture nearest to %v is not before the end of the video, at %v ([TimecodeStart] says where time codes begin)", b.Line, b.Time, s.Length)
		}
		out, err := s.point(b.Time)
		in, returns := out+b.Duration, b.Duration > 0 && s.within(b.Time+b.Duration)
		if err == nil && returns {
			in, err = s.point(b.Time + b.Duration)
		}
		switch {
		case err != nil:
			return fmt.Errorf("line %d: %w", b.Line, err)
		case returns && in == out:
			return fmt.Errorf("line %d: the break is shorter than one picture", b.Line)
		case b.Duration > 0 && !returns:
			s.Notes = append(s.Notes, fmt.Sprintf("the break on line %d of the cue list runs to the end of the video or beyond, so it has no in point", b.Line))
		}
		if out < scte35.PreRoll {
			s.Notes = append(s.Notes, fmt.Sprintf("the cue at %v is too near the start to be sent 4 s ahead, and is sent at once", out))
		}
		moved = max(moved, out-b.Time, b.Time-out)
		cue := scte35.Cue{EventID: b.EventID, Out: true, Time: mpegts.StampOf(s.Start + out), Duration: in - out, AutoReturn: true}
		if s.send(cue.Insert(), out-sendAhead); returns {
			s.send(scte35.Cue{EventID: b.EventID, Time: mpegts.StampOf(s.Start + in)}.Insert(), in-sendAhead)
		}
	}
	if moved > media.Millisecond {
		s.Notes = append(s.Notes, fmt.Sprintf("moved cues to the nearest picture, by up to %.0f ms", moved.Seconds()*1e3))
	}
	return nil
}

// AddSource carries a source's own sections, with only their times changed. Each has its time of arrival as its DTS,
// and the time that it points at as its PTS. sourceRate is that of the pictures that they point at.
func (s *Schedule) AddSource(sections []media.Unit, sourceRate media.FrameRate) {
	// A splice falls on the first picture at or after its time.
	onPicture := func(t media.Ticks, rate media.FrameRate, slack media.Ticks) (media.Ticks, bool) {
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
	sections, announced, outside := slices.Clone(sections), map[scte35.Cue]bool{}, 0
	for i := range sections {
		u := &sections[i]
		cue, _ := scte35.Parse(u.Data) // the reader has passed over those that fail
		if !cue.Timed && !cue.Immediate {
			continue
		}
		at, ok := onPicture(u.PTS, sourceRate, media.Millisecond)
		if !ok {
			outside++
		}
		if cue.Duration > 0 {
			onPicture(at+cue.Duration, s.Rate, 1) // the duration stays, and counts from the output's picture
		}
		if cue.Timed {
			if u.Data = scte35.Restamp(u.Data, mpegts.StampOf(s.Start+at).Since(cue.Time)); !announced[cue] {
				u.DTS, announced[cue] = min(u.DTS, at-sendAhead), true
			}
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
		s.Notes = append(s.Notes, fmt.Sprintf("carried %d SCTE 35 sections from the source, moved to the output's clock", len(sections)))
	}
	if outside > 0 {
		s.Notes = append(s.Notes, fmt.Sprintf("%d of the source's cues point outside the video", outside))
	}
}
