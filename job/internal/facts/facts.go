// Package facts holds what the survey has found out about a title. They are plain values: the plan reads
// them and never changes them, and a further survey returns new ones.
package facts

import (
	"pack/constrain"
	"pack/internal/elementary"
	"pack/internal/picture"
	"pack/internal/sound"
	"pack/media"
	"pack/packager"
)

// Title is everything that is known of one programme's sources.
type Title struct {
	// Pipe says that the source can be read only once.
	Pipe bool
	// Duration is the container's word, or 0. Indexed says that it comes from an index, and not from a guess.
	Duration media.Ticks
	Indexed  bool
	// FrameRate is the source's own nominal rate.
	FrameRate media.FrameRate
	// TimeCode is that of the first picture, or "".
	TimeCode string

	// Picture describes video that is to be encoded, and Coded video that is to be copied.
	Picture picture.Facts
	Coded   *Coded
	// Slides lists the images of a source that is a folder, in their order.
	Slides []string

	Sound    Sound
	Captions Captions
	// Cues holds the source's SCTE 35 sections. Each has its arrival as its DTS, and what it points at as its PTS.
	Cues []media.Unit
	// CueList is the text of the user's cue list.
	CueList string

	// Encoder names the encoder that has been found to take the plan, or is "" until one has been tried.
	Encoder string

	// Notes says what the survey has passed over.
	Notes []string
}

// Coded is what the first seconds of HEVC or AVC show.
type Coded struct {
	AVC bool
	// Timed says that the container gives the pictures their times.
	Timed bool
	// First is the first access unit.
	First  []byte
	Format elementary.Format
	Timing elementary.Timing
	// Container is what the container says of the sample aspect ratio, the colour and HDR10.
	Container media.Video
	// Whole is nil until all of the video has been read.
	Whole *WholeVideo
}

// WholeVideo is what one pass over coded video shows.
type WholeVideo struct {
	Sizes  constrain.Survey
	Layout *packager.Layout
	Timing elementary.Timing
	Length media.Ticks
	// RandomAccess lists the times of the random access points, if a cue list needs them.
	RandomAccess []media.Ticks
}

// Sound is the audio of the source, or of the audio file that replaces it.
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

// Captions is the captions of the source and of the user's file.
type Captions struct {
	// InVideo has the services that the pictures carry.
	InVideo media.CaptionServices
	// Track holds the cc_data of a caption track.
	Track []media.Unit
	// File is the text of the user's caption file.
	File string
}
