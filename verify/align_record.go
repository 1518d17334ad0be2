package verify

// recording is what the check of an adaptive set needs of one stream.
type recording struct{}
