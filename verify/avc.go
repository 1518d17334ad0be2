package verify

import (
	"bytes"
	"errors"
	"fmt"

	"pack/internal/avc"
	"pack/internal/mpegts"
	"pack/internal/nal"
)

// avcSyntax reads AVC access units and applies the rules that are AVC's own.
type avcSyntax struct {
	*stream
	parser   avc.Parser
	roles    avc.Classifier
	spsBytes []byte
	sps      *avc.SPS
	rbsp     []byte
	messages []nal.SEI

	current avc.Slice
	active  *avc.SPS
	spec    bufferSpec
	hrd     *hrdParameters
	started bool
	// While entered, fresh holds the ids of the PPSs that have come since the access point.
	entered bool
	fresh   [256]bool
	layers  avcLayerRules

	checkedEntry *mpegts.Stream
	checkedSPS   *avc.SPS
}

func newAVC(s *stream) syntax { return &avcSyntax{stream: s, layers: avcLayerRules{stream: s}} }

func (a *avcSyntax) classify(unit []byte) nal.Role { return a.roles.Classify(unit) }

func (a *avcSyntax) restart() { a.started, a.entered = false, false }

func (a *avcSyntax) malformed(p *picture, err error) {
	a.reportSyntax(p, err, errors.Is(err, avc.ErrNoParameterSet), a.started)
}

func (a *avcSyntax) read(au *accessUnit, p *picture) {
	a.rbsp, a.messages = a.rbsp[:0], a.messages[:0]
	var hasSPS, hasPPS, hasSlice bool
	entry := p.first && p.pes.announced
	if entry {
		a.fresh = [256]bool{}
	}
	for i, u := range au.units {
		h, ok := avc.ParseHeader(u.data)
		var err error
		switch t := h.Type; {
		case !ok:
			err = errors.New("a NAL unit has an illegal header")
		case t.Slice() && t.Enhancement() == a.upper():
			err, hasSlice = a.readSlice(h, u, au.start, p, !hasSlice), true
		case t.Enhancement():
			a.log.skip(a.pid, "the layers above the base that share its PID count only as bytes")
		case t.VCL() || t == avc.TypeFiller:
			p.vclBytes += int64(len(u.data))
		case t == avc.TypeAUD:
			p.delimiter = p.delimiter || i == 0
		case t == avc.TypeEndOfStream:
			p.endsBitstream = true
		case t == avc.TypeSEI:
			start := len(a.rbsp)
			a.rbsp = h.RBSP(a.rbsp, u.data)
			a.messages, err = nal.ParseSEI(a.messages, a.rbsp[start:])
		case t == avc.TypeSPS && !a.upper(), t == avc.TypeSubsetSPS && a.upper():
			hasSPS, err = true, a.readSPS(h, u.data)
		case t == avc.TypeSubsetSPS:
			err = a.parser.Read(h, u.data)
		case t == avc.TypePPS:
			if hasPPS, err = true, a.parser.Read(h, u.data); err == nil {
				a.fresh[h.SetID(u.data)] = true
			}
		}
		if err != nil {
			a.malformed(p, err)
		}
	}
	if p.parameterSets = hasSPS && hasPPS; p.readable {
		a.describePicture(p)
		// H.222.0 2.4.3.5, to the end of the sequence.
		if a.entered = entry && p.parameterSets || a.entered && !entry && !a.current.IDR; a.entered && !a.fresh[a.current.PPS.ID] {
			a.flag(tsRandomAccess, p.at, 0, staleSets)
		}
	}
	switch {
	case a.family == nil:
	case p.readable:
		a.layers.check(au, p, &a.current)
	default:
		a.layers.check(au, p, nil)
	}
}

func (a *avcSyntax) readSlice(h avc.Header, u nalUnit, base offset, p *picture, first bool) error {
	slice, err := a.parser.Slice(h, u.data)
	if errors.Is(err, avc.ErrNoParameterSet) && a.upper() {
		base, _ := a.family.members[0].video.syntax.(*avcSyntax)
		if slice, err = a.parser.With(&base.parser).Slice(h, u.data); err == nil {
			a.flag(layerParameterSets, p.at, 0, "the layer's subset SPS or PPS is carried only in the base layer's stream")
		}
	}
	start := base + offset(u.prefix)
	if first {
		a.current, p.readable, p.firstSlice = slice, err == nil, start
	}
	// In a further view, only an anchor picture may have priority (H.222.0 2.4.3.5).
	if p.vclBytes += int64(len(u.data)); slice.Intra && (!a.upper() || h.Scalable || h.Anchor) {
		p.intra = append(p.intra, extent{start, start + offset(nal.StartCodeLen+len(u.data))})
	}
	return err
}

func (a *avcSyntax) readSPS(h avc.Header, unit []byte) error {
	if bytes.Equal(unit, a.spsBytes) {
		return nil
	}
	sps, err := avc.ParseSPS(h, unit)
	if err == nil {
		a.sps, a.spsBytes = sps, append(a.spsBytes[:0], unit...)
		a.parser.AddSPS(sps)
	}
	return err
}

func (a *avcSyntax) describePicture(p *picture) {
	c, sps := &a.current, a.current.SPS
	if sps != a.active {
		a.activate(sps, p)
	}
	p.randomAccess, p.closed, p.needsPeriod = p.parameterSets && c.Intra, c.IDR, c.IDR
	p.spec, p.hrd, a.started = a.spec, a.hrd, a.started || c.IDR
	if sps.Timing.Known() {
		if p.duration = instantOfClockTicks(2, sps.Timing); c.Field {
			p.duration = instantOfClockTicks(1, sps.Timing)
		}
	}
	if data, ok := p.pes.entry.Descriptors.Find(mpegts.TagAVCVideo); ok && c.IDR && p.parameterSets {
		if d, err := mpegts.ParseAVCVideo(data); err == nil && d.Stills {
			p.still, p.spec.delay = true, 60*second
		}
	}
	for _, m := range a.messages {
		var err error
		switch {
		case a.hrd == nil:
		case m.Type == nal.SEIBufferingPeriod:
			var period nal.BufferingPeriod
			if period, err = sps.HRD.ParseBufferingPeriod(m.Payload); err == nil {
				p.period = &period
			}
		case m.Type == nal.SEIPictureTiming:
			p.timing, err = sps.HRD.ParsePictureTiming(m.Payload)
			p.hasTiming = err == nil
		}
		if err != nil {
			a.malformed(p, err)
		}
	}
}

// activate derives the buffers of H.222.0 2.14.3.1 from a new SPS.
func (a *avcSyntax) activate(sps *avc.SPS, p *picture) {
	a.active, a.spec, a.hrd = sps, bufferSpec{}, nil
	if h := &sps.HRD; h.Present() && sps.Timing.Known() && !a.upper() {
		a.hrd = &hrdParameters{sps.Timing, h.NAL, h.VCL, h.LowDelay, h.RemovalDelayWidth()}
	}
	limits, err := sps.Profile.Limits()
	if err != nil {
		a.skip("buffers: " + err.Error())
		return
	}
	schedule := nal.Schedule{Rate: limits.NALRate, Size: limits.Size}
	if n := len(sps.HRD.NAL); n > 0 {
		if schedule = sps.HRD.NAL[n-1]; schedule.Rate > limits.NALRate || schedule.Size > limits.NALSize {
			a.flag(videoLevel, p.at, 0, "the HRD has %v and %d bits, beyond %v", schedule.Rate, schedule.Size, sps.Profile)
		}
	}
	a.spec = videoSpec(limits.Rate, limits.Size, schedule.Size, 1.2*float64(schedule.Rate))
	if a.spec.mayLag = sps.HRD.LowDelay; a.upper() { // MB has no share of the CPB (H.222.0 2.14.3.5)
		a.spec.mb = videoSpec(limits.Rate, 0, 0, 1).mb
	}
}

func (a *avcSyntax) check(p *picture) {
	sps, entry := a.active, p.pes.entry
	if a.checkedSPS == sps && (!p.randomAccess || a.checkedEntry == entry) {
		return
	}
	a.checkedEntry, a.checkedSPS = entry, sps
	a.checkTimingDescriptor(p, sps.Timing)
	if !sps.Timing.Known() && !entry.Descriptors.Has(mpegts.TagAVCTiming) {
		a.flag(descriptorTiming, p.at, 0, "the VUI has no timing, and the PMT has no AVC timing and HRD descriptor")
	}
	data, _ := entry.Descriptors.Find(mpegts.TagAVCVideo)
	if d, err := mpegts.ParseAVCVideo(data); err == nil && !sps.Profile.Within(d.Profile) {
		a.flag(descriptorProfile, p.at, 0, "the descriptor says %v, and the stream is %v", d.Profile, sps.Profile)
	}
}

func (a *avcSyntax) describe(s *Stream) {
	if sps := a.active; sps != nil {
		s.Format, s.Level = fmt.Sprintf("%v, %v", sps.Size, sps.Profile), sps.Profile.LevelName()
		a.log.skip(a.pid, "the AVC decoded picture buffer and output order")
	}
}
