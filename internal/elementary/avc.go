package elementary

import (
	"slices"

	"pack/internal/avc"
	"pack/internal/nal"
	"pack/media"
)

// avcCodec orders each access unit by its top layer, since the base may have a lower rate.
type avcCodec struct {
	roles    avc.Classifier
	parser   avc.Parser
	counters map[layerID]*avc.Counter

	// topSPS is the first SPS of topLayer, the highest layer so far.
	topSPS   *avc.SPS
	topLayer layerID

	current *picture
	// These say that an SPS, or a recovery point, has come since the last picture.
	hasSPS, hasRecovery bool

	// started is set at the first random access point, and startCount is its order count. If that opens an open GOP,
	// inOpenGOP holds until the pictures that are shown before it have passed.
	started    bool
	startCount int64
	inOpenGOP  bool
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

func (c *avcCodec) isParameterSet(unit []byte) bool {
	h, _ := avc.ParseHeader(unit)
	return h.Type == avc.TypeSPS || h.Type == avc.TypePPS || h.Type == avc.TypeSubsetSPS
}

func (c *avcCodec) isDelimiter(unit []byte) bool {
	h, _ := avc.ParseHeader(unit)
	return h.Type == avc.TypeAUD
}

func (c *avcCodec) keyOf(unit []byte) setKey {
	h, _ := avc.ParseHeader(unit)
	key := setKey{kind: int(h.Type), id: h.SetID(unit)}
	if h.Type == avc.TypePPS {
		key.kind = int(avc.TypeSubsetSPS) + 1 // it may refer to one of those
	}
	return key
}

// recoversAtOnce reports SEI with a recovery point whose recovery_frame_cnt is 0 (H.264 D.2.8).
func recoversAtOnce(h avc.Header, unit []byte) bool {
	const zeroInExpGolomb = 0x80
	messages, _ := nal.ParseSEI(nil, h.RBSP(nil, unit)) // the conforming pass reports SEI that is malformed
	return slices.ContainsFunc(messages, func(m nal.SEI) bool {
		return m.Type == nal.SEIRecoveryPoint && len(m.Payload) > 0 && m.Payload[0]&zeroInExpGolomb != 0
	})
}

func (c *avcCodec) read(unit []byte, p *picture) error {
	h, ok := avc.ParseHeader(unit)
	switch {
	case !ok:
		return errNALHeader
	case c.isParameterSet(unit):
		if h.Type == avc.TypeSPS {
			c.hasSPS = true
		}
		return c.parser.Read(h, unit)
	case h.Type == avc.TypeSEI:
		c.hasRecovery = c.hasRecovery || recoversAtOnce(h, unit)
	case p != nil:
		c.current = p
		return c.readSlice(h, unit, true)
	case h.Scalable && h.Quality == 0 && h.FirstSlice(unit) && !c.current.undecodable:
		return c.readSlice(h, unit, false)
	}
	return nil
}

// readSlice takes the first slice of a layer. Each layer's order count replaces that of the one below.
func (c *avcCodec) readSlice(h avc.Header, unit []byte, opensAccessUnit bool) error {
	slice, err := c.parser.Slice(h, unit)
	if err != nil {
		return err
	}
	layer := layerID(h.Dependency)
	if c.counters[layer] == nil {
		c.counters[layer] = new(avc.Counter)
	}
	count := int64(c.counters[layer].Next(slice))
	resets := false
	if !h.Type.Enhancement() {
		resets, _ = c.parser.Resets(&slice, unit)
	}
	if resets {
		*c.counters[layer] = avc.Counter{}
		count = 0
	}
	if opensAccessUnit {
		// Broadcasts may have no IDR pictures, so an intra picture that brings its SPS serves too.
		*c.current = picture{
			randomAccess: !h.Type.Enhancement() && (h.IDR || slice.Intra && c.hasSPS),
			recovers:     !h.Type.Enhancement() && slice.Intra && c.hasRecovery,
			field:        slice.Field,
		}
		c.hasRecovery = false
		c.hasSPS = false
		if c.current.randomAccess {
			c.current.rate = avcRate(slice.SPS)
		}
		c.followStart(count, h.IDR || resets && c.started)
	}
	c.current.orderCount = count
	c.current.newSequence = h.IDR || resets
	if c.started && (c.topSPS == nil || layer > c.topLayer) {
		c.topSPS = slice.SPS
		c.topLayer = layer
	}
	return nil
}

// followStart marks the pictures that lead an open GOP at the start, since their references are missing.
func (c *avcCodec) followStart(count int64, idr bool) {
	switch {
	case !c.started && c.current.randomAccess:
		c.started = true
		c.startCount = count
		c.inOpenGOP = !idr
	case c.inOpenGOP && count < c.startCount && !idr:
		c.current.undecodable = true
	case !c.current.field:
		c.inOpenGOP = false
	}
}

// avcRate reads the clock, which ticks once a field (H.264 E.2.1).
func avcRate(s *avc.SPS) media.FrameRate { return rateOf(s.Timing, fieldsPerFrame) }

func (c *avcCodec) format() Format {
	s := c.topSPS
	return Format{
		Video: media.Video{
			Size:      s.Size,
			FrameRate: avcRate(s),
			Aspect:    s.Signal.Aspect,
			BitDepth:  8,
			Colour:    s.Signal.Colour,
		},
	}
}
