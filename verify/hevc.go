package verify

import (
	"bytes"
	"errors"
	"fmt"

	"pack/internal/hevc"
	"pack/internal/nal"
)

// hevcSyntax reads the HEVC access units of one PID. The rules that are HEVC's own are in hevc_rules.go.
type hevcSyntax struct {
	*stream
	*hevcBitstream
	descriptor hevcDescriptorRules

	// Of the access unit being judged.
	current             hevc.Picture
	headers             []hevc.Header // of its NAL units in the base layer
	nalBytes            int64
	discarded           bool // since the last delimiter, a NAL unit has come that decoders discard
	picStruct           hevc.PicStruct
	sliceSegments       int
	inIntraSlice        bool
	brought             parameterSetIDs
	endsSequence        bool
	hasCaptions         bool
	hasRecoveryPoint    bool
	alternativeTransfer uint8 // from its SEI, or 0
	messages            []nal.SEI
	rbsp                []byte // into which messages point

	// The active SPS, and what follows from it.
	active *hevc.SPS
	limits hevc.Limits // zero if pack has none for it
	spec   bufferSpec
	hrd    *hrdParameters
}

// hevcBitstream is what the PIDs of one video share.
type hevcBitstream struct {
	parser            hevc.Parser
	dpb               dpb
	references        hevcReferences
	vps               videoParameterSetRules
	ppsBytes          []byte // the last PPS that was found to be well formed
	highestTemporalID uint8  // so far
	// The last SPS, so that its repeats need no parsing.
	spsBytes []byte
	sps      *hevc.SPS
	spsFault error

	started    bool // an IRAP picture has come since the last loss
	hasPicture bool // any readable picture has come

	// While afterAccessPoint, pictures may use only the sets in sinceAccessPoint.
	afterAccessPoint bool
	sinceAccessPoint parameterSetIDs

	// Of the access unit before.
	previous           stamps  // known only if they were coded
	previousDecodeTime instant // the least time that its level gives to decode it
	afterEndOfSequence bool
	afterStill         bool
}

// parameterSetIDs has a bit for each id.
type parameterSetIDs struct {
	vps, sps uint16
	pps      uint64
}

func (s *parameterSetIDs) add(other parameterSetIDs) {
	s.vps |= other.vps
	s.sps |= other.sps
	s.pps |= other.pps
}

// cover reports whether they include the three sets that a picture needs.
func (s *parameterSetIDs) cover(c *hevc.Picture) bool {
	hasVPS := s.vps&(1<<c.SPS.VPSID) != 0
	hasSPS := s.sps&(1<<c.SPS.ID) != 0
	hasPPS := s.pps&(1<<c.PPS.ID) != 0
	return hasVPS && hasSPS && hasPPS
}

func newHEVC(s *stream) *hevcSyntax {
	h := &hevcSyntax{
		stream:     s,
		descriptor: hevcDescriptorRules{stream: s},
	}
	if s.isUpperLayer() {
		base, _ := s.group.base().video.syntax.(*hevcSyntax)
		h.hevcBitstream = base.hevcBitstream
	} else {
		h.hevcBitstream = &hevcBitstream{
			dpb: dpb{stream: s},
			vps: videoParameterSetRules{stream: s},
		}
	}
	return h
}

func (h *hevcSyntax) classify(unit []byte) nal.Role { return hevc.Classify(unit) }

func (h *hevcSyntax) restart() {
	h.parser.EndSequence()
	h.dpb.restart()
	h.forgetReferences()
	h.started = false
	h.afterAccessPoint = false
	h.previous = stamps{}
	h.afterEndOfSequence = false
	h.afterStill = false
}

func (h *hevcSyntax) forgetReferences() { h.references.restart() }

func (h *hevcSyntax) reportMalformed(p *picture, err error) {
	h.reportSyntax(p, err, errors.Is(err, hevc.ErrNoParameterSet), h.started)
}

func (h *hevcSyntax) read(au *accessUnit, p *picture) {
	h.headers = h.headers[:0]
	h.nalBytes = 0
	h.discarded = false
	h.picStruct = 0
	h.sliceSegments = 0
	h.brought = parameterSetIDs{}
	h.endsSequence = false
	h.hasCaptions = false
	h.hasRecoveryPoint = false
	h.alternativeTransfer = 0
	h.messages = h.messages[:0]
	h.rbsp = h.rbsp[:0]
	for i := range au.units {
		if err := h.readNALUnit(au, i, p); err != nil {
			h.reportMalformed(p, err)
		}
	}
	if p.readable {
		h.describePicture(p)
	} else if h.sliceSegments == 0 {
		p.unread = reservedType
	}
}

func (h *hevcSyntax) readNALUnit(au *accessUnit, i int, p *picture) error {
	u := au.units[i]
	header, ok := hevc.ParseHeader(u.data)
	if !ok {
		return errNALHeader
	}
	h.checkNALHeader(p, header)
	if header.Layer > 0 || header.Type.Reserved() || header.Type.Unspecified() {
		h.discarded = true
	}
	if header.Layer > 0 {
		h.log.skip(h.pid, "layers above the base (nuh_layer_id > 0) count only as bytes")
		return nil
	}
	h.headers = append(h.headers, header)
	h.nalBytes += int64(len(u.data))
	if header.Type.Slice() {
		return h.readSliceSegment(header, u.data, au.extentOf(u), p)
	}
	switch header.Type {
	case hevc.TypeAUD:
		if i == 0 {
			p.hasDelimiter = true
		} else if h.discarded {
			p.skippedUnits++
		}
		h.discarded = false
	case hevc.TypeFiller:
		p.vclBytes += int64(len(u.data))
	case hevc.TypeEndOfSequence, hevc.TypeEndOfStream:
		h.endsSequence = true
		p.endsBitstream = header.Type == hevc.TypeEndOfStream
		h.parser.EndSequence()
	case hevc.TypePrefixSEI:
		return h.splitSEI(u.data)
	case hevc.TypeVPS, hevc.TypeSPS, hevc.TypePPS:
		h.checkParameterSetLayer(p, u.data)
		return h.readParameterSet(header.Type, u.data)
	}
	return nil
}

func (h *hevcSyntax) readSliceSegment(header hevc.Header, unit []byte, where extent, p *picture) (err error) {
	h.sliceSegments++
	if h.sliceSegments == 1 {
		h.current, err = h.parser.Picture(header, unit)
		h.inIntraSlice = h.current.Intra
		p.readable = err == nil
		p.firstSlice = where.start
		p.sliceAddresses = append(p.sliceAddresses, 0)
	} else if p.readable {
		var segment hevc.Segment
		segment, err = h.parser.Segment(header, unit, h.inIntraSlice)
		h.inIntraSlice = segment.Intra
		if err == nil && !h.current.SPS.SeparatePlanes() {
			p.sliceAddresses = append(p.sliceAddresses, segment.Address)
		}
	}
	p.vclBytes += int64(len(unit))
	if h.inIntraSlice {
		p.intraSlices = append(p.intraSlices, where)
	}
	return err
}

// splitSEI keeps the messages for readSEI, which needs the SPS that the slices name.
func (h *hevcSyntax) splitSEI(unit []byte) (err error) {
	start := len(h.rbsp)
	h.rbsp = hevc.RBSP(h.rbsp, unit)
	h.messages, err = nal.ParseSEI(h.messages, h.rbsp[start:])
	return err
}

func (h *hevcSyntax) readParameterSet(t hevc.Type, unit []byte) error {
	switch t {
	case hevc.TypeVPS:
		vps, err := h.vps.read(unit)
		if vps != nil {
			h.brought.vps |= 1 << vps.ID
		}
		return err
	case hevc.TypeSPS:
		if !bytes.Equal(unit, h.spsBytes) {
			sps, err := hevc.ParseSPS(unit)
			if err != nil {
				return err
			}
			h.sps = sps
			h.spsBytes = append(h.spsBytes[:0], unit...)
			h.spsFault = sps.Check()
			h.parser.AddSPS(sps)
		}
		h.brought.sps |= 1 << h.sps.ID
		return h.spsFault
	case hevc.TypePPS:
		pps, err := hevc.ParsePPS(unit)
		if err != nil {
			return err
		}
		h.parser.AddPPS(pps)
		h.brought.pps |= 1 << pps.ID
		if bytes.Equal(unit, h.ppsBytes) {
			return nil
		}
		if err := hevc.CheckPPS(unit); err != nil {
			return err
		}
		h.ppsBytes = append(h.ppsBytes[:0], unit...)
	}
	return nil
}

// describePicture fills in a picture whose first slice could be read.
func (h *hevcSyntax) describePicture(p *picture) {
	c := &h.current
	h.descriptor.read(p)
	if c.SPS != h.active {
		h.activate(c.SPS, p)
	}
	if c.Type.IRAP() {
		h.started = true
	}
	p.bringsParameterSets = h.brought.cover(c)
	p.spec = h.spec
	p.hrd = h.hrd
	p.needsPeriod = c.Type.IRAP()
	p.discardable = c.Discardable()
	p.duration = hevcPictureDuration(c.SPS)
	for _, m := range h.messages {
		if err := h.readSEI(m, p); err != nil {
			h.reportMalformed(p, err)
		}
	}
	markedIntra := c.Intra && (h.hasRecoveryPoint || p.pes.randomAccess)
	p.randomAccess = p.bringsParameterSets && (c.Type.IRAP() || markedIntra)
	h.checkParameterSetsRepeated(p)
	h.detectStill(p)
	h.hasPicture = true
}

// hevcPictureDuration is 0 if the SPS does not give it.
func hevcPictureDuration(sps *hevc.SPS) instant {
	if !sps.Timing.Known() {
		return 0
	}
	ticks := nal.ClockTicks(1)
	if sps.HRD != nil {
		ticks = max(sps.HRD.Top().PictureTicks, 1)
	}
	return instantOfClockTicks(ticks, sps.Timing)
}

func (h *hevcSyntax) readSEI(m nal.SEI, p *picture) (err error) {
	sps := h.current.SPS
	switch {
	case m.Type == nal.SEIBufferingPeriod && h.hrd != nil:
		period, err := sps.HRD.ParseBufferingPeriod(m.Payload)
		if err != nil {
			return err
		}
		p.period = &period
	case m.Type == nal.SEIPictureTiming && h.hrd == nil:
		h.picStruct, _, _ = sps.ParsePictureTiming(m.Payload) // without a usable HRD, its delays prove nothing
	case m.Type == nal.SEIPictureTiming:
		h.picStruct, p.timing, err = sps.ParsePictureTiming(m.Payload)
		p.hasTiming = err == nil
	case m.Type == nal.SEIRecoveryPoint:
		h.hasRecoveryPoint = true
	case m.Type == nal.SEIAlternativeTransfer && len(m.Payload) > 0:
		h.alternativeTransfer = m.Payload[0]
	default:
		if _, ok := m.Registered(nal.CaptionHeader); ok {
			h.hasCaptions = true
		}
	}
	return err
}

func (h *hevcSyntax) finish(summary *Stream) {
	h.descriptor.finish()
	if !h.isUpperLayer() {
		h.vps.finish()
	}
	if sps := h.active; sps != nil {
		summary.Format = fmt.Sprintf("%v, %v", sps.Size, sps.PTL())
		summary.Level = sps.PTL().Level.String()
	}
}
