package job

import (
	"context"

	"pack/constrain"
	"pack/media"
)

// Split is a title cut into chunks, with every figure that encoding one needs. Job folders store it, so
// that a chunk is the same whichever release encodes it: its JSON form only ever gains fields.
type Split struct {
	// Starts gives each chunk's first picture. The last runs to the end, which is at about Pictures.
	Starts   []int64 `json:"starts"`
	Pictures int64   `json:"pictures"`
	// Seekable says that seeking in the source is exact.
	Seekable bool   `json:"seekable"`
	Encoder  string `json:"encoder"`

	Width      int      `json:"width"`
	Height     int      `json:"height"`
	FrameRate  [2]int64 `json:"frame_rate"`
	Aspect     [2]int   `json:"sample_aspect"`
	BitDepth   int      `json:"bit_depth"`
	Colour     [3]uint8 `json:"colour"` // primaries, transfer, matrix
	GOP        int      `json:"gop_pictures"`
	Segment    int64    `json:"segment_pictures"`
	SplicesAt  []int64  `json:"splice_pictures"`
	LevelIDC   uint8    `json:"level_idc"`
	DelayTicks int64    `json:"delay_ticks"`

	MuxRate       media.BitRate `json:"mux_rate"`
	VideoRate     media.BitRate `json:"video_rate"`
	HRDRate       media.BitRate `json:"hrd_rate"`
	HRDBuffer     media.Bits    `json:"hrd_buffer_bits"`
	EncoderRate   media.BitRate `json:"encoder_rate"`
	EncoderBuffer media.Bits    `json:"encoder_buffer_bits"`
	EncoderStart  float64       `json:"encoder_start"`
}

func (s *Split) store(p constrain.Plan) {
	v := p.Video
	s.Width, s.Height, s.BitDepth = v.Size.Width, v.Size.Height, v.BitDepth
	s.FrameRate, s.Aspect = [2]int64{v.FrameRate.Num, v.FrameRate.Den}, [2]int{v.Aspect.Num, v.Aspect.Den}
	s.Colour = [3]uint8{v.Colour.Primaries, v.Colour.Transfer, v.Colour.Matrix}
	s.GOP, s.LevelIDC, s.DelayTicks = p.GOP, p.LevelIDC, int64(p.Delay)
	s.MuxRate, s.VideoRate, s.HRDRate, s.HRDBuffer = p.MuxRate, p.VideoRate, p.HRDRate, p.HRDBuffer
	s.EncoderRate, s.EncoderBuffer, s.EncoderStart = p.EncoderRate, p.EncoderBuffer, p.EncoderStart
}

// restore lays the stored figures over p.
func (s *Split) restore(p constrain.Plan) constrain.Plan {
	v := &p.Video
	v.Size, v.BitDepth = media.Size{Width: s.Width, Height: s.Height}, s.BitDepth
	v.FrameRate, v.Aspect = media.FrameRate{Num: s.FrameRate[0], Den: s.FrameRate[1]}, media.Aspect{Num: s.Aspect[0], Den: s.Aspect[1]}
	v.Colour = media.Colour{Primaries: s.Colour[0], Transfer: s.Colour[1], Matrix: s.Colour[2]}
	p.GOP, p.LevelIDC, p.Delay = s.GOP, s.LevelIDC, media.Ticks(s.DelayTicks)
	p.MuxRate, p.VideoRate, p.HRDRate, p.HRDBuffer = s.MuxRate, s.VideoRate, s.HRDRate, s.HRDBuffer
	p.EncoderRate, p.EncoderBuffer, p.EncoderStart = s.EncoderRate, s.EncoderBuffer, s.EncoderStart
	return p
}

// Length is how many pictures a chunk has. For the last that is an estimate.
func (s *Split) Length(index int) int64 {
	if index+1 < len(s.Starts) {
		return s.Starts[index+1] - s.Starts[index]
	}
	return max(s.Pictures-s.Starts[index], 0)
}

// Task is one chunk to encode.
type Task struct {
	Index int
	// Threads is how many to use, or 0 for all that the process may have.
	Threads int
	// Redone counts how often the chunk has not fitted. It then starts with the encoder's buffer this Full, from 0 to 1.
	Redone int
	Full   float64
}

// ChunkInfo is what a chunk holds besides its pictures.
type ChunkInfo struct {
	Redone   int      `json:"redone"`
	Repeated int64    `json:"repeated"`
	Dropped  int64    `json:"dropped"`
	Notes    []string `json:"notes"`
}

// Chunk is an encoded chunk that is being read.
type Chunk interface {
	media.Source
	// Info is valid once Next has returned io.EOF.
	Info() ChunkInfo
	Close()
}

// Store keeps the chunks of one title.
type Store interface {
	Open(index int) (Chunk, error)
	// Redo encodes a chunk again, and replaces it.
	Redo(ctx context.Context, task Task) error
}
