package timecode

import (
	"fmt"
	"slices"

	"pack/internal/notes"
	"pack/media"
)

// Track is what a source says of its time code.
type Track struct {
	// Code is that of the first picture, or "".
	Code string
	// Rate is what it counts at, or zero for the video's own.
	Rate media.FrameRate
	// Break is when it first stops running evenly, or 0.
	Break media.Ticks
	// Incidental marks a code that an encoder may have made up. It serves only lists that cannot count from zero.
	Incidental bool
}

// Start relates time codes to the pictures of a title.
type Start struct {
	Track
	// Stated is set if the user gave the code. A source's own is not used for a list that plainly counts from zero.
	Stated    bool
	VideoRate media.FrameRate
	// Length is about how long the title is, or 0 if that is not known.
	Length media.Ticks
}

// Reading is one way to turn the time codes of a list into frames since the first picture.
type Reading struct {
	start Start
	rate  media.FrameRate // of the list
	// first is the code of the first picture. fromZero leaves it unused.
	first    Code
	fromZero bool
	// anchor is a label that means the same picture in every mode and at every rate, and anchorFrame is that picture.
	anchor      Code
	anchorFrame int64
}

// maxPreRoll is how many minutes of bars, slate and black may come before a programme that starts on the hour.
const maxPreRoll = 10

func (c Code) isZero() bool { return c.in(false) == Code{} }

func (c Code) inPreRoll() bool { return c.Minutes >= 60-maxPreRoll }

// Read decides what a list's time codes count from. They count at rate, and there is at least one.
func (s Start) Read(codes []Code, rate media.FrameRate) (Reading, error) {
	zero := Reading{start: s, rate: rate, fromZero: true}
	if s.Code == "" || s.Incidental && s.Length == 0 {
		return zero, nil
	}
	own, err := s.fromFirstPicture(rate)
	onlyOwnFits := err == nil && own.holds(codes) && !zero.holds(codes)
	switch {
	case s.Incidental && !onlyOwnFits:
		return zero, nil
	case err != nil:
		return Reading{}, err
	case s.Stated:
		return own, nil
	}
	first, last := own.span(codes)
	if first >= 0 {
		return own, nil
	}
	earliest, _ := zero.span(codes)
	nearerToZero := earliest <= own.first.Count(rate)/2
	if !nearerToZero || last >= 0 && !zero.holds(codes) {
		return own, nil // part of the list comes before the first picture
	}
	return zero, own.checkZero(codes)
}

func (s Start) fromFirstPicture(rate media.FrameRate) (Reading, error) {
	first, err := Parse(s.Code)
	codeRate := s.codeRate()
	if err == nil && s.Stated && first.Check(rate) == nil {
		codeRate = rate
	}
	if err == nil {
		err = first.Check(codeRate)
	}
	switch {
	case err != nil && s.Stated:
		return Reading{}, fmt.Errorf("[TimecodeStart]: %w", err)
	case err != nil:
		return Reading{}, fmt.Errorf("the source's time code cannot be used (%w): "+
			"say where these times start with [TimecodeStart]", err)
	}
	anchor := first
	anchor.Frames = 0
	if first.inPreRoll() {
		anchor = Code{Hours: first.Hours + 1, Drop: first.Drop}
	}
	return Reading{
		start:       s,
		rate:        rate,
		first:       first,
		anchor:      anchor,
		anchorFrame: rate.Frame(codeRate.Time(anchor.Count(codeRate) - first.Count(codeRate))),
	}, nil
}

func (s Start) codeRate() media.FrameRate {
	if s.Rate == (media.FrameRate{}) {
		return s.VideoRate
	}
	return s.Rate
}

// checkZero refuses a list that counts from zero, where zero could be the first picture or the end of the pre-roll.
func (r Reading) checkZero(codes []Code) error {
	late := func(c Code) bool { return !r.within(r.anchorFrame + c.Count(r.rate)) }
	if !r.first.inPreRoll() || slices.ContainsFunc(codes, late) {
		return nil
	}
	zero := Code{Drop: codes[0].Drop}
	beforeZero := CodeOf(-r.anchorFrame, r.rate, zero.Drop)
	return fmt.Errorf("these time codes count from zero, and the source's start at %v: give [TimecodeStart] %v "+
		"if zero is its first picture, or %v if zero is its %v", r.first, zero, beforeZero, r.anchor)
}

func (r Reading) within(frame int64) bool {
	return r.start.Length == 0 || frame < r.rate.Frame(r.start.Length)
}

func (r Reading) span(codes []Code) (first, last int64) {
	frames := make([]int64, len(codes))
	for i, c := range codes {
		frames[i] = r.Elapsed(c)
	}
	return slices.Min(frames), slices.Max(frames)
}

// holds reports whether every code falls within the title.
func (r Reading) holds(codes []Code) bool {
	first, last := r.span(codes)
	return first >= 0 && r.within(last)
}

// Elapsed counts the frames from the first picture to c, in c's own mode. It is negative for a code before that.
func (r Reading) Elapsed(c Code) int64 {
	if r.fromZero {
		return c.Count(r.rate)
	}
	sinceFirst := func(c Code) int64 { return c.Count(r.rate) - r.anchor.in(c.Drop).Count(r.rate) + r.anchorFrame }
	if r.first.second()-c.second() <= secondsPerDay/2 {
		return sinceFirst(c)
	}
	tomorrow := c
	tomorrow.Hours += hoursPerDay
	reachesMidnight := r.first.Hours == hoursPerDay-1
	if r.start.Length > 0 {
		reachesMidnight = r.within(sinceFirst(Code{Hours: hoursPerDay, Drop: c.Drop}))
	}
	if r.start.Stated || reachesMidnight {
		return sinceFirst(tomorrow)
	}
	return sinceFirst(c)
}

// Frame is Elapsed, unless c could as well mean a frame that is more than tolerance frames away.
func (r Reading) Frame(c Code, tolerance int64) (int64, error) {
	frame := r.Elapsed(c)
	if r.fromZero {
		return frame, nil
	}
	if broken := r.start.Break; broken > 0 && r.rate.Time(frame) >= broken {
		return 0, fmt.Errorf("the source's time code jumps at %v, before %v: "+
			"count on without a jump, and give the first picture's time code with [TimecodeStart]", broken, c)
	}
	// From zero, a count of frames means the same whatever the source calls them.
	if !r.modesDiffer(c) || r.first.isZero() {
		return frame, nil
	}
	if labelled := r.Elapsed(c.in(r.first.Drop)); max(labelled-frame, frame-labelled) > tolerance {
		return 0, fmt.Errorf("%v is %s and the first picture's %v is %s, so it could be %d or %d frames in: "+
			"write it as %v for the picture with that label, or give [TimecodeStart] %v to count it as it is",
			c, c.mode(), r.first, r.first.mode(), labelled, frame, c.in(r.first.Drop), r.firstIn(c.Drop))
	}
	return frame, nil
}

// firstIn is the code that the first picture has in this mode.
func (r Reading) firstIn(drop bool) Code {
	return CodeOf(r.anchor.in(drop).Count(r.rate)-r.anchorFrame, r.rate, drop)
}

// modesDiffer reports a code in the other mode than the first picture's, at a rate that has both.
func (r Reading) modesDiffer(c Code) bool {
	return !r.fromZero && c.Drop != r.first.Drop && skipped(r.start.codeRate()) > 0
}

// Early is the error for a code that comes before the first picture.
func (r Reading) Early(c Code) error {
	return fmt.Errorf("%v comes before the first picture, whose time code is %v; [TimecodeStart] says otherwise",
		c, r.first)
}

// Origin says what the codes count from, for messages.
func (r Reading) Origin() string {
	own, err := Parse(r.start.Code)
	switch {
	case err != nil || own.isZero() || r.fromZero && r.start.Incidental:
		return "zero"
	case r.fromZero:
		return "zero, since they come before the source's " + r.start.Code
	}
	return r.start.Code
}

// Notes says how these codes were read. whose is such as "the cues'".
func (r Reading) Notes(whose string, codes []Code) (list notes.List) {
	if origin := r.Origin(); origin != "zero" {
		list.Addf("%s time codes count from %s", whose, origin)
	}
	other := slices.IndexFunc(codes, func(c Code) bool { return c.Drop != r.first.Drop })
	if !r.fromZero && other >= 0 {
		list.Warnf("%s time codes are %s and the first picture's is %s; they are counted as they are written",
			whose, codes[other].mode(), r.first.mode())
	}
	return list
}

// ListRates gives the rates that a cue list's time codes may count at: the video's, and that of the source's own
// time code if it is another.
func (s Start) ListRates() []media.FrameRate {
	if labelsPerSecond(s.codeRate()) == labelsPerSecond(s.VideoRate) {
		return []media.FrameRate{s.VideoRate}
	}
	return []media.FrameRate{s.VideoRate, s.Rate}
}

// CodeAt labels the picture at t. It is "" unless the title has a time code that can be counted on that far.
func (s Start) CodeAt(t media.Ticks) string {
	first, err := Parse(s.Code)
	rate := s.codeRate()
	if err != nil || first.Check(rate) != nil || s.Incidental || s.Break > 0 && t >= s.Break {
		return ""
	}
	return CodeOf(first.Count(rate)+rate.Frame(t), rate, first.Drop).String()
}
