// Package telecine finds the frames of film in video that carries them by pull-down, and gives them even times.
// Each answer depends only on the pictures nearby, so a reader that starts in the middle gets the same ones.
// It is pure Go, and sees only luma and times.
package telecine

import (
	"math"

	"pack/media"
)

// field is the length of a field of 59.94 Hz video, in ticks. Those of 60 Hz are within every tolerance here.
const field = float64(media.Second) * 1001 / 60000

// tolerance covers times that are rounded to a millisecond, and tells 24 frames a second from 25.
const tolerance = 1.2 * float64(media.Millisecond)

// Fields is the time that n fields take.
func Fields(n int) media.Ticks { return media.Ticks(float64(n) * field) }

// Length is how long a picture lasts, in halves of a field.
type Length int

// The lengths that pull-down gives.
const (
	OtherLength Length = 0
	OneField    Length = 2
	TwoFields   Length = 4
	FilmFrame   Length = 5
	ThreeFields Length = 6
	FourFields  Length = 8
)

func (l Length) ticks() float64 { return float64(l) * field / 2 }

// LengthOf classifies the time from one picture to the next.
func LengthOf(interval media.Ticks) Length {
	for _, l := range [...]Length{OneField, TwoFields, FilmFrame, ThreeFields, FourFields} {
		if math.Abs(float64(interval)-l.ticks()) <= tolerance {
			return l
		}
	}
	return OtherLength
}

// Alternates reports that one length is of two fields, and the other of three.
func (l Length) Alternates(other Length) bool {
	return min(l, other) == TwoFields && max(l, other) == ThreeFields
}
