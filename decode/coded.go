//go:build cgo

package decode

import (
	"bytes"
	"cmp"
	"errors"
	"io"

	"github.com/asticode/go-astiav"

	"pack/internal/avc"
	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/internal/libav"
	"pack/internal/nal"
	"pack/internal/picture"
	"pack/media"
)

// Coded delivers the video's NAL units without decoding them.
type Coded struct {
	repairs
	feed   *feed
	isAVC  bool
	config nal.Config // its LengthSize is 0 for a byte stream
	fresh  bool       // its parameter sets have not been delivered
	packet *astiav.Packet
	units  [][]byte
	time   media.Ticks
	hidden int
}

// IsAVC reports whether the video is H.264.
func (s *Source) IsAVC() bool { return s.video.CodecParameters().CodecID() == astiav.CodecIDH264 }

// Coded fails unless the video is HEVC or AVC.
func (s *Source) Coded() (*Coded, error) {
	params := s.video.CodecParameters()
	if params.CodecID() != astiav.CodecIDHevc && !s.IsAVC() {
		return nil, fault.Usage.Errorf("%q holds %s video, and [Copy] carries only HEVC and AVC: leave out [Copy] to encode it", s.path, params.CodecID().Name())
	}
	c := &Coded{repairs: repairs{source: s, what: "the video"}, isAVC: s.IsAVC()}
	if !s.demuxer.capture {
		if err := c.configure(params.ExtraData()); err != nil {
			return nil, err
		}
	}
	var err error
	c.feed, err = s.feed(s.video)
	return c, err
}

func (c *Coded) configure(record []byte) (err error) {
	record, c.fresh = bytes.Clone(record), true
	switch {
	case len(record) == 0 || bytes.HasPrefix(record, []byte{0, 0, 1}) || bytes.HasPrefix(record, []byte{0, 0, 0, 1}):
		c.config = nal.Config{}
		for _, unit := range nal.Units(record) {
			c.config.ParameterSets = append(c.config.ParameterSets, unit)
		}
	case c.isAVC:
		c.config, err = avc.ParseConfig(record)
	default:
		c.config, err = hevc.ParseConfig(record)
	}
	if err != nil {
		return fault.Input.Errorf("%q: %w", c.source.path, err)
	}
	return nil
}

// Next returns the units of the next packet, which are valid until the call after, and its time in the container if it has one.
func (c *Coded) Next() (units [][]byte, pts media.Ticks, timed bool, err error) {
	c.free()
	c.packet, err = c.feed.next()
	if c.packet != nil && c.packet.Pts() != astiav.NoPtsValue && !c.source.untimed {
		c.time, timed = c.feed.ticks(c.packet.Pts()), true
	}
	if c.packet != nil {
		if record := c.packet.SideData(astiav.PacketSideDataTypeNewExtradata); len(record) > 0 {
			if err := c.configure(record); err != nil {
				return nil, 0, false, err
			}
		}
		err = cmp.Or(err, c.split())
	}
	if _, damaged := errors.AsType[damage](err); damaged {
		if !c.feed.demuxer.capture || !c.feed.endsWithin(2) {
			return nil, 0, false, fault.Input.Errorf("%q: the video is damaged at %v (%w), and a copy cannot mend it: get a good copy, or encode it with [Conceal]",
				c.source.path, max(c.time-c.source.origin, 0), err)
		}
		c.cutEnd, err = true, io.EOF
	}
	if err != nil {
		return nil, 0, false, err
	}
	return c.units, c.time, timed, nil
}

func (c *Coded) split() error {
	if c.units = c.units[:0]; c.fresh {
		c.units, c.fresh = append(c.units, c.config.ParameterSets...), false
	}
	// Declarative SEI from the sample entry must be there wherever decoding can start.
	if c.packet.Flags().Has(astiav.PacketFlagKey) {
		c.units = append(c.units, c.config.SEI...)
	}
	if c.packet.Flags().Has(astiav.PacketFlagDiscard) {
		c.hidden++
	}
	data := libav.PacketData(c.packet)
	if c.config.LengthSize == 0 {
		for _, unit := range nal.Units(data) {
			c.units = append(c.units, unit)
		}
		return nil
	}
	var err error
	if c.units, err = c.config.SplitSample(c.units, data); err != nil {
		return damage(err.Error())
	}
	return nil
}

// Notes lists what a copy cannot keep.
func (c *Coded) Notes() []string {
	s, lines := c.source, c.notes()
	if c.hidden > 0 {
		lines = append(lines, "the edit list hides some pictures that others depend on; a copy has to show them")
	}
	if libav.Orientation(s.video, nil) != picture.Upright {
		lines = append(lines, "the container says to rotate the picture, which a copy cannot do; leave out [Copy] to turn it upright")
	}
	if libav.Stream(s.demuxer.fc, s.video).DolbyVision != 0 {
		lines = append(lines, "the Dolby Vision data stays in the video, but the PMT does not announce it")
	}
	return lines
}

// Declared is the colour and the HDR10 metadata that the container gives for the video.
func (s *Source) Declared() (c media.Colour, mastering, lightLevel []byte) {
	mastering, lightLevel = libav.HDR10(s.video, nil)
	return s.demuxer.colour(s.video), mastering, lightLevel
}

// Aspect is the sample shape that the container gives for the video, or zero.
func (s *Source) Aspect() media.Aspect {
	if sar := s.video.SampleAspectRatio(); sar.Num() > 0 && sar.Den() > 0 {
		return picture.Reduce(sar.Num(), sar.Den())
	}
	return media.Aspect{}
}

// Timed reports whether the container gives its pictures times.
func (s *Source) Timed() bool { return !s.untimed }

// SetOrigin says which time of the container the output starts at, for a source whose video is not decoded.
func (s *Source) SetOrigin(t media.Ticks) { s.origin = t }

func (c *Coded) free() {
	if c.packet != nil {
		c.packet.Free()
		c.packet = nil
	}
}

// Close releases the reader.
func (c *Coded) Close() {
	c.free()
	c.feed.close()
}
