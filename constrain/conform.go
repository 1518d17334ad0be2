package constrain

import (
	"errors"
	"fmt"
	"slices"

	"pack/internal/captions"
	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/internal/recycle"
	"pack/media"
)

// Conformer rewrites HEVC access units so that they can be carried: each gets its delimiter and timing
// SEI, and each random access point its parameter sets with the plan's HRD. Slices are never touched.
type Conformer struct {
	plan    Plan
	profile Profile
	source  media.Source
	sets    parameterSets
	parser  hevc.Parser
	timer   *timer
	buffers recycle.Pool

	lastSHRAP media.Ticks
	started   bool
	changes

	// Of the access unit in hand.
	picture   hevc.Picture
	picStruct hevc.PicStruct
	messages  []nal.SEI // the prefix SEI that is kept
	others    [][]byte  // the other units before the first slice
	body      [][]byte  // the first slice and all after it
	rbsp      []byte
}

// Conform returns the conforming pass over source, whose units are Annex B access units in decoding order.
// It only reads them, and hands each back with [media.Recycle].
func (plan Plan) Conform(p Profile, source media.Source) *Conformer {
	c := &Conformer{plan: plan, profile: p, source: source, changes: changes{quiet: !plan.copied}}
	c.timer = newTimer(&c.plan)
	c.sets.conformer = c
	return c
}

// Next returns the next access unit.
func (c *Conformer) Next() (media.Unit, error) {
	u, err := c.source.Next()
	if err != nil {
		return u, err
	}
	if err := c.read(u.Data); err != nil {
		return u, fault.Input.Wrap(fmt.Errorf("the picture at %v: %w", u.PTS, err))
	}
	u.RandomAccess = c.picture.Type.IRAP()
	if err := c.check(&u); err != nil {
		return u, err
	}
	defer media.Recycle(c.source, u)
	if u.Data, err = c.write(&u); err != nil {
		return u, fault.Input.Wrap(fmt.Errorf("the picture at %v: %w", u.PTS, err))
	}
	u.Extras = media.Extras{}
	return u, c.timer.end(&u)
}

// Recycle takes back a unit that Next returned, as [media.Recycler] describes.
func (c *Conformer) Recycle(u media.Unit) { c.buffers.Put(u.Data) }

// read sorts the NAL units of an access unit.
func (c *Conformer) read(data []byte) error {
	c.messages, c.others, c.body, c.rbsp = c.messages[:0], c.others[:0], c.body[:0], c.rbsp[:0]
	for _, unit := range nal.Units(data) {
		h, ok := hevc.ParseHeader(unit)
		var err error
		switch t := h.Type; {
		case !ok:
			err = errors.New("a NAL unit has an illegal header")
		case h.Layer > 0:
			c.note("dropped the layers above the base (alpha, depth or a second view), which stream type 0x24 does not carry")
		case t == hevc.TypeAUD:
		case t == hevc.TypeFiller:
			c.note("dropped filler data; null packets keep the rate instead")
		case t == hevc.TypeVPS || t == hevc.TypeSPS || t == hevc.TypePPS:
			err = c.sets.add(t, unit)
		case t.Slice():
			err = c.readSlice(h, unit)
		case t == hevc.TypePrefixSEI && len(c.body) == 0:
			start := len(c.rbsp)
			c.rbsp = hevc.RBSP(c.rbsp, unit)
			c.messages, err = nal.ParseSEI(c.messages, c.rbsp[start:])
		case len(c.body) == 0 && t != hevc.TypeEndOfSequence && t != hevc.TypeEndOfStream:
			c.others = append(c.others, unit)
		case t == hevc.TypeEndOfSequence || t == hevc.TypeEndOfStream:
			// The HRD runs on through a join, so the bitstream does not end there.
			if c.parser.EndSequence(); len(c.body) > 0 {
				c.body = append(c.body, endOfSequence)
			}
		default:
			c.body = append(c.body, unit)
		}
		if err != nil {
			return err
		}
	}
	if len(c.body) == 0 {
		return errors.New("it has no slice")
	}
	c.sift()
	return nil
}

var endOfSequence = hevc.Header{Type: hevc.TypeEndOfSequence}.AppendUnit(nil, nil)

func (c *Conformer) readSlice(h hevc.Header, unit []byte) (err error) {
	if len(c.body) == 0 {
		c.picture, err = c.parser.Picture(h, unit)
	} else if hevc.Classify(unit) == nal.RoleFirstSlice {
		err = errors.New("it holds more than one picture")
	}
	c.body = append(c.body, unit)
	return err
}

// sift removes the messages that are rewritten or not wanted.
func (c *Conformer) sift() {
	c.picStruct = 0
	// A sample entry's declarative SEI may repeat what the sample has; the later one stands.
	for i, m := range c.messages {
		declarative := m.Type == nal.SEIMasteringDisplay || m.Type == nal.SEILightLevel || m.Type == nal.SEIAlternativeTransfer
		if slices.ContainsFunc(c.messages[i+1:], func(later nal.SEI) bool {
			return later.Type == m.Type && (declarative || m.Type == nal.SEIUnregistered && slices.Equal(later.Payload, m.Payload))
		}) {
			c.messages[i].Type = nal.SEIFiller
		}
	}
	c.messages = slices.DeleteFunc(c.messages, func(m nal.SEI) bool {
		switch m.Type {
		case nal.SEIPictureTiming:
			if len(m.Payload) > 0 {
				c.picStruct = hevc.PicStruct(m.Payload[0] >> 1)
			}
		case nal.SEIBufferingPeriod, nal.SEIActiveParameterSets, nal.SEIDecodingUnit, nal.SEIFiller:
		case nal.SEIScalableNesting:
			c.note("dropped nested SEI, which may describe the old HRD")
		case nal.SEIUnregistered:
			if !isSettings(m.Payload) {
				return false
			}
			c.note("dropped the encoder's settings SEI")
		default:
			return false
		}
		return true
	})
}

// isSettings reports whether user data is a line of text after its UUID, as encoders write of themselves.
func isSettings(payload []byte) bool {
	const uuidLen, shortest = 16, 24
	text := nal.TrimZeros(payload[min(len(payload), uuidLen):])
	return len(text) >= shortest && !slices.ContainsFunc(text, func(b byte) bool { return (b < ' ' || b > '~') && b != '\n' })
}

// check refuses what no rewriting can cure.
func (c *Conformer) check(u *media.Unit) error {
	const cure = "encode it again without [Copy]"
	p, cleanWithin := c.profile, 500*media.Millisecond
	switch gap := u.DTS - c.lastSHRAP; {
	case !c.started && !u.RandomAccess:
		return fault.Input.Errorf("the video does not begin with a random access picture")
	case c.started && p.MaxGOP > 0 && gap > p.MaxGOP:
		return fault.Usage.Errorf("the video has no random access picture in the %g s before %v, which %s requires%s: %s, or use [Profile] h222",
			p.MaxGOP.Seconds(), u.PTS, p.Base, gopClause(p), cure)
	case p.Base == SCTE215 && c.picture.Type.RASL() && u.PTS-c.lastSHRAP >= cleanWithin:
		return fault.Usage.Errorf("the open GOP at %v is not clean within the 0.5 s of SCTE 215-2 6.4.2.2: %s, or use [Profile] h222", u.PTS, cure)
	case c.plan.LowDelay && u.PTS != u.DTS:
		return fault.Usage.Errorf("the video reorders pictures, which SCTE 215-2 6.6.1 rules out in low delay mode: %s", cure)
	}
	if c.started = true; u.RandomAccess {
		c.lastSHRAP = u.DTS
	}
	return nil
}

func (c *Conformer) write(u *media.Unit) ([]byte, error) {
	size := 512 + len(c.rbsp)
	for _, unit := range c.body {
		size += nal.StartCodeLen + len(unit)
	}
	out, id := c.buffers.Get(size), c.picture.TemporalID
	appendUnit := func(t hevc.Type, rbsp []byte) {
		out = hevc.Header{Type: t, TemporalID: id}.AppendUnit(append(out, 0, 0, 1), rbsp)
	}
	// pic_type 0 promises intra slices only, and 2 allows any.
	delimiter := []byte{2<<5 | 0x10}
	if u.RandomAccess {
		delimiter[0] = 0x10
	}
	out = append(out, 0)
	appendUnit(hevc.TypeAUD, delimiter)
	out, err := c.sets.append(out, &c.picture)
	if err != nil {
		return nil, err
	}

	// The timing messages come first, in a unit of their own (H.265 D.3.1).
	var scratch [256]byte
	sps := c.picture.SPS
	period, timing := c.timer.begin(u, u.RandomAccess)
	if pt := sps.PictureTiming(c.picStruct, timing); u.RandomAccess {
		appendUnit(hevc.TypePrefixSEI, nal.AppendSEI(scratch[:0], sps.HRD.BufferingPeriod(sps.ID, period), pt))
	} else {
		appendUnit(hevc.TypePrefixSEI, nal.AppendSEI(scratch[:0], pt))
	}
	if c.addMessages(u); len(c.messages) > 0 {
		appendUnit(hevc.TypePrefixSEI, nal.AppendSEI(scratch[:0], c.messages...))
	}
	for _, unit := range c.others {
		out = nal.Append(out, unit)
	}
	for _, unit := range c.body {
		out = nal.Append(out, unit)
	}
	if c.plan.Still && !slices.Equal(c.body[len(c.body)-1], endOfSequence) {
		out = nal.Append(out, endOfSequence) // which makes the next one a still picture too (H.222.0 2.1.103)
	}
	return out, nil
}

// addMessages adds the HDR10 metadata, the captions and the AFD. Each replaces any that the picture has.
func (c *Conformer) addMessages(u *media.Unit) {
	put := func(m nal.SEI, header string) {
		c.messages = append(slices.DeleteFunc(c.messages, func(old nal.SEI) bool {
			_, same := old.Registered(header)
			return same
		}), m)
	}
	for _, m := range [...]nal.SEI{{Type: nal.SEIMasteringDisplay, Payload: c.plan.Video.Mastering}, {Type: nal.SEILightLevel, Payload: c.plan.Video.LightLevel}} {
		has := slices.ContainsFunc(c.messages, func(own nal.SEI) bool { return own.Type == m.Type })
		if u.RandomAccess && len(m.Payload) > 0 && !has {
			c.messages = append(c.messages, m)
		}
	}
	if u.Extras.AFD != 0 {
		put(captions.AFDMessage(u.Extras.AFD), nal.AFDHeader)
	}
	if len(u.Extras.Captions) > 0 {
		put(captions.Message(u.Extras.Captions), nal.CaptionHeader)
	}
}
