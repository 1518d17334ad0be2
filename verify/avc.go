package verify

import (
	"bytes"
	"errors"
	"fmt"

	"pack/internal/avc"
	"pack/internal/nal"
)

// avcPPSIDs is how many values pic_parameter_set_id has (H.264 7.4.2.2).
const avcPPSIDs = 256

// avcSyntax reads the AVC access units of one PID. The rules that are AVC's own are in avc_rules.go.
type avcSyntax struct {
	*stream
	parser     avc.Parser
	classifier avc.Classifier
	layers     avcLayerRules
	references avcReferences
	spsBytes   []byte // the last SPS, so that its repeats need no parsing

	// Of the access unit being judged.
	current   avc.Slice // its first
	firstUnit []byte    // of that slice
	fields    int       // for which its picture timing SEI shows it, or 0
	discarded bool      // since the last delimiter, a NAL unit has come that decoders discard
	hasSlice  bool
	hasSPS    bool
	hasPPS    bool
	messages  []nal.SEI
	rbsp      []byte // into which messages point

	// The active SPS, and what follows from it.
	active *avc.SPS
	spec   bufferSpec
	hrd    *hrdParameters

	started bool // an IDR picture has come since the last loss
	// While afterAccessPoint, pictures may use only the PPSs in sinceAccessPoint.
	afterAccessPoint bool
	sinceAccessPoint [avcPPSIDs]bool
	compared         lastComparison[avc.SPS]
}

func newAVC(s *stream) *avcSyntax {
	return &avcSyntax{
		stream: s,
		layers: avcLayerRules{stream: s},
	}
}

func (a *avcSyntax) classify(unit []byte) nal.Role { return a.classifier.Classify(unit) }

func (a *avcSyntax) restart() {
	a.forgetReferences()
	a.started = false
	a.afterAccessPoint = false
}

func (a *avcSyntax) forgetReferences() { a.references.started = false }

func (a *avcSyntax) reportMalformed(p *picture, err error) {
	a.reportSyntax(p, err, errors.Is(err, avc.ErrNoParameterSet), a.started)
}

func (a *avcSyntax) read(au *accessUnit, p *picture) {
	a.fields = 0
	a.discarded = false
	a.hasSlice = false
	a.hasSPS = false
	a.hasPPS = false
	a.messages = a.messages[:0]
	a.rbsp = a.rbsp[:0]
	if p.signalledAccessPoint() {
		clear(a.sinceAccessPoint[:])
	}
	for i := range au.units {
		if err := a.readNALUnit(au, i, p); err != nil {
			a.reportMalformed(p, err)
		}
	}
	p.bringsParameterSets = a.hasSPS && a.hasPPS
	var firstSlice *avc.Slice
	if p.readable {
		firstSlice = &a.current
		a.describePicture(p)
		a.checkParameterSetsRepeated(p)
	}
	if a.group != nil {
		a.layers.check(au, p, firstSlice)
	}
}

func (a *avcSyntax) readNALUnit(au *accessUnit, i int, p *picture) error {
	u := au.units[i]
	h, ok := avc.ParseHeader(u.data)
	if !ok {
		return errNALHeader
	}
	a.checkNALHeader(p, h)
	ownSPS := avc.TypeSPS
	if a.isUpperLayer() {
		ownSPS = avc.TypeSubsetSPS
	}
	switch t := h.Type; {
	case t.Slice() && t.Enhancement() == a.isUpperLayer():
		return a.readSlice(h, u.data, au.extentOf(u), p)
	case t.Enhancement():
		a.log.skip(a.pid, "the layers above the base that share its PID count only as bytes")
	case t.VCL(), t == avc.TypeFiller:
		p.vclBytes += int64(len(u.data))
	case t == avc.TypeAUD && i == 0:
		p.hasDelimiter = true
	case t == avc.TypeAUD && a.discarded:
		p.skippedUnits++
		a.discarded = false
	case t.Reserved(), t.Unspecified() && t != avc.TypeLayerDelimiter:
		a.discarded = true
	case t == avc.TypeEndOfStream:
		p.endsBitstream = true
	case t == avc.TypeSEI:
		return a.splitSEI(h, u.data)
	case t == ownSPS:
		return a.readSPS(h, u.data)
	case t == avc.TypeSubsetSPS:
		return a.parser.Read(h, u.data)
	case t == avc.TypePPS:
		return a.readPPS(h, u.data)
	}
	return nil
}

func (a *avcSyntax) readSlice(h avc.Header, unit []byte, where extent, p *picture) error {
	slice, err := a.parser.Slice(h, unit)
	if errors.Is(err, avc.ErrNoParameterSet) && a.isUpperLayer() {
		base, _ := a.group.base().video.syntax.(*avcSyntax)
		slice, err = a.parser.With(&base.parser).Slice(h, unit)
		if err == nil {
			a.report(layerParameterSets, p.at, 0,
				"the layer's subset SPS or PPS is carried only in the base layer's stream")
		}
	}
	if !a.hasSlice {
		a.hasSlice = true
		a.current = slice
		a.firstUnit = unit
		p.readable = err == nil
		p.firstSlice = where.start
	}
	if err == nil && p.readable && !a.isUpperLayer() {
		a.checkSlice(p, &slice)
	}
	p.vclBytes += int64(len(unit))
	// In a further view, only an anchor picture may have priority (H.222.0 2.4.3.5).
	if slice.Intra && (!a.isUpperLayer() || h.Scalable || h.Anchor) {
		p.intraSlices = append(p.intraSlices, where)
	}
	return err
}

// splitSEI keeps the messages for readSEI, which needs the SPS that the slices name.
func (a *avcSyntax) splitSEI(h avc.Header, unit []byte) (err error) {
	start := len(a.rbsp)
	a.rbsp = h.RBSP(a.rbsp, unit)
	a.messages, err = nal.ParseSEI(a.messages, a.rbsp[start:])
	return err
}

func (a *avcSyntax) readSPS(h avc.Header, unit []byte) error {
	a.hasSPS = true
	if bytes.Equal(unit, a.spsBytes) {
		return nil
	}
	sps, err := avc.ParseSPS(h, unit)
	if err != nil {
		return err
	}
	a.spsBytes = append(a.spsBytes[:0], unit...)
	a.parser.AddSPS(sps)
	return nil
}

func (a *avcSyntax) readPPS(h avc.Header, unit []byte) error {
	a.hasPPS = true
	if err := a.parser.Read(h, unit); err != nil {
		return err
	}
	id := h.SetID(unit)
	a.sinceAccessPoint[id] = true
	return a.parser.CheckPPS(id)
}

// describePicture fills in a picture whose first slice could be read.
func (a *avcSyntax) describePicture(p *picture) {
	slice := &a.current
	if slice.SPS != a.active {
		a.activate(slice.SPS, p)
	}
	if slice.IDR {
		a.started = true
	}
	p.randomAccess = p.bringsParameterSets && slice.Intra
	p.needsPeriod = slice.IDR
	p.spec = a.spec
	p.hrd = a.hrd
	p.duration = avcPictureDuration(slice)
	p.still = slice.IDR && p.bringsParameterSets && announcesAVCStills(p.pes.entry)
	if p.still {
		p.spec.maxDelay = maxStillDelay
	}
	for _, m := range a.messages {
		if err := a.readSEI(m, p); err != nil {
			a.reportMalformed(p, err)
		}
	}
}

// avcPictureDuration is 0 if the SPS does not give it. A clock tick is one field (H.264 E.2.1).
func avcPictureDuration(slice *avc.Slice) instant {
	if !slice.SPS.Timing.Known() {
		return 0
	}
	fields := nal.ClockTicks(2)
	if slice.Field {
		fields = 1
	}
	return instantOfClockTicks(fields, slice.SPS.Timing)
}

func (a *avcSyntax) readSEI(m nal.SEI, p *picture) (err error) {
	if m.Type == nal.SEIPictureTiming {
		a.fields = a.current.SPS.Fields(m.Payload)
	}
	if a.hrd == nil {
		return nil
	}
	hrd := &a.current.SPS.HRD
	switch m.Type {
	case nal.SEIBufferingPeriod:
		period, err := hrd.ParseBufferingPeriod(m.Payload)
		if err != nil {
			return err
		}
		p.period = &period
	case nal.SEIPictureTiming:
		p.timing, err = hrd.ParsePictureTiming(m.Payload)
		p.hasTiming = err == nil
	}
	return err
}

func (a *avcSyntax) finish(summary *Stream) {
	if sps := a.active; sps != nil {
		summary.Format = fmt.Sprintf("%v, %v", sps.Size, sps.Profile)
		summary.Level = sps.Profile.LevelName()
		a.log.skip(a.pid, "the AVC decoded picture buffer")
	}
}
