package constrain

import (
	"math"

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
	// DPBSize is the least number of pictures that the SPS must make room for.
	DPBSize int
	// Survey may be nil if the profile has a mux rate. The plan then assumes that the video fits it, and its own level.
	Survey *Survey
}

// NewCopyPlan makes the plan for a copy. Without a mux rate in the profile it finds the lowest.
func NewCopyPlan(p Profile, r Request, c Copy) (Plan, error) {
	plan, err := startPlan(p, r)
	if err != nil {
		return Plan{}, err
	}
	plan.copied, plan.variableRate, plan.fastest, plan.MuxRate = true, c.VariableRate, c.PeakRate, p.MuxRate
	plan.uneven, plan.dpbSize = c.VariableRate || c.Gaps, c.DPBSize
	b := newBudget(p, r)
	window := func(mux media.BitRate) media.Ticks {
		if r.HRDManaged {
			return (plan.Delay - b.jitter(mux)) / 2
		}
		return plan.Delay - b.jitter(mux)
	}
	var packets float64
	if c.Survey != nil {
		// The jitter depends on the rate, and the first guess is a little low.
		packets = c.Survey.packetRate(window(b.muxRateFor(c.Survey.packetRate(plan.Delay))))
		if packets == math.MaxInt32 {
			return Plan{}, fault.Usage.Errorf("no mux rate carries this video with a buffer of %g s: raise [Buffer]", p.Buffer.Seconds())
		}
		if plan.LeastMuxRate = b.muxRateFor(packets); p.MuxRate == 0 {
			plan.MuxRate = plan.LeastMuxRate
		}
	}
	plan.VideoRate = max(b.videoRate(plan.MuxRate), 0)
	if c.AVC {
		// Below level 1.1, TB drains too slowly for the PCR. More is asked only once the stream's own level has failed.
		if plan.LevelIDC = avc.LevelFor(hrdRateFor(0) / 2); c.Survey != nil && c.Survey.raised > 1 {
			plan.LevelIDC = max(plan.LevelIDC, avc.LevelFor(media.BitRate(packets*packetBits)))
		}
		return plan, nil
	}
	sps := hevc.FirstSPS(c.First)
	if sps == nil {
		return Plan{}, fault.Input.Errorf("the video's first picture has no SPS")
	}
	if err := checkCopiedFormat(p, sps); err != nil {
		return Plan{}, err
	}
	ptl, need := sps.PTL(), max(hrdRateFor(1.1*packets), media.BitRate(packets*payloadBits))
	ptl.Level = statedLevel(ptl)
	limits, ok := lowestLevel(ptl, sps.Coded, plan.peakRate(), func(l hevc.Limits) bool {
		return need <= l.NALRate && media.BitRate(packets*payloadBits).Over(plan.Delay) <= l.NALSize
	})
	if !ok {
		return Plan{}, fault.Usage.Errorf("no HEVC level holds %v pictures at %v: raise [Buffer], or encode again without [Copy]", sps.Coded, need)
	}
	rate := max(plan.MuxRate, hrdRateFor(0))
	if c.Survey != nil {
		rate = max(need, min(rate, 2*need))
	}
	plan.signal(limits, rate, window(plan.MuxRate))
	return plan, nil
}

// statedLevel is the stream's own level, or 0 if that is not a real one.
func statedLevel(ptl hevc.PTL) level {
	if ptl.Level > hevc.Levels[len(hevc.Levels)-1].IDC {
		return 0
	}
	return ptl.Level
}

// peakRate is the fastest that pictures are decoded.
func (plan *Plan) peakRate() media.FrameRate {
	if plan.variableRate {
		return plan.fastest
	}
	return plan.Video.FrameRate
}

func checkCopiedFormat(p Profile, sps *hevc.SPS) error {
	ptl := sps.PTL()
	ptl.Level = hevc.Levels[len(hevc.Levels)-1].IDC
	if _, err := ptl.Limits(); err != nil {
		return fault.Usage.Errorf("%w, so it cannot work out the buffers: encode the video again without [Copy]", err)
	}
	if p.Base != H222 && (sps.ChromaFormat != 1 || sps.BitDepth > 10) {
		return fault.Usage.Errorf("the video is %v, not 4:2:0 Main or Main 10, which %s receivers decode: encode it again without [Copy], or use [Profile] h222", ptl.Profile, p.Base)
	}
	return nil
}
