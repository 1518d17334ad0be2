package facts

import "pack/media"

// Captions is the captions of the source and of the user's file.
type Captions struct {
	// InVideo has the services that the pictures carry.
	InVideo media.CaptionServices
	// Track holds the cc_data of a caption track.
	Track []media.Unit
	// File is the text of the user's caption file.
	File string
}
