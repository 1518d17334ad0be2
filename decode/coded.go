//go:build cgo

package decode

import (
	"bytes"
	"cmp"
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
	source *Source
	feed   *feed
	damage damageLog

	config nal.Config // its LengthSize is 0 for a byte stream
	// configIsNew is set until its parameter sets have been delivered.
	configIsNew bool
	// hasHidden is set once a picture has come that the edit list hides.
	hasHidden bool
	// stopped is set by damage that the pictures after it may depend on, and metDamage by any outside the window.
	stopped, metDamage bool

	// The latest packet, its NAL units, and the latest time that a packet had.
	packet *astiav.Packet
	units  [][]byte
	time   media.Ticks
}

// Coded fails unless the video is HEVC or AVC.
func (s *Source) Coded() (*Coded, error) { return s.codedFrom(0) }

func (s *Source) codedFrom(t media.Ticks) (*Coded, error) {
	if s.videoCodec() != astiav.CodecIDHevc && !s.IsAVC() {
		return nil, fault.Usage.Errorf("%q holds %s video, and [Copy] carries only HEVC and AVC: "+
			"leave out [Copy] to encode it", s.name, s.videoCodec().Name())
	}
	if err := s.checkOneCodec(); err != nil {
		return nil, err
	}
	c := &Coded{source: s, damage: damageLog{source: s, stream: videoName}}
	if !s.demuxer.capture { // a capture has its parameter sets in the stream
		if err := c.configure(s.video.CodecParameters().ExtraData()); err != nil {
			return nil, err
		}
	}
	var err error
	c.feed, _, err = s.feedFrom(s.video, s.origin, t)
	return c, err
}

// checkOneCodec refuses video that changes codec, since the output has one stream type.
func (s *Source) checkOneCodec() error {
	pieces := s.survey.pieces[s.video]
	for _, piece := range pieces {
		if piece.Entry.Type != pieces[0].Entry.Type {
			return fault.Input.Errorf("%q: the video changes codec at %v, from %v to %v, which a copy cannot follow: "+
				"leave out [Copy] to encode it", s.name, piece.Runs.Start()-s.survey.start, pieces[0].Entry, piece.Entry)
		}
	}
	return nil
}

// configure reads libav's extradata, which is a decoder configuration record (ISO/IEC 14496-15) or a byte stream.
func (c *Coded) configure(extradata []byte) error {
	extradata = bytes.Clone(extradata)
	c.configIsNew = true
	var err error
	switch {
	case len(extradata) == 0 || hasStartCode(extradata):
		c.config = nal.Config{ParameterSets: appendUnits(nil, extradata)}
	case c.source.IsAVC():
		c.config, err = avc.ParseConfig(extradata)
	default:
		c.config, err = hevc.ParseConfig(extradata)
	}
	if err != nil {
		return fault.Input.Errorf("%q: %w", c.source.name, err)
	}
	return nil
}

// hasStartCode reports whether data begins as a byte stream does (H.265 B.2.1).
func hasStartCode(data []byte) bool {
	return bytes.HasPrefix(data, []byte{0, 0, 1}) || bytes.HasPrefix(data, []byte{0, 0, 0, 1})
}

func appendUnits(units [][]byte, byteStream []byte) [][]byte {
	for _, unit := range nal.Units(byteStream) {
		units = append(units, unit)
	}
	return units
}

// Next returns the units of the next packet, which are valid until the call after,
// and its time in the container if it has one.
func (c *Coded) Next() (units [][]byte, pts media.Ticks, timed bool, err error) {
	c.freePacket()
	if c.stopped {
		return nil, 0, false, io.EOF // a picture after the one that was left out may depend on it
	}
	c.packet, err = c.feed.next()
	if c.packet == nil {
		return nil, 0, false, c.explain(err)
	}
	timed = c.packet.Pts() != astiav.NoPtsValue && !c.source.untimed
	if timed {
		c.time = c.feed.ticks(c.packet.Pts())
	}
	if extradata := libav.NewExtradata(c.packet); len(extradata) > 0 {
		if err := c.configure(extradata); err != nil {
			return nil, 0, false, err
		}
	}
	w := c.source.window
	if c.packet.Flags().Has(astiav.PacketFlagDiscard) && w.Holds(c.time-c.source.origin) {
		c.hasHidden = true
	}
	splitErr := c.split()
	switch err := cmp.Or(err, splitErr); {
	case isDamage(err) && timed && w.Before(c.time-c.source.origin): // a copy starts afresh at the window
		c.metDamage = true
	case err != nil:
		return nil, 0, false, c.explain(err)
	}
	return c.units, c.time, timed, nil
}

// explain turns damage into the user's error, or into io.EOF at the end of a capture. Other errors pass through.
func (c *Coded) explain(err error) error {
	if !isDamage(err) {
		return err
	}
	at := max(c.time-c.source.origin, 0)
	switch {
	case c.source.Timed() && !c.source.window.Holds(at):
		c.metDamage = true
		c.stopped = true
		return io.EOF
	case c.feed.atCaptureEnd():
		c.damage.cutEnd = true
		c.stopped = true
		return io.EOF
	}
	return fault.Input.Errorf("%q: the video is damaged at %s (%w), and a copy cannot mend it: "+
		"get a good copy, or encode it with [Conceal]", c.source.name, c.source.spell(at), err)
}

// MetDamage reports whether there has been any outside the window.
func (c *Coded) MetDamage() bool { return c.metDamage }

// split sets units to those of the packet, after any that the container keeps apart from it.
func (c *Coded) split() error {
	c.units = c.units[:0]
	if c.configIsNew {
		c.units = append(c.units, c.config.ParameterSets...)
		c.configIsNew = false
	}
	// Declarative SEI from the sample entry must be there wherever decoding can start.
	if c.packet.Flags().Has(astiav.PacketFlagKey) {
		c.units = append(c.units, c.config.SEI...)
	}
	data := libav.PacketData(c.packet)
	if c.config.LengthSize == 0 {
		c.units = appendUnits(c.units, data)
		return nil
	}
	var err error
	c.units, err = c.config.SplitSample(c.units, data)
	if err != nil {
		return damageError(err.Error())
	}
	return nil
}

// Notes lists what a copy cannot keep.
func (c *Coded) Notes() []string {
	lines := c.damage.notes()
	if c.hasHidden {
		lines = append(lines, "the edit list hides some pictures that others depend on; a copy has to show them")
	}
	if libav.Orientation(c.source.video, nil) != picture.Upright {
		lines = append(lines,
			"the container says to rotate the picture, which a copy cannot do; leave out [Copy] to turn it upright")
	}
	if c.source.videoInfo().DolbyVision != 0 {
		lines = append(lines, "the Dolby Vision data stays in the video, but the PMT does not announce it")
	}
	return lines
}

func (c *Coded) freePacket() {
	if c.packet != nil {
		libav.RecyclePacket(c.packet)
		c.packet = nil
	}
}

// Close releases the reader.
func (c *Coded) Close() {
	c.freePacket()
	c.feed.close()
}
