package plan

import (
	"pack/internal/elementary"
	"pack/internal/sound"
	"pack/media"
)

// Questions is what the survey must find out before the plan can be made.
type Questions struct {
	// WholeVideo asks for a pass over coded video, which starts from this timing.
	WholeVideo *elementary.Timing
	// TrackStarts asks for the first frames of each track of the output.
	TrackStarts []sound.Track
	// WholeTracks asks for all the frames of some tracks, by their place in the output.
	WholeTracks map[int]sound.Track
	// Widest asks for the most channels that some source tracks have, in a programme of about this Length.
	Widest []int
	Length media.Ticks
}
