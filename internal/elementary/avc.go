package elementary

import (
	"errors"

	"pack/internal/avc"
	"pack/internal/nal"
	"pack/media"
)

// avcCodec orders each access unit by its top layer, since the base may have a lower rate.
type avcCodec struct {
	roles    avc.Classifier
	parser   avc.Parser
	counters map[layerID]*avc.Counter
	first    *avc.SPS
	top      layerID
	// current is the picture in hand. started and entry are for the pictures that lead an open GOP at the start.
	current   *picture
	hasSPS    bool
	started   bool
	entry     int64
	inOpenGOP bool
}

// layerID is a dependency_id, or 0. All views of an access unit have the same order count.
type layerID uint8

func (c *avcCodec) classify(unit []byte) nal.Role {
	// A re-assembled stream may still have these between its layers.
	if h, _ := avc.ParseHeader(unit); h.Type == avc.TypeLayerDelimiter {
		return nal.RoleLeading
	}
	return c.roles.Classify(unit)
}

func (c *avcCodec) parameterSet(unit []byte) bool {
	h, _ := avc.ParseHeader(unit)
	return h.Type == avc.TypeSPS || h.Type == avc.TypePPS || h.Type == avc.TypeSubsetSPS
}

func (c *avcCodec) read(unit []byte, p *picture) error {
	h, ok := avc.ParseHeader(unit)
	switch {
	case !ok:
		return errors.New("a NAL unit has an illegal header")
	case c.parameterSet(unit):
		c.hasSPS = c.hasSPS || h.Type == avc.TypeSPS
		return c.parser.Read(h, unit)
	case p != nil || h.Scalable && h.Quality == 0 && h.FirstSlice(unit) && !c.current.undecodable:
		return c.readSlice(h, unit, p)
	}
	return nil
}

func (c *avcCodec) readSlice(h avc.Header, unit []byte, p *picture) error {
	if p != nil {
		c.current = p
	}
	s, err := c.parser.Slice(h, unit)
	if err != nil {
		return err
	}
	id := layerID(h.Dependency)
	if c.counters[id] == nil {
		c.counters[id] = new(avc.Counter)
	}
	count := int64(c.counters[id].Next(s))
	if p != nil {
		*p = picture{randomAccess: !h.Type.Enhancement() && (h.IDR || s.Intra && c.hasSPS), field: s.Field}
		if c.hasSPS = false; p.randomAccess {
			p.rate = rateOf(s.SPS.Timing, 2)
		}
		switch {
		case !c.started && p.randomAccess:
			c.started, c.entry, c.inOpenGOP = true, count, !h.IDR
		case c.inOpenGOP && count < c.entry && !h.IDR:
			p.undecodable = true
		case !s.Field:
			c.inOpenGOP = false
		}
	}
	if c.current.count, c.current.newSequence = count, h.IDR; c.started && (c.first == nil || id > c.top) {
		c.first, c.top = s.SPS, id
	}
	return nil
}

func (c *avcCodec) format() Format {
	s := c.first
	return Format{Video: media.Video{Size: s.Size, FrameRate: rateOf(s.Timing, 2), Aspect: s.Signal.Aspect, BitDepth: 8, Colour: s.Signal.Colour}}
}
