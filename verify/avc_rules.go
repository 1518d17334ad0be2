package verify

import (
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

// check holds the stream's descriptors against its SPS.
func (a *avcSyntax) check(p *picture) {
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
	data, _ := descriptors.Find(mpegts.TagAVCVideo)
	if d, err := mpegts.ParseAVCVideo(data); err == nil && !sps.Profile.Within(d.Profile) {
		a.report(descriptorProfile, p.at, 0, "the descriptor says %v, and the stream is %v", d.Profile, sps.Profile)
	}
}

// announcesAVCStills reports whether the AVC video descriptor sets AVC_still_present.
func announcesAVCStills(entry *mpegts.Stream) bool {
	data, ok := entry.Descriptors.Find(mpegts.TagAVCVideo)
	if !ok {
		return false
	}
	d, err := mpegts.ParseAVCVideo(data)
	return err == nil && d.Stills
}
