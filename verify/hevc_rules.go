package verify

import (
	"pack/internal/hevc"
	"pack/internal/mpegts"
)

func (h *hevcSyntax) check(p *picture) {
	c := &h.current
	if h.isUpperLayer() && c.TemporalID == 0 {
		h.report(layerContent, p.at, 0, "a stream of type 0x25 holds a picture with TemporalId 0")
	}
	h.descriptor.check(p, c, h.alternativeTransfer)
	if h.hasCaptions && !h.isUpperLayer() && !p.pes.entry.Descriptors.Has(mpegts.TagCaptionService) {
		h.report(descriptorCaptions, p.at, 0, "the video has captions, and the PMT has no caption service descriptor")
	}
	h.checkLowDelay(p)
	h.checkSampleRate(p)
	h.checkCompression(p)
	h.checkTemporalIDs(p)
	h.vps.check(p, c)
	h.references.add(h.stream, p, c)
	h.describeShowing(p)
	h.dpb.add(p, c)

	h.previous = stamps{}
	if p.stampsCoded {
		h.previous = p.stamps
	}
}

// followsCodedStamps reports whether both the picture and the one before have coded stamps, on one time base.
func (h *hevcSyntax) followsCodedStamps(p *picture) bool {
	return p.stampsCoded && p.comparableWith(h.previous)
}

// checkLowDelay applies SCTE 215-2 6.6.1.
func (h *hevcSyntax) checkLowDelay(p *picture) {
	if !p.spec.lowDelay || !p.stampsCoded {
		return
	}
	if wait := p.pts - p.dts; wait != 0 {
		h.report(lowDelayReorder, p.at, float64(wait), "low_delay_hrd_flag is set and a PTS is %v after its DTS", wait)
	}
	if h.followsCodedStamps(p) && p.pts <= h.previous.pts {
		h.report(lowDelayOrder, p.at, 0, "low_delay_hrd_flag is set and a PTS is not after that of the picture before")
	}
}

// checkParameterSetLayer applies H.222.0 2.17.1: the base PID carries the parameter sets of every sub-layer.
func (h *hevcSyntax) checkParameterSetLayer(p *picture, unit []byte) {
	if h.group == nil {
		return
	}
	payload := unit[hevc.HeaderLen:]
	if !h.isUpperLayer() {
		h.group.rememberBaseSet(payload)
	} else if !h.group.baseHasSet(payload) && !p.cut {
		h.report(layerParameterSets, p.at, 0, "a parameter set is carried only in an upper sub-layer's stream")
	}
}

// checkParameterSetsRepeated checks that pictures need no set from before the last access point. H.222.0 2.4.3.5
// asks that to the end of the sequence, and SCTE 215-2 6.4.2.2 beyond it.
func (h *hevcSyntax) checkParameterSetsRepeated(p *picture) {
	switch {
	case p.signalledAccessPoint() && !h.isUpperLayer():
		h.afterAccessPoint = p.bringsParameterSets
		h.sinceAccessPoint = parameterSetIDs{}
	case h.current.NewSequence && h.log.profile.set != cable:
		h.afterAccessPoint = false
	}
	h.sinceAccessPoint.add(h.brought)
	if h.afterAccessPoint && !h.sinceAccessPoint.cover(&h.current) {
		h.reportStaleParameterSet(p)
	}
}

// detectStill finds still pictures (H.222.0 2.1.103), and checks that the descriptor announces them.
func (h *hevcSyntax) detectStill(p *picture) {
	announced := h.descriptor.video.Stills
	isIDR := h.current.Type.IDR()
	// What came before the first picture is unknown, so there the descriptor decides.
	mayFollow := h.afterEndOfSequence || h.afterStill || !h.hasPicture && announced
	fitsDefinition := isIDR && p.bringsParameterSets && mayFollow

	p.still = fitsDefinition && announced
	if p.still {
		p.spec.maxDelay = maxStillDelay
	}
	// Any sequence that follows an end of sequence opens with such a picture. It is held only if it stands alone.
	standsAlone := fitsDefinition && h.endsSequence
	previousStoodAlone := h.afterStill && isIDR
	if !announced && (standsAlone || previousStoodAlone) {
		h.report(stillDescriptor, p.at, 0, "the stream has still pictures, and no HEVC video descriptor says so")
	}
	h.afterEndOfSequence = h.endsSequence
	h.afterStill = fitsDefinition
}
