//go:build cgo

package job

import (
	"context"
	"errors"
	"io"

	"github.com/asticode/go-astiav"

	"pack/constrain"
	"pack/decode"
	"pack/internal/fault"
	"pack/internal/libav"
	"pack/media"
)

// warmUp is encoded before a chunk and thrown away, so that the rate control has settled by the join.
const warmUp = 2 * media.Second

// PlanSplit cuts a title into chunks of about this length, each of which starts with a SHRAP.
func PlanSplit(ctx context.Context, j Job, length media.Ticks) (Split, error) {
	switch s := j.Settings; {
	case s.Copy || s.Still:
		return Split{}, fault.Usage.Errorf("[Copy] and [Still] have too little to encode for a farm: leave out [Farm]")
	case isStream(j.Input) && !isFolder(j.Input) || isStream(j.Output):
		return Split{}, fault.Usage.Errorf("a farm needs files that every task can open, not pipes")
	}
	t, err := prepare(ctx, j)
	if err != nil {
		return Split{}, err
	}
	defer t.close()
	// A named device may be on the nodes and not on this host.
	if tr, _ := t.video.(*transcoder); tr.encoder == "x265" || tr.encoder == "auto" {
		if err := tr.tryEncoder(); err != nil {
			return Split{}, err
		}
	}
	duration, seekable, err := t.source.Extent(ctx)
	if err != nil {
		return Split{}, err
	}
	rate := t.format.FrameRate
	s := Split{Starts: []int64{0}, Pictures: rate.Frame(duration), Seekable: seekable, Encoder: t.video.name(), Segment: t.segment(), SplicesAt: t.cues.Pictures}
	s.store(t.plan)
	step := max(rate.Frame(length), 1)
	for n := step; n+step/2 <= s.Pictures; n += step {
		if start := s.cadence().gopStart(n + int64(s.GOP)/2); start > s.Starts[len(s.Starts)-1] && start < s.Pictures {
			s.Starts = append(s.Starts, start)
		}
	}
	if !seekable && len(s.Starts) > 1 {
		t.Observer.Warn("seeking in this source is not exact, so each task decodes it from the start")
	}
	return s, nil
}

func (s *Split) cadence() cadence { return cadence{int64(s.GOP), s.Segment, s.SplicesAt} }

// EncodeChunk passes a chunk's pictures to emit, in decoding order.
func EncodeChunk(ctx context.Context, j Job, s Split, task Task, emit func(media.Unit) error) (info ChunkInfo, err error) {
	libav.SetVerbose(j.Verbose)
	t := &transcoder{title: &title{Job: j}, encoder: s.Encoder}
	t.Observer = Silent{} // the warm-up is not progress
	defer t.close()
	if t.source, err = t.open(j.Input, decode.Options{}); err != nil {
		return info, err
	}
	a := &attempt{plan: s.restore(constrain.Plan{Request: j.Settings.request()})}
	first, end, rate, o := s.Starts[task.Index], int64(-1), a.plan.Video.FrameRate, t.options()
	if task.Index+1 < len(s.Starts) {
		end = s.Starts[task.Index+1]
	}
	o.Threads, o.First = task.Threads, s.cadence().gopStart(max(first-rate.Frame(warmUp), 0))
	if len(s.Starts) > 1 {
		a.plan = a.plan.ForChunk(s.Length(task.Index), o.First > 0)
	}
	if task.Redone > 0 {
		o.First, a.plan.EncoderStart = first, task.Full
	}
	for range task.Redone - 1 {
		a.plan = a.plan.Tighter()
	}
	pictures, err := t.source.Pictures(a.plan.Video, o.First, s.Seekable)
	if err != nil {
		return info, err
	}
	defer pictures.Close()
	counted := &countedPictures{Pictures: pictures, next: o.First, first: first, end: end}
	units, err := t.encodePictures(ctx, a, counted, s.cadence(), o)
	// The encoder looks past the end as it would in one run, and is stopped once the chunk is out.
	for n := o.First; err == nil && n != end; n++ {
		var u media.Unit
		if u, err = units.Next(); err == nil && n >= first {
			j.Observer.Advance(1)
			err = emit(u)
		}
	}
	if a.close(); err != nil && !errors.Is(err, io.EOF) {
		return info, err
	}
	counted.Redone, counted.ChunkInfo.Notes = task.Redone, append(t.source.Notes(), pictures.Notes()...)
	return counted.ChunkInfo, nil
}

// countedPictures counts the retiming within one chunk.
type countedPictures struct {
	*decode.Pictures
	ChunkInfo
	next, first, end int64
}

func (c *countedPictures) Next() (*astiav.Frame, media.Extras, error) {
	repeated, dropped := c.Retimed()
	frame, extras, err := c.Pictures.Next()
	if c.next >= c.first && (c.next < c.end || c.end < 0) {
		r, d := c.Retimed()
		c.Repeated, c.Dropped = c.Repeated+r-repeated, c.Dropped+d-dropped
	}
	c.next++
	return frame, extras, err
}
