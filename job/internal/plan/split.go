package plan

import (
	"cmp"

	"pack/constrain"
	"pack/internal/chunk"
	"pack/internal/setting"
	"pack/media"
)

// Split cuts what is kept of a source of this duration into chunks of about this length.
// Each starts with a SHRAP.
func (v *Video) Split(duration, length media.Ticks) chunk.Split {
	format := v.Format()
	s := chunk.Split{
		Starts:        []int64{0},
		Pictures:      format.FrameRate.Frame(v.Window.Length(duration)),
		Window:        v.Window,
		Encoder:       v.Encoder.Name,
		Preset:        v.Encoder.Preset,
		Width:         format.Size.Width,
		Height:        format.Size.Height,
		FrameRate:     [2]int64{format.FrameRate.Num, format.FrameRate.Den},
		Aspect:        [2]int{format.Aspect.Num, format.Aspect.Den},
		BitDepth:      format.BitDepth,
		Colour:        [3]uint8{format.Colour.Primaries, format.Colour.Transfer, format.Colour.Matrix},
		ChromaSiting:  format.ChromaSiting,
		GOP:           v.Rates.GOP,
		Segment:       v.Cadence.Segment,
		SplicesAt:     v.Cadence.Splices,
		LevelIDC:      v.Rates.LevelIDC,
		DelayTicks:    int64(v.Rates.Delay),
		MuxRate:       v.Rates.MuxRate,
		VideoRate:     v.Rates.VideoRate,
		HRDRate:       v.Rates.HRDRate,
		HRDBuffer:     v.Rates.HRDBuffer,
		EncoderRate:   v.Rates.EncoderRate,
		EncoderBuffer: v.Rates.EncoderBuffer,
		EncoderStart:  v.Rates.EncoderStart,
		Spans:         v.Spans,
		Feed:          v.Feed,
	}
	step := max(format.FrameRate.Frame(length), 1)
	// A rest of less than half a chunk goes with the last.
	for n := step; n+step/2 <= s.Pictures; n += step {
		nearest := v.Cadence.GOPStart(n + v.Cadence.GOP/2)
		if nearest > s.Starts[len(s.Starts)-1] && nearest < s.Pictures {
			s.Starts = append(s.Starts, nearest)
		}
	}
	return s
}

// Restore lays a split's figures over v. They stand, even if this release would plan the title otherwise.
func (v *Video) Restore(s chunk.Split) {
	v.Encoder.Name = s.Encoder
	if v.Encoder.Preset == setting.DefaultPreset {
		v.Encoder.Preset = cmp.Or(s.Preset, setting.FirstPreset)
	}
	v.Window = s.Window
	v.Spans = s.Spans
	v.Feed = s.Feed
	v.Cadence = Cadence{GOP: int64(s.GOP), Segment: s.Segment, Splices: s.SplicesAt}

	format := &v.Rates.Video
	format.Size = media.Size{Width: s.Width, Height: s.Height}
	format.FrameRate = media.FrameRate{Num: s.FrameRate[0], Den: s.FrameRate[1]}
	format.Aspect = media.Aspect{Num: s.Aspect[0], Den: s.Aspect[1]}
	format.BitDepth = s.BitDepth
	format.Colour = media.Colour{Primaries: s.Colour[0], Transfer: s.Colour[1], Matrix: s.Colour[2]}
	format.ChromaSiting = s.ChromaSiting

	v.Rates.GOP = s.GOP
	v.Rates.LevelIDC = s.LevelIDC
	v.Rates.Delay = media.Ticks(s.DelayTicks)
	v.Rates.MuxRate = s.MuxRate
	v.Rates.VideoRate = s.VideoRate
	v.Rates.HRDRate = s.HRDRate
	v.Rates.HRDBuffer = s.HRDBuffer
	v.Rates.EncoderRate = s.EncoderRate
	v.Rates.EncoderBuffer = s.EncoderBuffer
	v.Rates.EncoderStart = s.EncoderStart
}

// warmUp is encoded before a chunk and thrown away, so that the rate control has settled by the join.
const warmUp = 2 * media.Second

// Chunk is the plan for one task. It needs no survey, since the split has every figure.
type Chunk struct {
	Video Video
	// The encoder starts at picture WarmUp. The chunk has the pictures from First up to End.
	WarmUp int64
	First  int64
	// End is NoEnd for the last chunk.
	End      int64
	Seekable bool
	Threads  int
}

// NoEnd is a picture number that no title reaches.
const NoEnd = int64(1<<63 - 1)

// MakeChunk plans a task.
func MakeChunk(s Spec, split chunk.Split, task chunk.Task) Chunk {
	c := Chunk{
		Video:    Video{Rates: constrain.Plan{Request: s.Mode.Request()}, Encoder: s.Encoder},
		First:    split.Starts[task.Index],
		End:      NoEnd,
		Seekable: split.Seekable,
		Threads:  task.Threads,
	}
	c.Video.Restore(split)
	if !split.IsLast(task.Index) {
		c.End = split.Starts[task.Index+1]
	}
	warmUpPictures := c.Video.Format().FrameRate.Frame(warmUp)
	c.WarmUp = c.Video.Cadence.GOPStart(max(c.First-warmUpPictures, 0))
	// Pictures of another rate would mislead the rate control.
	c.WarmUp = max(c.WarmUp, c.Video.SpanStart(c.First))

	if len(split.Starts) > 1 {
		midTitle := c.WarmUp > 0
		c.Video.change(func(r constrain.Plan) constrain.Plan { return r.ForChunk(split.Length(task.Index), midTitle) })
	}
	// Knowing how full the buffer is often makes a chunk fit. Only after that is the encoder held tighter.
	if task.Redone > 0 {
		c.WarmUp = c.First
		c.Video.Rates.EncoderStart = task.Full
	}
	for range task.Redone - 1 {
		c.Video.change(constrain.Plan.Tighter)
	}
	return c
}
