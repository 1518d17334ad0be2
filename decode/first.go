//go:build cgo

package decode

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/asticode/go-astiav"

	"pack/internal/picture"
)

// dolbyVisionIPT is the Dolby Vision profile whose base layer is in Dolby's own colour space.
const dolbyVisionIPT = 5

// probe chooses the streams, and learns the frame rate and the first picture.
func (s *Source) probe(ctx context.Context) error {
	if err := s.findStreams(ctx); err != nil {
		return err
	}
	if s.options.SoundOnly {
		return s.probeSound()
	}
	if s.videoInfo().DolbyVision == dolbyVisionIPT && s.options.Stated.Colour == picture.ColourByFlags {
		return fmt.Errorf("%q is Dolby Vision profile 5, whose colours are wrong without Dolby's own processing: "+
			"supply an HDR10, HLG or SDR master, or give [SourceColour] if that flag is wrong", s.name)
	}
	s.rate = s.nominalRate()
	s.untimed = slices.Contains(untimedFormats, s.demuxer.format())
	if s.options.Copy {
		s.opening = s.newOpening()
		return nil
	}
	if err := s.decodeFirst(); err != nil {
		return err
	}
	return s.findLateStamps(ctx)
}

// findLateStamps sets stampedLate, for video that has only decoding times which count from zero. That is so in AVI,
// and in MXF without its index, which a pipe has at its end.
func (s *Source) findLateStamps(ctx context.Context) error {
	s.stampedLate = s.demuxer.format() == "avi"
	if s.demuxer.format() != "mxf" || s.playlist != nil || s.origin == 0 {
		return nil
	}
	return s.scan(ctx, s.video, func(_ *feed, p *astiav.Packet) bool {
		s.stampedLate = p.Dts() == 0 && p.Pts() != 0
		return false
	})
}

// decodeFirst finds the first whole picture, where the time line starts.
func (s *Source) decodeFirst() error {
	f, err := s.firstFeed()
	if err != nil {
		return err
	}
	d, err := s.newDecoder(f, videoName, 1)
	if err != nil {
		return err
	}
	defer d.close()
	d.reportFrom = distantFuture // damage is reported by the real pass, which knows the time
	frame, err := d.next()
	for err == nil && d.info.Damaged && s.demuxer.capture {
		frame, err = d.next()
	}
	switch {
	case errors.Is(err, io.EOF) && s.pipe && s.demuxer.indexed():
		return fmt.Errorf("%q is a MOV or MP4 file whose index comes after its data, which a pipe cannot go back to: "+
			"name the file itself", s.name)
	case errors.Is(err, io.EOF):
		return fmt.Errorf("%q has no complete picture that can be decoded: check that it is whole, and not encrypted",
			s.name)
	case err != nil:
		return err
	}
	s.first = frame.Clone()
	s.origin = d.time
	return nil
}
