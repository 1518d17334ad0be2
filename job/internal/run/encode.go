//go:build cgo

package run

import (
	"context"
	"errors"
	"io"

	"github.com/asticode/go-astiav"

	"pack/decode"
	"pack/encode"
	"pack/internal/captions"
	"pack/internal/notes"
	"pack/job/internal/plan"
	"pack/media"
)

// pictureSource yields decoded pictures in display order, for the caller to free.
type pictureSource interface {
	Next() (*astiav.Frame, media.Extras, error)
}

type decodedPicture struct {
	frame  *astiav.Frame
	extras media.Extras
}

// The depths of the queues between the goroutines. A decoded picture is large, and the encoder's units come in bursts.
const (
	queuedPictures = 2
	queuedUnits    = 32
)

func encoderOptions(e plan.Encoder) encode.Options {
	return encode.Options{Encoder: e.Name, Preset: e.Preset, X265Params: e.X265Params}
}

// TryEncoder fails if no encoder of the plan's takes it. It returns the name of the one that does.
func TryEncoder(v plan.Video) (string, error) {
	encoder, err := encode.NewVideo(v.Rates, encoderOptions(v.Encoder))
	if err != nil {
		return "", err
	}
	defer encoder.Close()
	return encoder.Name(), nil
}

func (p *pipeline) startEncode(ctx context.Context) (elementaryStream, error) {
	ancillary, err := p.openAncillary(ctx)
	if err != nil {
		return elementaryStream{}, err
	}
	master, pictures, err := p.openPictures()
	if err != nil {
		return elementaryStream{}, err
	}
	own := newRungPictures(master, p.program.Video)
	p.onClose(own.close)
	p.Observer.Stage("encoding", p.frameRate().Frame(p.program.Length))
	units, err := p.encode(ctx, own, encoderOptions(p.program.Video.Encoder))
	report := func(list *notes.List, _ media.Ticks) {
		p.ledger.video.Read = rungTally(pictures, p.program.Video)
		list.Warn(pictures.Notes()...)
		repeated, dropped := pictures.Retimed()
		noteRetiming(list, repeated, dropped)
	}
	if ancillary != nil {
		units = withAncillary{units, ancillary}
	}
	return elementaryStream{units: units, report: report}, err
}

// openPictures returns the decoded pictures, and the reader that keeps their tally.
func (p *pipeline) openPictures() (pictureSource, *decode.Pictures, error) {
	if p.ladder != nil {
		return p.ladder.branch()
	}
	pictures, err := p.Sources.Video.Pictures(p.program.Video.Format(), 0, p.program.Video.Seeks)
	if err != nil {
		return nil, nil, err
	}
	p.onClose(pictures.Close)
	return pictures, pictures, nil
}

// withAncillary is a pipe's pictures, with the reader of the ancillary data that comes between them.
type withAncillary struct {
	media.Source
	ancillary *decode.AncillaryReader
}

func (w withAncillary) Recycle(u media.Unit) { media.Recycle(w.Source, u) }

// openAncillary returns nil unless the plan has left ancillary data to be read.
func (p *pipeline) openAncillary(ctx context.Context) (*decode.AncillaryReader, error) {
	if !p.program.Captions.Live {
		return nil, nil
	}
	reader, err := p.Sources.Video.OpenAncillary(ctx)
	if reader != nil {
		p.onClose(reader.Close)
	}
	return reader, err
}

func noteRetiming(list *notes.List, repeated, dropped int64) {
	if repeated+dropped > 0 {
		list.Warnf("repeated %d frames and dropped %d, to keep a constant rate", repeated, dropped)
	}
}

// conformEncoded gives an encoder's pictures their captions, and makes them conform.
func (p *pipeline) conformEncoded(encoded elementaryStream) elementaryStream {
	captioned := p.program.Captions.Stage(encoded.units, p.frameRate(), false)
	if pipe, ok := encoded.units.(withAncillary); ok {
		captioned.Follow(pipe.ancillary)
	}
	return elementaryStream{
		units: p.program.Video.Rates.Conform(p.program.Profile, captioned),
		report: func(list *notes.List, end media.Ticks) {
			encoded.report(list, end)
			p.reportCaptions(list, captioned)
		},
	}
}

func (p *pipeline) reportCaptions(list *notes.List, stage *captions.Stage) {
	list.Merge(stage.Report())
	taken, left := stage.Counts()
	p.ledger.captions.In = int64(taken)
	p.ledger.captions.Excused = int64(left)
}

// encodedUnits is the encoder's output, from the goroutine that runs it.
type encodedUnits struct {
	*stage[media.Unit]
	encoder *spanEncoder
}

func (e encodedUnits) Recycle(u media.Unit) { e.encoder.recycle(u) }

// encode runs the decoder and the encoder, each on its own goroutine.
func (p *pipeline) encode(ctx context.Context, pictures pictureSource, o encode.Options) (media.Source, error) {
	encoder, err := newSpanEncoder(p.program.Video, o)
	if err != nil {
		return nil, err
	}
	p.encoder = encoder
	p.onClose(encoder.close)

	pictures = through(p.hooks.decoded, pictures)
	free := func(d decodedPicture) { d.frame.Free() }
	decoded := startStage(ctx, queuedPictures, free, func(emit func(decodedPicture) bool) error {
		for {
			frame, extras, err := pictures.Next()
			if err != nil || !emit(decodedPicture{frame, extras}) {
				return err
			}
		}
	})
	p.onClose(decoded.stop)

	units := startStage(ctx, queuedUnits, func(media.Unit) {}, func(emit func(media.Unit) bool) error {
		var ready []media.Unit
		for ctx.Err() == nil {
			var err error
			ready, err = encodeNext(encoder, decoded, ready[:0])
			for _, u := range ready {
				p.Observer.Advance(1)
				if !emit(u) {
					return nil
				}
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	p.onClose(units.stop)
	return encodedUnits{units, encoder}, nil
}

// encodeNext encodes the next picture, and appends the units that are ready. It returns the last ones with io.EOF.
func encodeNext(e *spanEncoder, decoded *stage[decodedPicture], ready []media.Unit) ([]media.Unit, error) {
	d, err := decoded.Next()
	if errors.Is(err, io.EOF) {
		if ready, err = e.flush(ready); err != nil {
			return nil, err
		}
		return ready, io.EOF
	}
	if err != nil {
		return nil, err
	}
	defer d.frame.Free()
	return e.encode(ready, d)
}
