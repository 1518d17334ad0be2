package picture

import (
	"fmt"
	"math"

	"pack/internal/telecine"
	"pack/media"
)

// The rates of film, and of the fields that 3:2 pull-down spreads it over.
var (
	filmRate      = media.FrameRate{Num: 24000, Den: 1001}
	wholeFilmRate = media.FrameRate{Num: 24, Den: 1}
	pulldownRate  = media.FrameRate{Num: 60000, Den: 1001}
)

// IsFilmRate reports 23.976 and 24.
func IsFilmRate(r media.FrameRate) bool { return isNear(r, filmRate) }

// isNear passes over the difference of 24 from 23.976, and that of an average from its rate.
func isNear(a, b media.FrameRate) bool { return math.Abs(a.PerSecond()/b.PerSecond()-1) < 0.01 }

// CheckTelecine returns an error for a rate at which no film is pulled down. A title that mixes film and video may
// state any rate between the two.
func CheckTelecine(r media.FrameRate) error {
	const slowest, fastest, european = 23.5, 30.5, 25
	fps := r.PerSecond()
	if isNear(r, pulldownRate) || fps > slowest && fps < fastest && fps != european {
		return nil
	}
	return fmt.Errorf("[Scan] telecine is for film in video at 29.97 or 59.94 fps, and this runs at %v", r)
}

// Pulldown is what the times of a title's pictures show of soft telecine.
type Pulldown struct {
	// Film says that in some part the pictures last for three fields and two in turn.
	Film bool
	// EvenFilm says that in some part they last two and a half, as when a multiplexer has evened the times out.
	EvenFilm bool
	// Video says that some part runs at the rate of video, for longer than an edit in a film does.
	Video bool
}

// PulldownMeter finds a Pulldown. The zero value is ready.
type PulldownMeter struct {
	Pulldown
	previous telecine.Length
	// These measure the run that the latest picture is in.
	alternations int
	evenPictures int
	videoTime    media.Ticks
	// repeats counts the pictures of three fields that came in no order.
	repeats int
}

// convincing is how many pictures show a pattern that is no accident.
const convincing = 5

// Add takes the time from one picture to the next. Zero says that the next does not follow on.
func (m *PulldownMeter) Add(interval media.Ticks) {
	// longestEdit costs fewer fields at the rate of film than the account calls a loss.
	const longestEdit = 400 * media.Millisecond
	length := telecine.LengthOf(interval)
	m.alternations++
	if !length.Alternates(m.previous) {
		m.alternations = 0
	}
	m.evenPictures++
	if length != telecine.FilmFrame {
		m.evenPictures = 0
	}
	m.videoTime += interval
	if interval <= 0 || length > telecine.TwoFields || interval > filmRate.Time(1) {
		m.videoTime = 0
	}
	m.previous = length
	m.Film = m.Film || m.alternations >= convincing
	m.EvenFilm = m.EvenFilm || m.evenPictures >= convincing
	m.Video = m.Video || m.videoTime > longestEdit
}

// AddUnordered takes the length of a picture by its flags. In decoding order, those need not alternate.
func (m *PulldownMeter) AddUnordered(length media.Ticks) {
	m.Add(length)
	if telecine.LengthOf(length) == telecine.ThreeFields {
		m.repeats++
	}
	m.Film = m.Film || m.repeats >= convincing
}

// pulledDownRate is the rate for a title with telecine. It reports false for any other.
func (f Facts) pulledDownRate() (media.FrameRate, bool) {
	p := f.Pulldown
	film := filmRate
	fields := pulldownRate
	if fps := f.Rate.PerSecond(); fps == 30 || fps == 60 {
		film = wholeFilmRate
		fields = media.FrameRate{Num: 60, Den: 1}
	}
	statesVideoRate := isNear(fieldRate(f.Rate), pulldownRate)
	switch {
	case f.Scan == Telecine && f.Rate == wholeFilmRate:
		return f.Rate, true
	case f.Scan == Telecine:
		return film, true
	case p.Film && (p.Video || f.Scan.Interlaced()):
		return fields, true
	case p.Film && f.Rate != wholeFilmRate, p.EvenFilm && statesVideoRate && !p.Video:
		return film, true
	}
	return media.FrameRate{}, false
}
