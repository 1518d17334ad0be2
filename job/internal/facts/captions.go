package facts

import (
	"pack/internal/captions"
	"pack/internal/notes"
	"pack/media"
)

// Captions is the captions of the source and of the user's file.
type Captions struct {
	// InVideo is what the pictures were found to carry. They may carry more.
	InVideo captions.Found
	// InForce is the cc_data from before the window that a copy must send again, for a caption to be shown.
	InForce []byte
	// Tracks holds the cc_data of each caption track, and TrackLosses what could not be read of them.
	Tracks      [][]media.Unit
	TrackLosses []notes.Loss
	// Ancillary is nil unless the source has ancillary data. Of a pipe it has only the start.
	Ancillary *captions.Ancillary
	// File is the text of the user's caption file.
	File string
}

// ChangesCopy reports whether the source has captions that a copy's pictures lack.
func (c Captions) ChangesCopy() bool { return len(c.Tracks) > 0 || len(c.InForce) > 0 }
