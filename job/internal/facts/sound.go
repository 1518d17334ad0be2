package facts

import (
	"pack/internal/sound"
	"pack/media"
)

// Sound is the audio of the source, or of the audio files that replace it.
type Sound struct {
	Streams  []sound.Stream
	Pipe     bool
	Duration media.Ticks
	// Replaces says that an audio file takes the place of audio that the source has.
	Replaces bool
	// Tracks has an entry for each track of the output, once their starts have been read.
	Tracks []Track
}

// Track is what is known of one track of the output.
type Track struct {
	// Frames is nil unless the track is already of a kind that can pass through.
	Frames *Frames
	// Unusable says why a track of such a kind has no Frames.
	Unusable string
	// Level is nil until it has been measured.
	Level *Level
}

// Frames describes a track's coded frames.
type Frames struct {
	Format   media.Audio
	Dialnorm media.Loudness
	// PeakRate is that of the fullest second.
	PeakRate media.BitRate
	// Flaw says why the frames cannot pass through, or is "".
	Flaw string
	// Whole says that reading on would show no more.
	Whole bool
}

// Level is the loudness of a track (ITU-R BS.1770).
type Level struct {
	Loudness media.Loudness
	// Silent says that no part was loud enough, or long enough, to measure.
	Silent bool
	// Peak is the largest sample, with 1 as full scale.
	Peak float64
}
