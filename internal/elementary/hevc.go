package elementary

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/media"
)

type hevcCodec struct {
	parser   hevc.Parser
	spsBytes []byte
	first    *hevc.SPS
}

func (c *hevcCodec) classify(unit []byte) nal.Role { return hevc.Classify(unit) }

func (c *hevcCodec) parameterSet(unit []byte) bool {
	h, _ := hevc.ParseHeader(unit)
	return h.Type >= hevc.TypeVPS && h.Type <= hevc.TypePPS
}

func (c *hevcCodec) read(unit []byte, p *picture) error {
	h, ok := hevc.ParseHeader(unit)
	switch {
	case !ok:
		return errors.New("a NAL unit has an illegal header")
	case h.Layer > 0:
	case p != nil:
		pic, err := c.parser.Picture(h, unit)
		if err != nil {
			return err
		}
		*p = picture{count: int64(pic.POC), newSequence: pic.NewSequence, randomAccess: h.Type.IRAP(), undecodable: pic.Undecodable}
		if n := len(pic.References) + 1; n > pic.SPS.DPBSize && !h.Type.IRAP() {
			p.dpbSize = n
		}
		if p.randomAccess {
			c.first, p.rate = cmp.Or(c.first, pic.SPS), hevcRate(pic.SPS)
		}
	case h.Type == hevc.TypeSPS && !bytes.Equal(unit, c.spsBytes):
		sps, err := hevc.ParseSPS(unit)
		if err != nil {
			return err
		}
		c.parser.AddSPS(sps)
		c.spsBytes = append(c.spsBytes[:0], unit...)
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

func hevcRate(s *hevc.SPS) media.FrameRate {
	ticks := nal.ClockTicks(1)
	if s.HRD != nil {
		ticks = max(s.HRD.Top().PictureTicks, 1)
	}
	return rateOf(s.Timing, ticks)
}

func (c *hevcCodec) format() Format {
	s := c.first
	return Format{media.Video{Size: s.Size, FrameRate: hevcRate(s), Aspect: s.Signal.Aspect, BitDepth: s.BitDepth, Colour: s.Signal.Colour}, s.Reorder}
}

// rateOf gives the picture rate, or zero if the clock is absent or is plainly not the picture rate.
func rateOf(t nal.Timing, ticks nal.ClockTicks) media.FrameRate {
	rate, _ := media.ParseFrameRate(fmt.Sprintf("%d/%d", t.TimeScale, t.UnitsInTick*int64(ticks)))
	return rate
}
