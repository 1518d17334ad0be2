package telecine

import (
	"math"

	"pack/media"
)

// Cycle is how many frames of film fill a whole number of frames of video, in every kind of pull-down.
const Cycle = 4

// EvenTime returns the time that the picture at times[i] had as film. Each time is the start of one picture and the
// end of the one before, and up to Cycle of them on either side matter. Pictures that are not pulled down keep theirs.
//
// Without this, the jitter of pull-down would make a constant rate drop and repeat frames in turn at some phases.
func EvenTime(times []media.Ticks, i int) media.Ticks {
	// nudge keeps an even time off the whole fields, where the slots of a constant rate may begin.
	const nudge = field / 10
	for first := min(i, len(times)-1-Cycle); first >= max(i-Cycle+1, 0); first-- {
		cycle := times[first : first+Cycle+1]
		if !isCycle(cycle) {
			continue
		}
		var sum float64
		for j, t := range cycle[:Cycle] {
			sum += float64(t-times[i]) - float64(first+j-i)*FilmFrame.ticks()
		}
		return times[i] + media.Ticks(sum/Cycle-nudge)
	}
	// These are the shifts that 3:2 would give.
	switch LengthOf(times[i+1] - times[i]) {
	case ThreeFields:
		return times[i] + Fields(1)/4
	case OneField, TwoFields:
		return times[i] - Fields(1)/4
	}
	return times[i]
}

// isCycle reports pictures of uneven lengths that together last as long as film.
func isCycle(times []media.Ticks) bool {
	uneven := false
	for i := range Cycle {
		length := LengthOf(times[i+1] - times[i])
		if length < TwoFields {
			return false
		}
		uneven = uneven || length != FilmFrame
	}
	return uneven && math.Abs(float64(times[Cycle]-times[0])-Cycle*FilmFrame.ticks()) <= tolerance
}
