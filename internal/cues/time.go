package cues

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"pack/internal/notes"
	"pack/internal/spelling"
	"pack/internal/timecode"
	"pack/media"
)

// unit is what a heading says of the numbers below it.
type unit string

const (
	unstated     unit = ""
	seconds      unit = "seconds"
	milliseconds unit = "milliseconds"
	minutes      unit = "minutes"
	frames       unit = "frames"
	ticks        unit = "90 kHz ticks"
	// These are layouts rather than units.
	minutesSeconds unit = "MM:SS"
	hoursMinutes   unit = "HH:MM"
	timeCode       unit = "HH:MM:SS:FF"
)

// unitWords serves both headings and values.
var unitWords = byWord(map[unit]string{
	seconds:      "s sec secs second seconds",
	milliseconds: "ms msec msecs millis millisecond milliseconds",
	minutes:      "min mins minute minutes",
	frames:       "f fr frm frame frames",
	ticks:        "ticks 90k 90khz",
})

// byWord turns lists of words, with spaces between them, into an index.
func byWord[T comparable](lists map[T]string) map[string]T {
	index := map[string]T{}
	for meaning, list := range lists {
		for _, word := range strings.Fields(list) {
			index[word] = meaning
		}
	}
	return index
}

// use is what a written time stands for.
type use int

const (
	// asStart is a place in the title. The starts decide what time codes count from.
	asStart use = iota
	// asEnd is a place that may lie beyond the title.
	asEnd
	asLength
)

// writtenTime is a time that has yet to be read.
type writtenTime struct {
	text string
	unit unit
	use  use
	// place begins each message about it.
	place string
}

// reading has a time for each that was written, which is 0 for an empty one.
type reading struct {
	times []media.Ticks
	notes notes.List
}

// readTimes allows for a source whose time code counts at another rate than its pictures.
func readTimes(written []writtenTime, whose string, start timecode.Start) (reading, error) {
	rates := start.ListRates()
	atVideo, err := readTimesAt(written, whose, start, rates[0])
	if len(rates) == 1 {
		return atVideo, err
	}
	atTrack, trackErr := readTimesAt(written, whose, start, rates[1])
	if trackErr != nil {
		return atVideo, err
	}
	if err != nil {
		return atTrack, nil //nolint:nilerr // the codes fit only the track's rate
	}
	for i, w := range written {
		if rates[0].Frame(atVideo.times[i]) != rates[0].Frame(atTrack.times[i]) {
			return reading{}, fmt.Errorf("%sits frames could count at the video's frame rate of %v, "+
				"or at the %v of the source's time code: count them at %[2]v, and give the first picture's "+
				"time code with [TimecodeStart]", w.place, rates[0], rates[1])
		}
	}
	return atVideo, nil
}

// readTimesAt counts time codes at rate.
func readTimesAt(written []writtenTime, whose string, start timecode.Start, rate media.FrameRate) (reading, error) {
	r := reading{times: make([]media.Ticks, len(written))}
	var coded []int // the places that are given as time codes
	var codes, startCodes []timecode.Code
	for i, w := range written {
		var err error
		r.times[i], err = w.fromZero(rate, start.VideoRate)
		if err != nil {
			return reading{}, fmt.Errorf("%s%w", w.place, err)
		}
		if w.use == asLength || !timecode.IsSMPTE(w.text) {
			continue
		}
		code, _ := timecode.Parse(w.text) // IsSMPTE is stricter
		coded = append(coded, i)
		codes = append(codes, code)
		if w.use == asStart {
			startCodes = append(startCodes, code)
		}
	}
	if len(codes) == 0 {
		return r, nil
	}
	if len(startCodes) == 0 {
		startCodes = codes
	}
	origin, err := start.Read(startCodes, rate)
	if err != nil {
		return reading{}, fmt.Errorf("%s%w", written[coded[0]].place, err)
	}
	for i, code := range codes {
		frame, err := origin.Frame(code, 0)
		if origin.Elapsed(code) < 0 {
			err = origin.Early(code)
		}
		if err != nil {
			return reading{}, fmt.Errorf("%s%w", written[coded[i]].place, err)
		}
		r.times[coded[i]] = rate.Time(frame)
	}
	r.notes = origin.Notes(whose, codes)
	return r, nil
}

var (
	twoParts      = regexp.MustCompile(`^\d+:\d\d$`)
	numberAndUnit = regexp.MustCompile(`^(\d+(?:\.\d*)?(?:e[-+]\d\d)?|\.\d+) *([a-z]*)$`)
	likeThousands = regexp.MustCompile(`^[1-9]\d{0,2}\.\d{3}$`)
	// grouped is a whole number whose separators cannot be decimal points.
	grouped        = regexp.MustCompile(`^[1-9]\d{0,2}(?:(?:,\d{3}){2,}|(?:\.\d{3}){2,}|(?:[\pZ'’]\d{3})+)$`)
	minutesAndRest = regexp.MustCompile(`^(\d+):([0-5]\d(?:\.\d+)?)$`)
)

// fromZero counts a time code from zero at codeRate. A value that shows its own unit needs no heading.
func (w writtenTime) fromZero(codeRate, videoRate media.FrameRate) (media.Ticks, error) {
	if timecode.IsSMPTE(w.text) {
		code, _ := timecode.Parse(w.text) // IsSMPTE is stricter
		if err := code.Check(codeRate); err != nil {
			return 0, fmt.Errorf("%w: write a time code at the video's frame rate, or HH:MM:SS.mmm", err)
		}
		return codeRate.Time(code.Count(codeRate)), nil
	}
	text := w.text
	if grouped.MatchString(text) {
		text = spelling.Bare(text)
	}
	text = strings.Replace(text, ",", ".", 1)
	number := numberAndUnit.FindStringSubmatch(strings.ToLower(text))
	switch {
	case w.unit == timeCode && text != "0":
		return 0, fmt.Errorf("%q is not a time code, and its heading says %s", w.text, w.unit)
	case number != nil && unitWords[number[2]] != unstated:
		return w.count(number[1], unitWords[number[2]], videoRate)
	case number != nil && number[2] == "" && w.unit != unstated && w.unit != timeCode:
		return w.count(number[1], w.unit, videoRate)
	case w.unit == minutesSeconds && minutesAndRest.MatchString(text):
		parts := minutesAndRest.FindStringSubmatch(text)
		text = parts[1] + "m" + parts[2] + "s"
	case w.unit == hoursMinutes && twoParts.MatchString(text):
		text += ":00"
	case twoParts.MatchString(text):
		return 0, fmt.Errorf("%q could be hours and minutes, or minutes and seconds: write it as HH:MM:SS", w.text)
	}
	t, err := timecode.Clock(text)
	if err != nil {
		return 0, fmt.Errorf("%q is not a time: write seconds (90.5), HH:MM:SS.mmm, or a time code (00:01:30:15)",
			w.text)
	}
	return t, nil
}

// maxTime is that of timecode.Clock.
const maxTime = 1_000_000 * media.Second

// count reads a number of some unit.
func (w writtenTime) count(number string, u unit, rate media.FrameRate) (media.Ticks, error) {
	n, _ := strconv.ParseFloat(number, 64) // the pattern admits only numbers, and too great a one is infinite
	size, isUnit := map[unit]media.Ticks{
		seconds:      media.Second,
		milliseconds: media.Millisecond,
		minutes:      60 * media.Second,
		frames:       rate.Time(1),
		ticks:        1,
	}[u]
	switch {
	case !isUnit && n != 0:
		return 0, fmt.Errorf("%q is not %s, as its heading says", w.text, u)
	case n*float64(size) > float64(maxTime):
		return 0, fmt.Errorf("%q is more than a million seconds", w.text)
	case u != seconds && u != minutes && likeThousands.MatchString(number):
		return 0, fmt.Errorf("%q could be thousands of %s, or have decimals: write it without a separator", w.text, u)
	case u == frames && n != math.Trunc(n):
		return 0, fmt.Errorf("%q is not a whole number of frames", w.text)
	case u == frames:
		return rate.Time(int64(n)), nil
	}
	return media.Ticks(math.Round(n * float64(size))), nil
}
