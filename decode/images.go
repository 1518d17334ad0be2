//go:build cgo

package decode

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/sequence"
	"pack/media"
)

// imagePipeSuffix ends the names of libav's demuxers for images that are laid end to end.
const imagePipeSuffix = "_pipe"

// unparsedImageFormats come out of a pipe in blocks, since libav cannot tell where an image ends.
var unparsedImageFormats = []string{"exr_pipe", "tiff_pipe"}

// countImages has the first demuxer count images, which have no times, at the stated rate.
func (s *Source) countImages() {
	d := s.demuxer
	rate := s.options.Stated.FrameRate
	if s.pipe && slices.Contains(unparsedImageFormats, d.format()) {
		d.images = &imageJoiner{}
		rate = s.imageRate()
	}
	if rate != (media.FrameRate{}) && (d.format() == "mjpeg" || strings.HasSuffix(d.format(), imagePipeSuffix)) {
		setFrameRate(d.fc.Streams()[0], rate)
		d.counts = true
	}
}

func (s *Source) imageRate() media.FrameRate {
	if s.options.Stated.FrameRate == (media.FrameRate{}) {
		return media.FrameRate{Num: 25, Den: 1} // libav's own default
	}
	return s.options.Stated.FrameRate
}

// imageJoiner makes a packet of each image, from blocks that are cut anywhere.
type imageJoiner struct {
	held  []byte
	ended bool
}

func (j *imageJoiner) read(d *demuxer, p *astiav.Packet) error {
	for {
		if j.ended && len(j.held) == 0 {
			return io.EOF
		}
		h, err := sequence.ReadHeader(bytes.NewReader(j.held), int64(len(j.held)))
		incomplete := len(j.held) == 0 || errors.Is(err, sequence.ErrCutShort)
		switch {
		case err == nil:
			err = p.FromData(j.held[:h.Length])
			p.SetFlags(astiav.NewPacketFlags(astiav.PacketFlagKey))
			j.held = slices.Delete(j.held, 0, int(h.Length))
			return err
		case !incomplete || j.ended || len(j.held) > sequence.MaxFrameLen:
			return errors.New("an image " + err.Error())
		}
		if err := j.readMore(d, p); err != nil {
			return err
		}
	}
}

// readMore adds a quarter to what is held, so that a large image's header is not read for every block.
func (j *imageJoiner) readMore(d *demuxer, p *astiav.Packet) error {
	for goal := len(j.held) + len(j.held)/4; len(j.held) <= goal; {
		err := d.readPacket(p)
		if errors.Is(err, io.EOF) {
			j.ended = true
			return nil
		}
		if err != nil {
			return err
		}
		j.held = append(j.held, libav.PacketData(p)...)
		p.Unref()
	}
	return nil
}
