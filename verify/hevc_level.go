package verify

import (
	"fmt"

	"pack/internal/hevc"
	"pack/internal/nal"
)

// activate derives the buffers of H.222.0 2.17.2 from a new SPS.
func (h *hevcSyntax) activate(sps *hevc.SPS, p *picture) {
	h.active, h.spec, h.hrd = sps, bufferSpec{}, nil
	var top hevc.SubLayerHRD
	if sps.HRD != nil {
		top = *sps.HRD.Top()
	}
	if len(top.NAL)+len(top.VCL) > 0 && sps.Timing.Known() {
		h.hrd = &hrdParameters{sps.Timing, top.NAL, top.VCL, top.LowDelay, sps.HRD.RemovalDelayWidth}
	}
	limits, err := sps.PTL().Limits()
	if err != nil {
		h.skip("buffers: " + err.Error())
		return
	}
	// Without NAL HRD parameters, E.3.3 infers the level's own rate and size.
	own, schedules := limits, top.NAL
	if d := h.declared.video; h.family != nil && d.Subset && int(d.MaxTemporalID) < len(sps.PTLs) { // the PID's own highest sub-layer
		if l, err := sps.PTLs[d.MaxTemporalID].Limits(); err == nil {
			own = l
		}
		if sps.HRD != nil {
			schedules = sps.HRD.SubLayers[d.MaxTemporalID].NAL
		}
	}
	schedule := nal.Schedule{Rate: own.NALRate, Size: own.NALSize}
	if len(schedules) > 0 {
		schedule = schedules[len(schedules)-1]
	}
	rx := float64(schedule.Rate) * float64(own.NALRate) / float64(own.VCLRate)
	h.spec = videoSpec(own.NALRate, own.NALSize, schedule.Size, rx)
	h.spec.mayLag = top.LowDelay
	if fault := levelFault(sps, limits, top); fault != "" {
		h.flag(videoLevel, p.at, 0, "%s, beyond %v", fault, sps.PTL())
	}
}

// levelFault describes how an SPS breaks its own profile or level (H.265 A.3, A.4), or returns "".
func levelFault(sps *hevc.SPS, l hevc.Limits, hrd hevc.SubLayerHRD) string {
	ptl := sps.PTL()
	switch depth := map[hevc.Profile]int{hevc.Main: 8, hevc.Main10: 10, hevc.MainStill: 8}[ptl.Profile]; {
	case depth != 0 && (sps.ChromaFormat != 1 || sps.BitDepth > depth):
		return fmt.Sprintf("the video has chroma_format_idc %d and %d bits", sps.ChromaFormat, sps.BitDepth)
	case !l.HoldsPicture(sps.Coded):
		return fmt.Sprintf("pictures are %v", sps.Coded)
	case sps.DPBSize > l.MaxDPB(sps.Coded):
		return fmt.Sprintf("the DPB has %d pictures", sps.DPBSize)
	}
	for i, s := range append(hrd.NAL[:len(hrd.NAL):len(hrd.NAL)], hrd.VCL...) {
		rate, size := l.NALRate, l.NALSize
		if i >= len(hrd.NAL) {
			rate, size = l.VCLRate, l.VCLSize
		}
		if s.Rate > rate || s.Size > size {
			return fmt.Sprintf("the HRD has %v and %d bits where %v and %d are allowed", s.Rate, s.Size, rate, size)
		}
	}
	return ""
}

// checkSampleRate applies H.265 A.4.2 a: a picture must have time to be decoded before the next.
func (h *hevcSyntax) checkSampleRate(p *picture, follows bool) {
	if step := p.dts - h.previous.dts; follows && step > 0 && step+stampTolerance < h.previousCost {
		h.flag(videoLevel, p.at, 0, "pictures are decoded %v apart, and their size and level call for %v", step, h.previousCost)
	}
	h.previousCost = 0
	if limits, err := h.active.PTL().Limits(); err == nil {
		h.previousCost = instant(float64(second) * float64(h.active.Coded.Width*h.active.Coded.Height) / float64(limits.MaxLumaSr))
	}
}
