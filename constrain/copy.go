package constrain

import (
	"pack/internal/avc"
	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/media"
)

// Copy describes video that is to be carried without encoding.
type Copy struct {
	// AVC says that it is H.264, not HEVC.
	AVC bool
	// First is its first access unit, with the parameter sets.
	First []byte
	// VariableRate says that the pictures are not evenly spaced, and PeakRate how close they come.
	VariableRate bool
	PeakRate     media.FrameRate
	// Gaps says that they keep to the frame rate, but that some are missing.
	Gaps bool
	// CutShort says that they are uneven only among the last, where the video was cut.
	CutShort bool
	// DPBSize is the least number of pictures that the SPS must make room for.
	DPBSize int
	// Delay is how many pictures decoding runs ahead of display.
	Delay int
	// Survey may be nil if the profile has a mux rate. The plan then assumes that the video fits that rate,
	// and its own level.
	Survey *Survey
}

// NewCopyPlan makes the plan for a copy. Without a mux rate in the profile it finds the lowest.
func NewCopyPlan(p Profile, r Request, c Copy) (Plan, error) {
	return newCopyPlan(p, r, c, newBudget(p, r))
}

func newCopyPlan(p Profile, r Request, c Copy, b budget) (Plan, error) {
	plan, err := startPlan(p, r)
	if err != nil {
		return Plan{}, err
	}
	plan.MuxRate = p.MuxRate
	plan.copied = true
	plan.uneven = c.VariableRate || c.Gaps
	plan.cutShort = c.CutShort
	plan.variableRate = c.VariableRate
	plan.fastest = c.PeakRate
	plan.dpbSize = c.DPBSize

	var packets float64 // of video, a second; unknown without a survey
	if c.Survey != nil {
		packets, err = plan.surveyedPackets(p, b, c.Survey)
		if err != nil {
			return Plan{}, err
		}
		plan.LeastMuxRate = b.muxRateFor(packets)
		if plan.MuxRate == 0 {
			plan.MuxRate = plan.LeastMuxRate
		}
	}
	plan.VideoRate = max(b.videoRate(plan.MuxRate), 0)

	if c.AVC {
		plan.LevelIDC = leastAVCLevel(c.Survey, packets)
		return plan, nil
	}
	if err := plan.setCopyHRD(p, b, c, packets); err != nil {
		return Plan{}, err
	}
	return plan, nil
}

// surveyedPackets is the fewest a second that carry the video.
func (plan *Plan) surveyedPackets(p Profile, b budget, s *Survey) (float64, error) {
	// The window depends on the mux rate, so start from a guess that has the whole delay and is a little low.
	guess := b.muxRateFor(s.packetRate(plan.Delay))
	if b.neighbourSlots > 0 {
		guess = max(guess, p.MuxRate)
	}
	packets := s.packetRate(plan.sendingWindow(b, guess))
	if packets == noPacketRate {
		return 0, fault.Usage.Errorf("no mux rate carries this video with a buffer of %g s: raise [Buffer]",
			p.Buffer.Seconds())
	}
	return packets, nil
}

// leastAVCLevel is the lowest level_idc to signal. Copied AVC has no HRD, so its level sets the receiver's buffers.
func leastAVCLevel(s *Survey, packets float64) uint8 {
	// This gives level 1.1. Below that, the transport buffer drains too slowly for the PCR.
	least := avc.LevelFor(lowestHRDRate() / 2)
	// The stream keeps its own level until a higher mux rate alone has been tried, and has failed too.
	if s == nil || s.raises <= 1 {
		return least
	}
	return max(least, avc.LevelFor(media.BitRate(packets*packetBits)))
}

// setCopyHRD chooses the level and the HRD for HEVC that takes this many packets a second.
func (plan *Plan) setCopyHRD(p Profile, b budget, c Copy, packets float64) error {
	const (
		// drainMargin does for a copy what leastDrainMargin does for an encode.
		drainMargin = 1.1
		// maxOverNeed keeps a roomy multiplex from giving small video a large HRD.
		maxOverNeed = 2
	)
	sps := hevc.FirstSPS(c.First)
	if sps == nil {
		return fault.Input.Errorf("the video's first picture has no SPS")
	}
	if err := checkCopiedFormat(p, sps); err != nil {
		return err
	}
	payloadRate := media.BitRate(packets * payloadBits)
	need := max(hrdRateFor(drainMargin*packets), payloadRate)
	var pictureBytes hevc.ByteRate
	if c.Survey != nil {
		pictureBytes = c.Survey.pictures.need(plan, c.Delay) * hevc.ByteRate(c.Survey.margin)
	}
	ptl := sps.PTL()
	ptl.Level = statedLevel(ptl)
	limits, ok := lowestLevel(ptl, sps.Coded, plan.peakFrameRate(), func(l hevc.Limits) bool {
		return need <= l.NALRate && payloadRate.Over(plan.Delay) <= l.NALSize && pictureBytes <= l.PictureBytes
	})
	if !ok {
		return fault.Usage.Errorf(
			"no HEVC level holds %v pictures at %v: raise [Buffer], or encode again without [Copy]", sps.Coded, need)
	}
	rate := max(plan.MuxRate, lowestHRDRate())
	if c.Survey != nil {
		rate = max(need, min(rate, maxOverNeed*need))
	}
	plan.setHRD(limits, rate, plan.sendingWindow(b, plan.MuxRate))
	return nil
}

// peakFrameRate is the fastest that pictures are decoded.
func (plan *Plan) peakFrameRate() media.FrameRate {
	if plan.variableRate {
		return plan.fastest
	}
	return plan.Video.FrameRate
}

// checkCopiedFormat refuses video whose buffers pack does not know, or that the profile's receivers cannot decode.
func checkCopiedFormat(p Profile, sps *hevc.SPS) error {
	const (
		chroma420   = 1  // chroma_format_idc (H.265 Table 6-1)
		maxBitDepth = 10 // of Main 10
	)
	ptl := sps.PTL()
	ptl.Level = highestLevel() // only the profile is in question
	if _, err := ptl.Limits(); err != nil {
		return fault.Usage.Errorf("%w, so it cannot work out the buffers: encode the video again without [Copy]", err)
	}
	if p.Base != H222 && (sps.ChromaFormat != chroma420 || sps.BitDepth > maxBitDepth) {
		return fault.Usage.Errorf("the video is %v, not 4:2:0 Main or Main 10, which %s receivers decode: "+
			"encode it again without [Copy], or use [Profile] h222", ptl.Profile, p.Base)
	}
	return nil
}
