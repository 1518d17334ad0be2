package timecode

import (
	"fmt"

	"pack/media"
)

// Start relates time codes to the pictures of a title.
type Start struct {
	// Code is the time code of the first picture, or "" for zero.
	Code string
	// Stated is set if the user gave it. A source's own code is used only for lists that do not start before it.
	Stated bool
}

// Offset is the frame count to take off the time codes of a list whose earliest is first.
func (s Start) Offset(first int64, rate media.FrameRate) (int64, error) {
	if s.Code == "" {
		return 0, nil
	}
	offset, err := Frames(s.Code, rate)
	switch {
	case err != nil && s.Stated:
		return 0, fmt.Errorf("[TimecodeStart]: %w", err)
	case err != nil:
		return 0, fmt.Errorf("the source's time code does not suit these times (%w): say where they start with [TimecodeStart]", err)
	case first >= offset:
		return offset, nil
	case s.Stated || first > offset/2:
		return 0, fmt.Errorf("it comes before the first picture, whose time code is %s; [TimecodeStart] says otherwise", s.Code)
	}
	return 0, nil // the list plainly counts from zero
}
