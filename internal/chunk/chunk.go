// Package chunk holds the values through which packages farm and job meet: a title cut into chunks.
package chunk

import (
	"context"

	"pack/internal/account"
	"pack/internal/notes"
	"pack/internal/window"
	"pack/media"
)

// Split is a title cut into chunks, with every figure that encoding one needs. Job folders store it, so
// that a chunk is the same whichever release encodes it: its JSON form only ever gains fields.
type Split struct {
	// Starts gives each chunk's first picture. The last runs to the end, which is at about Pictures.
	Starts   []int64 `json:"starts"`
	Pictures int64   `json:"pictures"`
	// FirstTask is the number by which the user knows the first chunk, where a job has several splits.
	FirstTask int `json:"first_task,omitempty"`
	// Program is the number of a multiplex's program, or 0.
	Program uint16 `json:"program,omitempty"`
	// Window is the part of the source that the pictures are counted in.
	Window window.Window `json:"window,omitzero"`
	// Seekable says that seeking in the source is exact.
	Seekable bool   `json:"seekable"`
	Encoder  string `json:"encoder"`
	// Preset is the one that was asked for, or the default. The first release did not write it.
	Preset string `json:"preset,omitempty"`
	// NeedsSurvey says that a task must survey the source, to see the pictures that the planner saw.
	NeedsSurvey bool `json:"needs_survey,omitempty"`

	Width        int                `json:"width"`
	Height       int                `json:"height"`
	FrameRate    [2]int64           `json:"frame_rate"`
	Aspect       [2]int             `json:"sample_aspect"`
	BitDepth     int                `json:"bit_depth"`
	Colour       [3]uint8           `json:"colour"` // primaries, transfer, matrix
	ChromaSiting media.ChromaSiting `json:"chroma_siting,omitempty"`
	GOP          int                `json:"gop_pictures"`
	Segment      int64              `json:"segment_pictures"`
	SplicesAt    []int64            `json:"splice_pictures"`
	LevelIDC     uint8              `json:"level_idc"`
	DelayTicks   int64              `json:"delay_ticks"`

	MuxRate       media.BitRate `json:"mux_rate"`
	VideoRate     media.BitRate `json:"video_rate"`
	HRDRate       media.BitRate `json:"hrd_rate"`
	HRDBuffer     media.Bits    `json:"hrd_buffer_bits"`
	EncoderRate   media.BitRate `json:"encoder_rate"`
	EncoderBuffer media.Bits    `json:"encoder_buffer_bits"`
	EncoderStart  float64       `json:"encoder_start"`

	// Spans is set if a multiplex changes the video's rate. The rates above are then the highest.
	Spans []Span `json:"spans,omitempty"`

	// Feed is set for a rung of a ladder.
	Feed Feed `json:"feed,omitzero"`

	// WidestAudio says that the rates leave room for the widest layout of each audio track, and not only its first.
	WidestAudio bool `json:"widest_audio"`
}

// Feed is how a rung gets its pictures from the master, which is the one format in which a ladder decodes its source.
type Feed struct {
	// Width, Height and Aspect are the master's.
	Width  int    `json:"width"`
	Height int    `json:"height"`
	Aspect [2]int `json:"sample_aspect"`
	// The rung takes one in Step of the master's pictures, and every rung has one in Grid.
	Step int64 `json:"step"`
	Grid int64 `json:"grid"`
}

// Span is a run of pictures that have one rate. It starts with an IDR picture, and lasts until the next span.
type Span struct {
	First         int64         `json:"first"`
	VideoRate     media.BitRate `json:"video_rate"`
	EncoderRate   media.BitRate `json:"encoder_rate"`
	EncoderBuffer media.Bits    `json:"encoder_buffer_bits"`
}

// IsLast reports whether a chunk runs to the end of the title.
func (s *Split) IsLast(index int) bool { return index == len(s.Starts)-1 }

// Length is how many pictures a chunk has. For the last that is an estimate.
func (s *Split) Length(index int) int64 {
	if s.IsLast(index) {
		return max(s.Pictures-s.Starts[index], 0)
	}
	return s.Starts[index+1] - s.Starts[index]
}

// Task is one chunk to encode.
type Task struct {
	Index int
	// Threads is how many to use, or 0 for all that the process may have.
	Threads int
	// Redone counts how often the chunk has not fitted behind the one before.
	Redone int
	// Full is how full the encoder's buffer starts, from 0 to 1, if Redone is above 0.
	Full float64
}

// Info is what a chunk holds besides its pictures. Its JSON form only ever gains fields.
type Info struct {
	Redone   int      `json:"redone"`
	Repeated int64    `json:"repeated"`
	Dropped  int64    `json:"dropped"`
	Notes    []string `json:"notes"`
	// The first release did not write the fields below.
	Warnings []string          `json:"warnings,omitempty"`
	Losses   []notes.Loss      `json:"losses,omitempty"`
	Tally    *account.Pictures `json:"tally,omitempty"`
}

// Reader yields the pictures of an encoded chunk.
type Reader interface {
	media.Source
	// Info is valid once Next has returned io.EOF.
	Info() Info
	Close()
}

// Store keeps the chunks of one title.
type Store interface {
	Open(index int) (Reader, error)
	// Redo encodes a chunk again, and replaces it.
	Redo(ctx context.Context, task Task) error
}
