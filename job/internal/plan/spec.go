package plan

import (
	"pack/constrain"
	"pack/internal/chunk"
	"pack/internal/notes"
	"pack/internal/picture"
	"pack/media"
	"pack/verify"
)

// Spec is what the user asks for, with the profile and the settings merged. Nothing below the front
// door can tell which of the two a value came from.
type Spec struct {
	Input  string
	Output Destination

	Profile constrain.Profile
	Stated  Stated
	Mode    Mode
	// Limits are those of the profile's file that the output must meet.
	Limits verify.Limits
	// Conceal goes on past damage in the source.
	Conceal bool
	// Decode has the verifier decode the output.
	Decode bool

	// From and To are the edges of the part to keep, as they were written, or "".
	From string
	To   string

	// Source is what the user says of the source's pictures, and Picture what is wanted of the output's.
	Source  picture.Stated
	Picture picture.Want
	Encoder Encoder
	// Duration is the length of a stream of still pictures, or 0 to follow the sources.
	Duration media.Ticks
	// Segment is the time between segment boundaries, or 0 for none.
	Segment media.Ticks
	// StartPTS is that of the first picture, or nil to follow the buffer.
	StartPTS *media.Ticks

	// AudioFiles replace the source's audio. Their tracks are counted through, in this order.
	AudioFiles     []string
	AudioTracks    string
	AudioLanguages []string
	// AudioCodecs and AudioRates have an entry for each track of the output, or none if the profile's serves all.
	// A zero entry follows the profile too.
	AudioCodecs []media.AudioCodec
	AudioRates  []media.BitRate

	CaptionFile     string
	CaptionLanguage string
	CueFile         string
	TimecodeStart   string

	// Place is set for a rung of a ladder.
	Place *Place
	// Split is set once a farm has encoded the pictures. Its figures then stand.
	Split *chunk.Split
	// SkipSurvey is set for a farm's task, if the planner found that the pictures can be read without one.
	SkipSurvey bool

	// Given names the settings that were given for this job and not in a profile, as fields of job.Settings.
	// It serves only to warn of those that turn out to have no effect.
	Given []string
	// Notes has the warnings of the merge.
	Notes notes.List
}

// Destination is where a stream goes.
type Destination struct {
	Path string
	// Direct says that bytes which have been written cannot be taken back.
	Direct bool
	Format Format
}

// Format is the kind of multiplex, or "" to go by the name and the video.
type Format string

// The multiplexes of H.222.0.
const (
	TransportStream Format = "ts"
	ProgramStream   Format = "ps"
)

// Stated tells the values that the user chose from defaults, which may give way.
type Stated struct {
	AudioPID   bool
	AudioCodec bool
	Buffer     bool
}

// Mode is the kind of video.
type Mode struct {
	Copy           bool
	LowDelay       bool
	Still          bool
	TemporalLayers bool
	HRDManaged     bool
}

// Request is the mode in the terms of package constrain.
func (m Mode) Request() constrain.Request {
	return constrain.Request{
		LowDelay:       m.LowDelay,
		Still:          m.Still,
		TemporalLayers: m.TemporalLayers,
		HRDManaged:     m.HRDManaged,
	}
}

// Encoder chooses and tunes the video encoder.
type Encoder struct {
	Name       string
	Preset     string
	X265Params string
}

// The encoder names that are not devices.
const (
	X265 = "x265"
	// Auto stands for the first encoder that works.
	Auto = "auto"
)
