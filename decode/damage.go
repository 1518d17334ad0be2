//go:build cgo

package decode

import (
	"errors"
	"fmt"

	"pack/internal/fault"
	"pack/media"
)

// damageError is an error in the data that decoding can go on from.
type damageError string

func (d damageError) Error() string { return string(d) }

func isDamage(err error) bool {
	_, ok := errors.AsType[damageError](err)
	return ok
}

const (
	// maxListedPlaces is how many damaged places a note gives the time of.
	maxListedPlaces = 10
	// samePlace is how soon after other damage more of it counts as the same place.
	samePlace = media.Second / 2
)

// damageLog decides whether damage in one stream stops the run, and remembers what was passed over.
type damageLog struct {
	source *Source
	stream string // what messages call it, such as "the video"

	// cutStart and cutEnd are set if incomplete frames were left out at that end.
	cutStart, cutEnd bool

	times  []media.Ticks // of each place
	latest media.Ticks
}

// conceal records damage if the options say to go on past it. Otherwise it returns the error for the user.
func (l *damageLog) conceal(at media.Ticks, cause error) error {
	w := l.source.window
	if w.After(at) {
		return nil
	}
	at = max(at, w.From)
	if !l.source.options.Conceal {
		if place := l.source.placeOfPicture(at); place != "" && l.stream == videoName {
			cause = fmt.Errorf("in %s: %w", place, cause)
		}
		return fault.Input.Errorf("%q: %s is damaged at %s (%v): get a good copy, or use [Conceal] to go on",
			l.source.name, l.stream, l.source.spell(at), cause)
	}
	if len(l.times) == 0 || at-l.latest > samePlace {
		l.times = append(l.times, at)
	}
	l.latest = at
	return nil
}

func (l *damageLog) notes() []string {
	var lines []string
	if l.cutStart {
		lines = append(lines,
			l.stream+" starts in the middle, as captures do; what comes before its first entry point is left out")
	}
	if l.cutEnd {
		lines = append(lines, l.stream+" ends in the middle, as captures do; what is incomplete is left out")
	}
	if len(l.times) > 0 {
		listed := l.times[:min(len(l.times), maxListedPlaces)]
		line := fmt.Sprintf("concealed damage in %s at %v", l.stream, listed)
		if unlisted := len(l.times) - len(listed); unlisted > 0 {
			line += fmt.Sprintf(" and %d more places", unlisted)
		}
		lines = append(lines, line)
	}
	return lines
}
