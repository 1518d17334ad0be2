package constrain

import (
	"errors"
	"fmt"
	"slices"

	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/internal/recycle"
	"pack/media"
)

// Conformer rewrites HEVC access units so that they can be carried: each gets its delimiter and timing
// SEI, and each random access point its parameter sets with the plan's HRD. Slices are never touched.
type Conformer struct {
	changes
	plan    Plan
	profile Profile
	source  media.Source
	sets    parameterSets
	parser  hevc.Parser
	timer   *hrdTimer
	buffers recycle.Pool

	started          bool
	lastDTS          media.Ticks
	lastRandomAccess media.Ticks // its DTS

	// The parts of the access unit in hand.
	picture   hevc.Picture
	picStruct hevc.PicStruct
	messages  []nal.SEI // the prefix SEI that is kept
	seiRBSP   []byte    // holds the payloads of messages
	others    [][]byte  // the other NAL units before the first slice
	body      [][]byte  // the first slice and all after it
}

// Conform returns the conforming pass over source, whose units are Annex B access units in decoding order.
// It only reads them, and hands each back with [media.Recycle].
func (plan Plan) Conform(p Profile, source media.Source) *Conformer {
	c := &Conformer{
		changes: changes{quiet: !plan.copied},
		plan:    plan,
		profile: p,
		source:  source,
		timer:   newHRDTimer(&plan),
	}
	c.sets.conformer = c
	return c
}

// Next returns the next access unit.
func (c *Conformer) Next() (media.Unit, error) {
	in, err := c.source.Next()
	if err != nil {
		return media.Unit{}, err
	}
	defer media.Recycle(c.source, in)
	if err := c.read(in.Data); err != nil {
		return media.Unit{}, badPicture(in, err)
	}
	out := in
	out.RandomAccess = c.picture.Type.IRAP()
	if err := c.check(&out); err != nil {
		return media.Unit{}, err
	}
	if out.RandomAccess {
		c.lastRandomAccess = out.DTS
	}
	out.Data, err = c.write(&out)
	if err != nil {
		return media.Unit{}, badPicture(in, err)
	}
	if c.started {
		if err := c.checkCompression(&out); err != nil {
			return media.Unit{}, err
		}
	}
	c.started = true
	c.lastDTS = out.DTS
	out.Extras = media.Extras{} // they are in the picture now
	return out, c.timer.end(&out)
}

// Recycle takes back a unit that Next returned, as [media.Recycler] describes.
func (c *Conformer) Recycle(u media.Unit) { c.buffers.Put(u.Data) }

var errNALHeader = errors.New("a NAL unit has an illegal header")

func badPicture(u media.Unit, err error) error {
	return fault.Input.Wrap(fmt.Errorf("the picture at %v: %w", u.PTS, err))
}

// read sorts an access unit into its parts.
func (c *Conformer) read(data []byte) error {
	c.messages = c.messages[:0]
	c.seiRBSP = c.seiRBSP[:0]
	c.others = c.others[:0]
	c.body = c.body[:0]
	for _, unit := range nal.Units(data) {
		if err := c.readNALUnit(unit); err != nil {
			return err
		}
	}
	if len(c.body) == 0 {
		return errors.New("it has no slice")
	}
	c.picStruct = picStructOf(c.messages)
	c.dropMessages()
	return nil
}

var endOfSequence = hevc.Header{Type: hevc.TypeEndOfSequence}.AppendUnit(nil, nil)

func (c *Conformer) readNALUnit(unit []byte) error {
	h, ok := hevc.ParseHeader(unit)
	if !ok {
		return errNALHeader
	}
	afterSlice := len(c.body) > 0
	switch t := h.Type; {
	case h.Layer > 0:
		c.note("dropped the layers above the base (alpha, depth or a second view), " +
			"which stream type 0x24 does not carry")
	case t == hevc.TypeAUD:
		// write makes a new one.
	case t == hevc.TypeFiller:
		c.note(droppedFiller)
	case t == hevc.TypeVPS:
		return c.sets.addVPS(unit)
	case t == hevc.TypeSPS:
		return c.sets.addSPS(unit)
	case t == hevc.TypePPS:
		return c.sets.addPPS(unit)
	case t.Slice():
		return c.readSlice(h, unit)
	case t == hevc.TypeEndOfSequence || t == hevc.TypeEndOfStream:
		// The HRD runs on through a join, so only the sequence ends there, and not the bitstream.
		c.parser.EndSequence()
		if afterSlice {
			c.body = append(c.body, endOfSequence)
		}
	case afterSlice:
		c.body = append(c.body, unit)
	case t == hevc.TypePrefixSEI:
		return c.readSEI(unit)
	default:
		c.others = append(c.others, unit)
	}
	return nil
}

func (c *Conformer) readSlice(h hevc.Header, unit []byte) (err error) {
	if len(c.body) == 0 {
		c.picture, err = c.parser.Picture(h, unit)
	} else if hevc.Classify(unit) == nal.RoleFirstSlice {
		err = errors.New("it holds more than one picture")
	}
	c.body = append(c.body, unit)
	return err
}

// check refuses what no rewriting can cure.
func (c *Conformer) check(u *media.Unit) error {
	const (
		cure = "encode it again without [Copy]"
		// cleanWithin is how soon after a random access point every picture must be decodable (SCTE 215-2 6.4.2.2).
		cleanWithin = 500 * media.Millisecond
	)
	p := &c.profile
	switch {
	case !c.started && !u.RandomAccess:
		return fault.Input.Errorf("the video does not begin with a random access picture")
	case c.started && p.MaxGOP > 0 && u.DTS-c.lastRandomAccess > p.MaxGOP:
		return fault.Usage.Errorf(
			"the video has no random access picture in the %g s before %v, which %s requires%s: "+
				"%s, or use [Profile] h222",
			p.MaxGOP.Seconds(), u.PTS, p.Base, gopClause(*p), cure)
	case p.Base == SCTE215 && c.picture.Type.RASL() && u.PTS-c.lastRandomAccess >= cleanWithin:
		return fault.Usage.Errorf(
			"the open GOP at %v is not clean within the %g s of SCTE 215-2 6.4.2.2: %s, or use [Profile] h222",
			u.PTS, cleanWithin.Seconds(), cure)
	case c.plan.LowDelay && u.PTS != u.DTS:
		return fault.Usage.Errorf(
			"the video reorders pictures, which SCTE 215-2 6.6.1 rules out in low delay mode: %s", cure)
	}
	return nil
}

// write puts the parts together in a new buffer, in the order of H.265 7.4.2.4.4.
func (c *Conformer) write(u *media.Unit) ([]byte, error) {
	const usualAdditions = 512 // bytes; the buffer grows if they are more
	size := usualAdditions + len(c.seiRBSP)
	for _, unit := range c.body {
		size += nal.StartCodeLen + len(unit)
	}
	out := c.appendDelimiter(c.buffers.Get(size), u.RandomAccess)
	out, err := c.sets.append(out, &c.picture)
	if err != nil {
		return nil, err
	}
	out = c.appendTimingSEI(out, u)
	c.addMessages(u)
	if len(c.messages) > 0 {
		out = c.appendSEI(out, c.messages...)
	}
	for _, unit := range c.others {
		out = c.appendKept(out, unit)
	}
	for _, unit := range c.body {
		out = c.appendKept(out, unit)
	}
	if c.plan.Still && !slices.Equal(c.body[len(c.body)-1], endOfSequence) {
		out = nal.Append(out, endOfSequence) // which makes the next one a still picture too (H.222.0 2.1.103)
	}
	return out, nil
}

// appendKept adds a NAL unit of the source. Some encoders leave SEI below its picture's sub-layer, which H.265 7.4.2.2
// rules out.
func (c *Conformer) appendKept(out, unit []byte) []byte {
	out = nal.Append(out, unit)
	h, _ := hevc.ParseHeader(unit)
	isSEI := h.Type == hevc.TypePrefixSEI || h.Type == hevc.TypeSuffixSEI
	if isSEI && h.TemporalID < c.picture.TemporalID {
		setTemporalID(out[len(out)-len(unit):], c.picture.TemporalID)
	}
	return out
}

// setTemporalID changes the header of a NAL unit of the base layer.
func setTemporalID(unit []byte, id uint8) {
	unit[1] = id + 1 // nuh_temporal_id_plus1, below the last bits of a nuh_layer_id of 0
}

// An access unit delimiter's one byte, in HEVC and AVC alike: the type in three bits, then rbsp_stop_one_bit.
const (
	delimiterTypeShift = 5
	delimiterStopBit   = 1 << 4
)

func (c *Conformer) appendDelimiter(out []byte, randomAccess bool) []byte {
	// pic_type (H.265 Table 7-2)
	const (
		intraSlices = 0
		anySlices   = 2
	)
	picType := byte(anySlices)
	if randomAccess {
		picType = intraSlices
	}
	out = append(out, 0) // zero_byte, before the first start code of an access unit (H.265 B.2.2)
	return c.appendNALUnit(out, hevc.TypeAUD, []byte{picType<<delimiterTypeShift | delimiterStopBit})
}

// appendNALUnit adds a start code, and a NAL unit in the picture's sub-layer.
func (c *Conformer) appendNALUnit(out []byte, t hevc.Type, rbsp []byte) []byte {
	header := hevc.Header{
		Type:       t,
		TemporalID: c.picture.TemporalID,
	}
	out = append(out, 0, 0, 1)
	return header.AppendUnit(out, rbsp)
}
