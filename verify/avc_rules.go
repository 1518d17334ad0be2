package verify

import (
	"slices"

	"pack/internal/avc"
	"pack/internal/mpegts"
	"pack/internal/nal"
)

// avcRxFactor times the HRD's bit rate is the rate out of TB (H.222.0 2.14.3.1).
const avcRxFactor = 1.2

// activate derives the HRD and the buffers of H.222.0 2.14.3.1 from a new SPS, and holds it against its level.
func (a *avcSyntax) activate(sps *avc.SPS, p *picture) {
	a.active = sps
	a.spec = bufferSpec{}
	a.hrd = nil
	if sps.HRD.Present() && sps.Timing.Known() && !a.isUpperLayer() {
		a.hrd = &hrdParameters{
			timing:       sps.Timing,
			nal:          sps.HRD.NAL,
			vcl:          sps.HRD.VCL,
			lowDelay:     sps.HRD.LowDelay,
			removalWidth: sps.HRD.RemovalDelayWidth(),
		}
	}
	limits, err := sps.Profile.Limits()
	if err != nil {
		a.skip("buffers: " + err.Error())
		return
	}
	schedule := nal.Schedule{
		Rate: limits.NALRate,
		Size: limits.Size,
	}
	if n := len(sps.HRD.NAL); n > 0 {
		schedule = sps.HRD.NAL[n-1]
		if schedule.Rate > limits.NALRate || schedule.Size > limits.NALSize {
			a.report(videoLevel, p.at, 0,
				"the HRD has %v and %d bits, beyond %v", schedule.Rate, schedule.Size, sps.Profile)
		}
	}
	a.spec = videoSpec(limits.Rate, limits.Size, schedule.Size, avcRxFactor*float64(schedule.Rate))
	a.spec.lowDelay = sps.HRD.LowDelay
	if a.isUpperLayer() { // MB has no share of the CPB (H.222.0 2.14.3.5)
		a.spec.mbSize = multiplexBufferSize(limits.Rate, 0)
	}
}

// checkParameterSetsRepeated checks that, to the end of the sequence, pictures need no PPS from before the last
// access point (H.222.0 2.4.3.5).
func (a *avcSyntax) checkParameterSetsRepeated(p *picture) {
	if p.signalledAccessPoint() {
		a.afterAccessPoint = p.bringsParameterSets
	} else if a.current.IDR {
		a.afterAccessPoint = false
	}
	if a.afterAccessPoint && !a.sinceAccessPoint[a.current.PPS.ID] {
		a.reportStaleParameterSet(p)
	}
}

func (a *avcSyntax) check(p *picture) {
	a.checkDescriptors(p)
	if !a.isUpperLayer() {
		a.checkContinuity(p)
	}
}

// checkDescriptors holds the stream's descriptors against its SPS.
func (a *avcSyntax) checkDescriptors(p *picture) {
	sps := a.active
	if !a.compared.due(p, sps) {
		return
	}
	a.compared.remember(p, sps)
	a.checkTimingDescriptor(p, sps.Timing)
	descriptors := p.pes.entry.Descriptors
	if !sps.Timing.Known() && !descriptors.Has(mpegts.TagAVCTiming) {
		a.report(descriptorTiming, p.at, 0, "the VUI has no timing, and the PMT has no AVC timing and HRD descriptor")
	}
	for _, d := range parseEach(descriptors, mpegts.TagAVCVideo, mpegts.ParseAVCVideo) {
		a.checkProfile(p, d.Profile, sps.Profile)
	}
}

// checkProfile applies H.222.0 2.6.65: the stream conforms to the descriptor's profile, level and constraints.
func (a *avcSyntax) checkProfile(p *picture, stated, actual avc.Profile) {
	if !actual.Within(stated) {
		a.report(descriptorProfile, p.at, 0, "the descriptor says %v, and the stream is %v", stated, actual)
		return
	}
	if stated.OlderClaims()&^actual.OlderClaims() == 0 {
		return
	}
	// A stream of one older profile may keep to another without saying so.
	broken := descriptorProfile
	if actual.IsOlder() {
		broken = descriptorConstraints
	}
	a.report(broken, p.at, 0, "the descriptor's constraint_set flags are %#02x, and those of the %s stream are %#02x",
		stated.Constraints, actual.Name(), actual.Constraints)
}

// announcesAVCStills reports whether there is an AVC video descriptor, and each sets AVC_still_present.
func announcesAVCStills(entry *mpegts.Stream) bool {
	all := parseEach(entry.Descriptors, mpegts.TagAVCVideo, mpegts.ParseAVCVideo)
	return len(all) > 0 && !slices.ContainsFunc(all, func(d mpegts.AVCVideo) bool { return !d.Stills })
}

// checkNALHeader applies H.264 7.4.1.
func (a *avcSyntax) checkNALHeader(p *picture, h avc.Header) {
	switch {
	case h.Type.Reserved():
		a.report(videoReservedNAL, p.at, 0, "a NAL unit has the reserved type %d", h.Type)
	case h.ReferenceFits():
	case h.Reference:
		a.report(videoNALHeader, p.at, 0, "a NAL unit of type %d has a nal_ref_idc other than 0", h.Type)
	default:
		a.report(videoNALHeader, p.at, 0, "a NAL unit of type %d has nal_ref_idc 0", h.Type)
	}
}

// checkSlice holds a slice of the base layer against the picture's first (H.264 7.4.1, 7.4.3).
func (a *avcSyntax) checkSlice(p *picture, slice *avc.Slice) {
	first := &a.current
	if !slice.SPS.Profile.OrdersSlices() || slice.SPS.SeparatePlanes() {
		return // the pictures themselves cannot be told apart for certain
	}
	if slice.IDR != first.IDR || slice.Reference != first.Reference {
		a.report(videoNALHeader, p.at, 0, "the slices of one picture disagree on whether it is IDR, or a reference")
	}
	if len(p.sliceAddresses) == 0 && slice.Address != 0 && p.hasDelimiter {
		a.report(videoSyntax, p.at, 0, "the picture's first slice is missing")
	}
	p.sliceAddresses = append(p.sliceAddresses, slice.Address)
}
