package verify

import (
	"cmp"
	"fmt"

	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/media"
)

// chroma420 is the chroma_format_idc of 4:2:0 (H.265 Table 6-1).
const chroma420 = 1

// maxBitDepths covers the profiles that allow only 4:2:0 (H.265 A.3.2 to A.3.4).
var maxBitDepths = map[hevc.Profile]int{
	hevc.Main:      8,
	hevc.Main10:    10,
	hevc.MainStill: 8,
}

// activate derives the HRD and the buffers from a new SPS, and holds it against its level.
func (h *hevcSyntax) activate(sps *hevc.SPS, p *picture) {
	h.active = sps
	h.spec = bufferSpec{}
	h.hrd = nil
	var top hevc.SubLayerHRD
	if sps.HRD != nil {
		top = *sps.HRD.Top()
	}
	if len(top.NAL)+len(top.VCL) > 0 && sps.Timing.Known() {
		h.hrd = &hrdParameters{
			timing:       sps.Timing,
			nal:          top.NAL,
			vcl:          top.VCL,
			lowDelay:     top.LowDelay,
			removalWidth: sps.HRD.RemovalDelayWidth,
		}
	}
	limits, err := sps.PTL().Limits()
	h.limits = limits
	if err != nil {
		h.skip("buffers: " + err.Error())
		return
	}
	h.spec = h.buffersOf(sps, limits, top.NAL)
	h.spec.lowDelay = top.LowDelay
	if fault := levelFault(sps, limits, top); fault != "" {
		h.report(videoLevel, p.at, 0, "%s, beyond %v", fault, sps.PTL())
	}
}

// buffersOf applies H.222.0 2.17.2 to the limits and NAL schedules of the whole video.
// A PID of layered video takes those of its own highest sub-layer instead.
func (h *hevcSyntax) buffersOf(sps *hevc.SPS, limits hevc.Limits, schedules []nal.Schedule) bufferSpec {
	if d := h.descriptor.video; h.group != nil && d.Subset && int(d.MaxTemporalID) < len(sps.PTLs) {
		if own, err := sps.PTLs[d.MaxTemporalID].Limits(); err == nil {
			limits = own
		}
		if sps.HRD != nil {
			schedules = sps.HRD.SubLayers[d.MaxTemporalID].NAL
		}
	}
	// Without NAL HRD parameters, H.265 E.3.3 infers the level's own rate and size.
	schedule := nal.Schedule{
		Rate: limits.NALRate,
		Size: limits.NALSize,
	}
	if len(schedules) > 0 {
		schedule = schedules[len(schedules)-1]
	}
	rx := float64(schedule.Rate) * float64(limits.NALRate) / float64(limits.VCLRate)
	return videoSpec(limits.NALRate, limits.NALSize, schedule.Size, rx)
}

// levelFault describes how an SPS breaks its own profile or level (H.265 A.3, A.4), or returns "".
func levelFault(sps *hevc.SPS, limits hevc.Limits, hrd hevc.SubLayerHRD) string {
	maxDepth, limited := maxBitDepths[sps.PTL().Profile]
	switch {
	case limited && (sps.ChromaFormat != chroma420 || sps.BitDepth > maxDepth):
		return fmt.Sprintf("the video has chroma_format_idc %d and %d bits", sps.ChromaFormat, sps.BitDepth)
	case !limits.HoldsPicture(sps.Coded):
		return fmt.Sprintf("pictures are %v", sps.Coded)
	case sps.DPBSize > limits.MaxDPB(sps.Coded):
		return fmt.Sprintf("the DPB has %d pictures", sps.DPBSize)
	}
	return cmp.Or(
		scheduleFault(hrd.NAL, limits.NALRate, limits.NALSize),
		scheduleFault(hrd.VCL, limits.VCLRate, limits.VCLSize),
	)
}

func scheduleFault(schedules []nal.Schedule, maxRate media.BitRate, maxSize media.Bits) string {
	for _, s := range schedules {
		if s.Rate > maxRate || s.Size > maxSize {
			return fmt.Sprintf("the HRD has %v and %d bits where %v and %d are allowed",
				s.Rate, s.Size, maxRate, maxSize)
		}
	}
	return ""
}

// checkSampleRate applies H.265 A.4.2 a: a picture must have time to be decoded before the next.
func (h *hevcSyntax) checkSampleRate(p *picture) {
	step := p.dts - h.previous.dts
	if h.followsCodedStamps(p) && step > 0 && step+stampTolerance < h.previousDecodeTime {
		h.report(videoLevel, p.at, 0,
			"pictures are decoded %v apart, and their size and level call for %v", step, h.previousDecodeTime)
	}
	h.previousDecodeTime = 0
	if h.limits.MaxLumaSr > 0 {
		lumaSamples := float64(h.active.Coded.Width * h.active.Coded.Height)
		h.previousDecodeTime = instant(float64(second) * lumaSamples / float64(h.limits.MaxLumaSr))
	}
}

// checkCompression applies the minimum compression ratio of H.265 A.4.2. The first picture of a bitstream has a limit
// of its own, but a capture does not show which that is.
func (h *hevcSyntax) checkCompression(p *picture) {
	step := p.dts - h.previous.dts
	if !h.followsCodedStamps(p) || step <= 0 || h.limits.PictureBytes == 0 {
		return
	}
	allowed := h.limits.PictureBytes.Over(media.Ticks(step/tick) + stampToleranceTicks)
	if h.nalBytes > allowed {
		h.report(videoCompression, p.at, float64(h.nalBytes)/float64(allowed),
			"a picture has %d bytes, and level %v allows %d in the %v since the one before",
			h.nalBytes, h.limits.IDC, h.limits.PictureBytes.Over(media.Ticks(step/tick)), step)
	}
}
