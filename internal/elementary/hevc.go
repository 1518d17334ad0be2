package elementary

import (
	"bytes"
	"cmp"
	"slices"

	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/media"
)

type hevcCodec struct {
	parser hevc.Parser
	// lastSPS spares parsing an SPS that is only repeated.
	lastSPS []byte
	// firstSPS is that of the first random access point.
	firstSPS *hevc.SPS
	// rate is that of ratedSPS, which every random access point would otherwise work out again.
	rate     media.FrameRate
	ratedSPS *hevc.SPS
}

func (c *hevcCodec) classify(unit []byte) nal.Role { return hevc.Classify(unit) }

func (c *hevcCodec) isParameterSet(unit []byte) bool {
	h, _ := hevc.ParseHeader(unit)
	return h.Type >= hevc.TypeVPS && h.Type <= hevc.TypePPS
}

func (c *hevcCodec) isDelimiter(unit []byte) bool { return hevc.Classify(unit) == nal.RoleDelimiter }

// keyOf gives id 0 to a set that is malformed, and keeps those of other layers apart.
func (c *hevcCodec) keyOf(unit []byte) setKey {
	const idsPerLayer = 64
	h, _ := hevc.ParseHeader(unit)
	key := setKey{kind: int(h.Type), id: idsPerLayer * int(h.Layer)}
	switch h.Type {
	case hevc.TypeVPS:
		if vps, err := hevc.ParseVPS(unit); err == nil {
			key.id += vps.ID
		}
	case hevc.TypeSPS:
		if sps, err := hevc.ParseSPS(unit); err == nil {
			key.id += sps.ID
		}
	default:
		if pps, err := hevc.ParsePPS(unit); err == nil {
			key.id += pps.ID
		}
	}
	return key
}

func (c *hevcCodec) read(unit []byte, p *picture) error {
	h, ok := hevc.ParseHeader(unit)
	switch {
	case !ok:
		return errNALHeader
	case h.Layer > 0:
		// Only the base layer is carried.
	case p != nil:
		return c.readFirstSlice(h, unit, p)
	case h.Type == hevc.TypeSPS && !bytes.Equal(unit, c.lastSPS):
		sps, err := hevc.ParseSPS(unit)
		if err != nil {
			return err
		}
		c.parser.AddSPS(sps)
		c.lastSPS = append(c.lastSPS[:0], unit...)
	case h.Type == hevc.TypePPS:
		pps, err := hevc.ParsePPS(unit)
		if err != nil {
			return err
		}
		c.parser.AddPPS(pps)
	case h.Type == hevc.TypeEndOfSequence || h.Type == hevc.TypeEndOfStream:
		c.parser.EndSequence()
	}
	return nil
}

func (c *hevcCodec) readFirstSlice(h hevc.Header, unit []byte, p *picture) error {
	parsed, err := c.parser.Picture(h, unit)
	if err != nil {
		return err
	}
	*p = picture{
		orderCount:   int64(parsed.POC),
		newSequence:  parsed.NewSequence,
		randomAccess: h.Type.IRAP(),
		undecodable:  parsed.Undecodable,
		references:   slices.Clone(parsed.References),
		dpbSize:      parsed.SPS.DPBSize,
	}
	if p.randomAccess {
		c.firstSPS = cmp.Or(c.firstSPS, parsed.SPS)
		p.rate = c.rateFor(parsed.SPS)
	}
	return nil
}

func (c *hevcCodec) rateFor(s *hevc.SPS) media.FrameRate {
	if s != c.ratedSPS {
		c.rate = hevcRate(s)
		c.ratedSPS = s
	}
	return c.rate
}

func hevcRate(s *hevc.SPS) media.FrameRate {
	ticksPerPicture := nal.ClockTicks(1)
	if s.HRD != nil {
		ticksPerPicture = max(s.HRD.Top().PictureTicks, 1)
	}
	return rateOf(s.Timing, ticksPerPicture)
}

func (c *hevcCodec) format() Format {
	s := c.firstSPS
	return Format{
		Video: media.Video{
			Size:      s.Size,
			FrameRate: hevcRate(s),
			Aspect:    s.Signal.Aspect,
			BitDepth:  s.BitDepth,
			Colour:    s.Signal.Colour,
		},
		Reorder: s.Reorder,
	}
}
