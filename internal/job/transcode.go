//go:build cgo

package job

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/constrain"
	"pack/decode"
	"pack/encode"
	"pack/internal/captions"
	"pack/internal/fault"
	"pack/media"
	"pack/packager"
)

// transcoder gets a title's pictures by decoding and encoding them.
type transcoder struct {
	*title
	encoder string
	slides  []string // the images of a still stream that comes from a folder
	// chunks yields pictures that have been encoded already.
	chunks func(*attempt) (media.Source, error)
}

func (t *transcoder) name() string { return t.encoder }

func (t *transcoder) describe(_ context.Context, r *constrain.Request) (err error) {
	s, path := t.Settings, t.Input
	want := decode.Want{Size: s.Size, FrameRate: s.FrameRate, BitDepth: s.BitDepth}
	if s.Still {
		if t.slides, err = listSlides(path); err != nil {
			return err
		} else if t.slides != nil {
			path = t.slides[0]
		}
		want.FrameRate, want.Still = stillRate, true
	}
	if t.source, err = t.open(path, decode.Options{}); err != nil {
		return err
	}
	r.Video, t.length, t.encoder = t.source.Format(want), t.source.Duration(), s.Encoder
	if r.Video.Colour.HDR() && r.Video.BitDepth == 8 {
		return fault.Usage.Errorf("the source is HDR, which needs Main 10: leave out [BitDepth] 8")
	}
	if s.TemporalLayers {
		t.layers, r.Layers = 1, 1
	}
	if s.Still {
		return t.setStillLength()
	}
	return nil
}

func (t *transcoder) options() encode.Options {
	return encode.Options{Encoder: t.encoder, Preset: t.Settings.Preset, X265Params: t.Settings.X265Params}
}

func (t *transcoder) plan(_ context.Context, r constrain.Request) (constrain.Plan, error) {
	plan, err := constrain.NewPlan(t.profile, r)
	if err != nil {
		return plan, err
	}
	if t.Settings.EBP > 0 && t.Settings.EBP < 100*media.Millisecond {
		return plan, fault.Usage.Errorf("[EBP] must be at least 100ms")
	}
	return plan, nil
}

// openEncoder settles which encoder "auto" stands for.
func (t *transcoder) openEncoder(plan constrain.Plan, o encode.Options) (*encode.Video, error) {
	v, err := encode.NewVideo(plan, o)
	if err != nil {
		return nil, err
	}
	if t.encoder == "auto" && v.Name() == "x265" {
		t.note("no hardware encoder can do this job on this host, so x265 is used; pack encoders says why")
	}
	t.encoder = v.Name()
	return v, nil
}

// tryEncoder fails if the encoder will not take the plan.
func (t *transcoder) tryEncoder() error {
	v, err := t.openEncoder(t.title.plan, t.options())
	if err == nil {
		v.Close()
	}
	return err
}

// segment is the number of pictures between segment boundaries, or 0.
func (t *title) segment() int64 {
	if t.Settings.EBP == 0 {
		return 0
	}
	return max(t.format.FrameRate.Frame(t.Settings.EBP), 1)
}

// cadence says which pictures start a GOP. It depends only on a picture's number, so chunks agree on it.
type cadence struct {
	gop, segment int64
	splices      []int64
}

func (c cadence) at(n int64) encode.Picture {
	_, splice := slices.BinarySearch(c.splices, n)
	inSegment := n
	if c.segment > 0 {
		inSegment %= c.segment // GOPs start afresh with each segment
	}
	return encode.Picture{IDR: splice || inSegment%c.gop == 0, Boundary: c.segment > 0 && inSegment == 0}
}

// gopStart is the last picture up to n that starts a GOP of the regular pattern.
func (c cadence) gopStart(n int64) int64 {
	if c.segment > 0 {
		return n - n%c.segment%c.gop
	}
	return n - n%c.gop
}

// pictureSource is decode.Pictures, or a run of still pictures.
type pictureSource interface {
	Next() (*astiav.Frame, media.Extras, error)
}

type decoded struct {
	frame  *astiav.Frame
	extras media.Extras
}

// encodePictures runs the decoder and the encoder, each on its own goroutine.
func (t *transcoder) encodePictures(ctx context.Context, a *attempt, pictures pictureSource, c cadence, o encode.Options) (media.Source, error) {
	encoder, err := t.openEncoder(a.plan, o)
	if err != nil {
		return nil, err
	}
	a.onClose(encoder.Close)
	frames := startStage(ctx, 2, func(d decoded) { d.frame.Free() }, func(emit func(decoded) bool) error {
		for {
			frame, extras, err := pictures.Next()
			if err != nil || !emit(decoded{frame, extras}) {
				return err
			}
		}
	})
	a.onClose(frames.stop)
	units := startStage(ctx, 32, func(media.Unit) {}, func(emit func(media.Unit) bool) error {
		var ready []media.Unit
		for n, more := o.First, true; more && ctx.Err() == nil; n++ {
			d, err := frames.Next()
			if more = err == nil; !more && !errors.Is(err, io.EOF) {
				return err
			}
			p := c.at(n)
			if !t.Settings.Still {
				p.Extras = d.extras
			}
			if ready, err = encoder.Encode(ready[:0], d.frame, p); more {
				d.frame.Free()
			}
			for _, u := range ready {
				if t.Observer.Advance(1); !emit(u) {
					return nil
				}
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	a.onClose(units.stop)
	return units, nil
}

func (t *transcoder) start(ctx context.Context, a *attempt, v *packager.Video) (err error) {
	var units media.Source
	if t.chunks != nil {
		units, err = t.chunks(a)
	} else {
		units, err = t.encodeAll(ctx, a)
	}
	if err != nil {
		return err
	}
	rate := t.format.FrameRate
	stage := captions.NewStage(units, rate, rate == t.source.FrameRate(), a.plan.Captions, t.script)
	a.onEnd(stage.Notes)
	v.Source = a.plan.Conform(t.profile, stage)
	return nil
}

func (t *transcoder) encodeAll(ctx context.Context, a *attempt) (media.Source, error) {
	var pictures pictureSource
	if t.Settings.Still {
		show := &slideShow{transcoder: t}
		a.onClose(show.close)
		pictures = show
	} else {
		p, err := t.source.Pictures(t.format, 0, false)
		if err != nil {
			return nil, err
		}
		a.onClose(p.Close)
		a.onEnd(func() []string { return append(p.Notes(), retimingNotes(p.Retimed())...) })
		pictures = p
	}
	t.Observer.Stage("encoding", t.format.FrameRate.Frame(t.length))
	return t.encodePictures(ctx, a, pictures, cadence{int64(a.plan.GOP), t.segment(), t.cues.Pictures}, t.options())
}

func retimingNotes(repeated, dropped int64) []string {
	if repeated+dropped == 0 {
		return nil
	}
	return []string{fmt.Sprintf("repeated %d frames and dropped %d, to keep a constant rate", repeated, dropped)}
}

// maxStrain is how often an encoder that overshoots is held tighter before pack gives up.
const maxStrain = 3

func overshot(err error) bool {
	return errors.Is(err, constrain.ErrOverRate) || errors.Is(err, packager.ErrLate)
}

func (t *transcoder) rescue(_ context.Context, plan constrain.Plan, err error) (constrain.Plan, error) {
	switch {
	case !overshot(err):
		return plan, err
	case t.source.Pipe():
		return plan, fault.Usage.Errorf("%w: raise the rate or [Buffer], or read from a file so that pack can try again", err)
	case plan.Strain == maxStrain || t.chunks != nil:
		return plan, tooHard(err)
	}
	t.Observer.Warn(fmt.Sprintf("the encoder overshot (%v); starting again with tighter settings", err))
	return plan.Tighter(), nil
}

func tooHard(err error) error {
	return fault.Usage.Errorf("the encoder cannot make these pictures small enough (%w): raise the rate or [Buffer], or lower [Size] or [FrameRate]", err)
}
