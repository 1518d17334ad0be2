package verify

import (
	"bytes"
	"errors"
	"fmt"

	"pack/internal/hevc"
	"pack/internal/mpegts"
	"pack/internal/nal"
)

// hevcSyntax reads HEVC access units and applies the rules that are HEVC's own.
type hevcSyntax struct {
	*stream
	*hevcSequence
	rbsp     []byte
	messages []nal.SEI

	// Of the access unit being judged.
	current      hevc.Picture
	brought      parameterSets
	endsSequence bool
	captions     bool
	transfer     uint8 // from an alternative transfer SEI, or 0

	active   *hevc.SPS
	spec     bufferSpec
	hrd      *hrdParameters
	declared hevcDeclarations
}

// hevcSequence is what the PIDs of one video share.
type hevcSequence struct {
	parser hevc.Parser
	// The last SPS, so that its repeats need no parsing.
	spsBytes []byte
	sps      *hevc.SPS
	started  bool
	dpb      dpb
	// While entered, fresh holds the sets that have come since the access point.
	entered bool
	fresh   parameterSets

	// Of the access unit before.
	previous                      stamps
	previousCost                  instant // the least time that its level gives to decode it
	afterEnd, afterStill, opening bool
}

// parameterSets has a bit for each id.
type parameterSets struct {
	vps, sps uint16
	pps      uint64
}

func (s parameterSets) serve(c *hevc.Picture) bool {
	return s.vps>>c.SPS.VPSID&1 == 1 && s.sps>>c.SPS.ID&1 == 1 && s.pps>>c.PPS.ID&1 == 1
}

func newHEVC(s *stream) syntax {
	h := &hevcSyntax{stream: s, hevcSequence: &hevcSequence{opening: true, dpb: dpb{stream: s}}, declared: hevcDeclarations{stream: s}}
	if s.upper() {
		base, _ := s.family.members[0].video.syntax.(*hevcSyntax)
		h.hevcSequence = base.hevcSequence
	}
	return h
}

func (h *hevcSyntax) classify(unit []byte) nal.Role { return hevc.Classify(unit) }

func (h *hevcSyntax) restart() {
	h.parser.EndSequence()
	h.dpb.restart()
	h.started, h.entered, h.previous, h.afterEnd, h.afterStill = false, false, stamps{}, false, false
}

func (h *hevcSyntax) malformed(p *picture, err error) {
	h.reportSyntax(p, err, errors.Is(err, hevc.ErrNoParameterSet), h.started)
}

func (h *hevcSyntax) read(au *accessUnit, p *picture) {
	h.brought, h.endsSequence, h.captions, h.transfer = parameterSets{}, false, false, 0
	h.rbsp, h.messages = h.rbsp[:0], h.messages[:0]
	slices, intra := 0, false
	for i, u := range au.units {
		header, ok := hevc.ParseHeader(u.data)
		var err error
		switch t := header.Type; {
		case !ok:
			err = errors.New("a NAL unit has an illegal header")
		case header.Layer > 0:
			h.log.skip(h.pid, "layers above the base (nuh_layer_id > 0) count only as bytes")
		case t.Slice():
			start := au.start + offset(u.prefix)
			if slices++; slices == 1 {
				h.current, err = h.parser.Picture(header, u.data)
				p.readable, p.firstSlice, intra = err == nil, start, h.current.Intra
			} else if p.readable {
				intra, err = h.parser.Intra(header, u.data, intra)
			}
			if p.vclBytes += int64(len(u.data)); intra {
				p.intra = append(p.intra, extent{start, start + offset(nal.StartCodeLen+len(u.data))})
			}
		case t == hevc.TypeAUD:
			p.delimiter = p.delimiter || i == 0
		case t == hevc.TypeFiller:
			p.vclBytes += int64(len(u.data))
		case t == hevc.TypeEndOfSequence || t == hevc.TypeEndOfStream:
			h.endsSequence, p.endsBitstream = true, t == hevc.TypeEndOfStream
			h.parser.EndSequence()
		case t == hevc.TypePrefixSEI:
			start := len(h.rbsp)
			h.rbsp = hevc.RBSP(h.rbsp, u.data)
			h.messages, err = nal.ParseSEI(h.messages, h.rbsp[start:])
		case t >= hevc.TypeVPS && t <= hevc.TypePPS:
			if h.family != nil && !h.family.inBase(h.stream, u.data[hevc.HeaderLen:]) && !au.cut {
				h.flag(layerParameterSets, p.at, 0, "a parameter set is carried only in an upper sub-layer's stream")
			}
			err = h.readParameterSet(t, u.data)
		}
		if err != nil {
			h.malformed(p, err)
		}
	}
	if p.readable {
		h.describePicture(p)
	}
}

func (h *hevcSyntax) readParameterSet(t hevc.Type, unit []byte) error {
	switch t {
	case hevc.TypeVPS:
		vps, err := hevc.ParseVPS(unit)
		if err != nil {
			return err
		}
		h.brought.vps |= 1 << vps.ID
	case hevc.TypeSPS:
		if !bytes.Equal(unit, h.spsBytes) {
			sps, err := hevc.ParseSPS(unit)
			if err != nil {
				return err
			}
			h.sps, h.spsBytes = sps, append(h.spsBytes[:0], unit...)
			h.parser.AddSPS(sps)
		}
		h.brought.sps |= 1 << h.sps.ID
	case hevc.TypePPS:
		pps, err := hevc.ParsePPS(unit)
		if err != nil {
			return err
		}
		h.parser.AddPPS(pps)
		h.brought.pps |= 1 << pps.ID
	}
	return nil
}

func (h *hevcSyntax) describePicture(p *picture) {
	c, sps := &h.current, h.current.SPS
	if h.declared.read(p); sps != h.active {
		h.activate(sps, p)
	}
	h.started = h.started || c.Type.IRAP()
	p.parameterSets = h.brought.serve(c)
	p.spec, p.hrd, p.discardable = h.spec, h.hrd, c.Discardable()
	if sps.Timing.Known() {
		p.duration = instantOfClockTicks(1, sps.Timing)
		if sps.HRD != nil {
			p.duration = instantOfClockTicks(max(sps.HRD.Top().PictureTicks, 1), sps.Timing)
		}
	}
	recovery := h.readMessages(p)
	p.randomAccess = p.parameterSets && (c.Type.IRAP() || c.Intra && (recovery || p.pes.randomAccess))
	p.closed, p.needsPeriod = c.Type.IRAP() && c.Type != hevc.TypeCRA, c.Type.IRAP()
	h.checkFreshSets(p)

	// H.222.0 2.1.103. What came before the first picture is unknown, so the descriptor decides.
	announced := h.declared.video.Stills
	stillShaped := c.Type.IDR() && p.parameterSets && (h.afterEnd || h.afterStill || h.opening && announced)
	if p.still = stillShaped && announced; p.still {
		p.spec.delay = 60 * second
	}
	// Any sequence that follows an end of sequence opens with such a picture. It is held only if it stands alone.
	if !announced && (stillShaped && h.endsSequence || h.afterStill && c.Type.IDR()) {
		h.flag(stillDescriptor, p.at, 0, "the stream has still pictures, and no HEVC video descriptor says so")
	}
	h.afterEnd, h.afterStill, h.opening = h.endsSequence, stillShaped, false
}

// checkFreshSets applies H.222.0 2.4.3.5, which holds to the end of the sequence, and for cable beyond it (SCTE 215-2 6.4.2.2).
func (h *hevcSyntax) checkFreshSets(p *picture) {
	switch {
	case p.first && p.pes.announced && !h.upper():
		h.entered, h.fresh = p.parameterSets, parameterSets{}
	case h.current.NewSequence && h.log.profile.set != cable:
		h.entered = false
	}
	h.fresh = parameterSets{h.fresh.vps | h.brought.vps, h.fresh.sps | h.brought.sps, h.fresh.pps | h.brought.pps}
	if h.entered && !h.fresh.serve(&h.current) {
		h.flag(tsRandomAccess, p.at, 0, staleSets)
	}
}

func (h *hevcSyntax) readMessages(p *picture) (recovery bool) {
	sps := h.current.SPS
	for _, m := range h.messages {
		var err error
		switch {
		case m.Type == nal.SEIBufferingPeriod && h.hrd != nil:
			var period nal.BufferingPeriod
			if period, err = sps.HRD.ParseBufferingPeriod(m.Payload); err == nil {
				p.period = &period
			}
		case m.Type == nal.SEIPictureTiming && h.hrd != nil:
			_, p.timing, err = sps.ParsePictureTiming(m.Payload)
			p.hasTiming = err == nil
		case m.Type == nal.SEIRecoveryPoint:
			recovery = true
		case m.Type == nal.SEIAlternativeTransfer && len(m.Payload) > 0:
			h.transfer = m.Payload[0]
		default:
			_, captions := m.Registered(nal.CaptionHeader)
			h.captions = h.captions || captions
		}
		if err != nil {
			h.malformed(p, err)
		}
	}
	return recovery
}

func (h *hevcSyntax) check(p *picture) {
	c := &h.current
	if h.upper() && c.TemporalID == 0 {
		h.flag(layerContent, p.at, 0, "a stream of type 0x25 holds a picture with TemporalId 0")
	}
	h.declared.check(p, c, h.transfer)
	if h.captions && !h.upper() && !p.pes.entry.Descriptors.Has(mpegts.TagCaptionService) {
		h.flag(descriptorCaptions, p.at, 0, "the video has captions, and the PMT has no caption service descriptor")
	}
	follows := p.coded && h.previous.known && p.base == h.previous.base
	if p.spec.mayLag && p.coded {
		if p.pts != p.dts {
			h.flag(lowDelayReorder, p.at, float64(p.pts-p.dts), "low_delay_hrd_flag is set and a PTS is %v after its DTS", p.pts-p.dts)
		}
		if follows && p.pts <= h.previous.pts {
			h.flag(lowDelayOrder, p.at, 0, "low_delay_hrd_flag is set and a PTS is not after that of the picture before")
		}
	}
	h.checkSampleRate(p, follows)
	if h.previous = p.stamps; !p.coded {
		h.previous.known = false
	}
	h.dpb.add(p, c)
}

func (h *hevcSyntax) describe(s *Stream) {
	if sps := h.active; sps != nil {
		s.Format, s.Level = fmt.Sprintf("%v, %v", sps.Size, sps.PTL()), sps.PTL().Level.String()
	}
}
