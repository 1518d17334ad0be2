// Package facts holds what the survey has found out about a title. They are plain values: the plan reads
// them and never changes them, and a further survey returns new ones.
package facts

import (
	"pack/constrain"
	"pack/internal/elementary"
	"pack/internal/notes"
	"pack/internal/picture"
	"pack/internal/timecode"
	"pack/internal/window"
	"pack/media"
	"pack/packager"
)

// Title is everything that is known of one programme's sources.
type Title struct {
	// Pipe says that the source can be read only once.
	Pipe bool
	// SourceLength is the container's word, or 0. Indexed says that it comes from an index, and not from a guess.
	SourceLength media.Ticks
	Indexed      bool
	// Window is the part that is kept, and that the other facts are about. Duration is its length, or 0.
	Window   window.Window
	Duration media.Ticks
	// Seekable says that a seek in the video has been found to be exact. Only a window asks.
	Seekable bool
	// FrameRate is the source's own nominal rate.
	FrameRate media.FrameRate
	TimeCode  timecode.Track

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

	// Difficulty is nil until a multiplex has had the pictures measured.
	Difficulty *Difficulty

	// Encoder names the encoder that has been found to take the plan, or is "" until one has been tried.
	Encoder string

	// Notes says what the survey has passed over.
	Notes notes.List
}

// Difficulty is how hard pictures are to encode, over time.
type Difficulty struct {
	// Rates has, for each step of the multiplex, the rate that they take at one fixed quality.
	Rates []media.BitRate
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
	// Cropped is the size that the container says to show.
	Cropped media.Size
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
