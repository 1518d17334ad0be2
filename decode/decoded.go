//go:build cgo

package decode

import (
	"errors"
	"io"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/picture"
	"pack/media"
)

// decodedFrame is a frame on its way from the decoder to the filters. Whoever holds it frees it.
type decodedFrame struct {
	*astiav.Frame
	format    picture.Frame
	time, end media.Ticks
	extras    media.Extras
	// repeatsField says that the frame is flagged to be shown for three fields.
	repeatsField bool
	// orphan marks a picture that was made from a single field.
	orphan bool
}

// frameStage is one step between the decoder and the filters.
type frameStage interface {
	// next returns io.EOF after the last frame, however often it is called.
	next() (*decodedFrame, error)
	// close also closes the stages before it.
	close()
}

// describer is the first stage. It describes each frame, as the user has overruled and cropped it.
type describer struct {
	source  *Source
	decoder *decoder
	cropper picture.Cropper
	// latest describes the last frame, before the crop.
	latest picture.Frame
}

func (r *describer) next() (*decodedFrame, error) {
	s, d := r.source, r.decoder
	if _, err := d.next(); err != nil {
		return nil, err
	}
	r.latest = picture.KeepHLG(s.describe(d.frame, d.cc.CodecID()), r.latest)
	libav.XYZAsRGB(d.frame)
	stated := s.options.Stated
	switch {
	case !r.latest.Interlaced:
		libav.SetProgressive(d.frame)
	case stated.Scan.Interlaced():
		libav.SetInterlaced(d.frame, stated.Scan == picture.TopFirst)
	case !d.info.Interlaced:
		libav.SetInterlaced(d.frame, s.videoInfo().TopFirst)
	}
	if d.info.DynamicHDR && !stated.Colour.SDR() {
		s.notes.warn(picture.DynamicHDRNote)
	}
	extras := d.takeExtras() // before the clone, which must not have them
	return &decodedFrame{
		Frame:        d.frame.Clone(),
		format:       r.cropper.Crop(r.latest),
		time:         d.time,
		end:          d.end(),
		extras:       extras,
		repeatsField: d.info.RepeatedFields == 1 && !stated.Scan.Interlaced(),
	}, nil
}

func (r *describer) close() { r.decoder.close() }

// lookahead holds the next frames of a stage.
type lookahead struct {
	from   frameStage
	frames []*decodedFrame
	ended  bool
}

// fill reads until there are n frames, or no more. It returns io.EOF if there are none.
func (l *lookahead) fill(n int) error {
	for len(l.frames) < n && !l.ended {
		f, err := l.from.next()
		switch {
		case errors.Is(err, io.EOF):
			l.ended = true
		case err != nil:
			return err
		default:
			l.frames = append(l.frames, f)
		}
	}
	if len(l.frames) == 0 {
		return io.EOF
	}
	return nil
}

func (l *lookahead) pop() *decodedFrame {
	f := l.frames[0]
	l.frames = l.frames[1:]
	return f
}

func (l *lookahead) close() {
	for _, f := range l.frames {
		f.Free()
	}
	l.from.close()
}
