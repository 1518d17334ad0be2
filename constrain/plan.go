package constrain

import (
	"fmt"

	"pack/internal/fault"
	"pack/media"
)

// Request is what is to be carried. The profile gives the rates, the GOP and the buffer.
type Request struct {
	Video media.Video
	Audio []media.Audio
	// What else takes room in the multiplex.
	Captions, Cues bool
	// AFD stands for bar data too.
	AFD bool
	// CuePackets is the most packets of cues that fall due in one second. Zero allows for an occasional short cue.
	CuePackets int
	// Segment is the time between segment boundaries, or 0 for none.
	Segment media.Ticks
	// Layers counts the video PIDs above the base.
	Layers int

	LowDelay       bool
	Still          bool
	TemporalLayers bool
	HRDManaged     bool
}

// Plan is a set of rates and sizes that are sure to fit together.
type Plan struct {
	Request
	MuxRate media.BitRate
	// LeastMuxRate is the lowest that a surveyed copy fits.
	LeastMuxRate media.BitRate
	// VideoRate is the most that the video takes over time, with its delimiters and SEI.
	VideoRate media.BitRate
	// Delay is the longest that a picture is sent before it is decoded.
	Delay media.Ticks
	// GOP is the most pictures from one random access point (a SHRAP, in SCTE 215) to the next.
	GOP int
	// The encoder's rate control runs inside the HRD that the stream signals.
	EncoderRate   media.BitRate
	EncoderBuffer media.Bits
	// EncoderStart is how full that buffer starts, from 0 to 1.
	EncoderStart float64
	// Strain counts how often the plan has been tightened.
	Strain int
	// HRDRate and HRDBuffer are what the stream signals for the hypothetical reference decoder (H.265 Annex C).
	HRDRate   media.BitRate
	HRDBuffer media.Bits
	// LevelIDC is thirty times the HEVC level. For AVC it is the lowest level_idc to signal.
	LevelIDC uint8
	// Notes say where the plan departs from what was asked.
	Notes []string

	// lentPadding is the bits of each picture's allowance for stuffing that are part of VideoRate, in a multiplex.
	lentPadding float64
	// copied is set when the pictures do not come from pack's encoder. The fields below are for such pictures.
	copied bool
	// uneven is set when they are not evenly spaced.
	uneven bool
	// cutShort is set when that is only because the video was cut among reordered pictures.
	cutShort bool
	// variableRate is set when they do not even keep to the frame rate's places. fastest is then their highest rate.
	variableRate bool
	fastest      media.FrameRate
	// dpbSize is the least number of pictures that the SPS must make room for.
	dpbSize int
}

const (
	minBuffer = 100 * media.Millisecond
	// delayMargin keeps the delay inside its limit for analysers that round differently.
	delayMargin = 2 * media.Millisecond
	// encoderShare is the part of the buffer that the encoder is told of. The rest is a margin for its overshoot.
	encoderShare = 0.88
	// encoderStart is how full the encoder's buffer starts. It is x265's default for vbv-init.
	encoderStart = 0.9
)

// NewPlan makes the plan for an encode, or says which rate would work.
func NewPlan(p Profile, r Request) (Plan, error) { return newPlan(p, r, newBudget(p, r)) }

func newPlan(p Profile, r Request, b budget) (Plan, error) {
	plan, err := startPlan(p, r)
	if err != nil {
		return Plan{}, err
	}
	if err := plan.setGOP(p); err != nil {
		return Plan{}, err
	}
	if err := plan.setRates(p, b); err != nil {
		return Plan{}, err
	}
	// A window below a quarter of the delay leaves the encoder too little of the buffer that was asked for.
	const leastWindowDivisor = 4
	window := plan.sendingWindow(b, plan.MuxRate)
	if window < plan.Delay/leastWindowDivisor {
		return Plan{}, fault.Usage.Errorf(
			"a buffer of %g s is too short for a mux rate of %v: raise [Buffer] or [MuxRate]",
			plan.Delay.Seconds(), plan.MuxRate)
	}
	if err := plan.setEncodingHRD(p, b, window); err != nil {
		return Plan{}, err
	}
	plan.EncoderRate = roundDown(plan.VideoRate - b.signalling)
	buffer := min(plan.EncoderRate.Over(window), plan.HRDBuffer)
	plan.EncoderBuffer = media.Bits(encoderShare * float64(buffer))
	plan.EncoderStart = encoderStart
	return plan, nil
}

// Check refuses modes and a buffer that do not go with the profile. It needs nothing of the source.
func (r Request) Check(p Profile) error {
	switch {
	case r.TemporalLayers && p.Base == SCTE215:
		return fault.Usage.Errorf(
			"SCTE 215-2 6.3.1 rules out stream type 0x25, which [TemporalLayers] needs: use [Profile] h222")
	case r.TemporalLayers && (r.LowDelay || r.Still || r.HRDManaged):
		return fault.Usage.Errorf("[TemporalLayers] does not go with [LowDelay], [Still] or [HRDManaged]")
	case p.Buffer < minBuffer || p.MaxBuffer > 0 && p.Buffer > p.MaxBuffer:
		return fault.Usage.Errorf("a buffer of %g s is outside the %g to %g s that %s allows: change [Buffer]",
			p.Buffer.Seconds(), minBuffer.Seconds(), p.MaxBuffer.Seconds(), p.Base)
	}
	return nil
}

// startPlan does what encoding and copying have in common.
func startPlan(p Profile, r Request) (Plan, error) {
	for i, a := range r.Audio {
		if err := p.CheckAudio(a); err != nil {
			return Plan{}, fault.Usage.Errorf("audio track %d: %w: change [AudioRate]", i+1, err)
		}
	}
	plan := Plan{
		Request: r,
		Delay:   p.Buffer - delayMargin,
	}
	return plan, r.Check(p)
}

// sendingWindow is the part of the delay that a picture is sure to have for being sent.
func (plan *Plan) sendingWindow(b budget, mux media.BitRate) media.Ticks {
	window := plan.Delay - b.jitter(mux)
	if plan.HRDManaged {
		return window / 2 // the multiplex must run a whole buffer ahead of the HRD
	}
	return window
}

func (plan *Plan) note(format string, args ...any) {
	plan.Notes = append(plan.Notes, fmt.Sprintf(format, args...))
}

func (plan *Plan) setGOP(p Profile) error {
	if p.MaxGOP > 0 && p.GOP > p.MaxGOP {
		return fault.Usage.Errorf("a GOP of %g s is above the %g s that %s allows%s: lower [GOP]",
			p.GOP.Seconds(), p.MaxGOP.Seconds(), p.Base, gopClause(p))
	}
	if plan.Still {
		plan.GOP = 1
		return nil
	}
	rate := plan.Video.FrameRate
	pictures := max(rate.Frame(p.GOP), 1)
	if p.MaxGOP > 0 && rate.Time(pictures) > p.MaxGOP {
		pictures = max(pictures-1, 1) // 90 pictures at 29.97 are 3.003 s
	}
	plan.GOP = int(pictures)
	return nil
}

// gopClause cites the source of the profile's MaxGOP, for a message.
func gopClause(p Profile) string {
	if p.Base == SCTE215 {
		return " (SCTE 215-2 6.4.2.3)"
	}
	return ""
}

// Tighter returns the plan with the encoder held further inside its limits, for pictures on which it overshot them.
func (plan Plan) Tighter() Plan {
	// What is kept of each. These are margins, and wide ones, since each try costs a whole encode.
	const (
		ratePercent   = 85
		bufferPercent = 60
	)
	plan.Strain++
	plan.EncoderRate = roundDown(plan.EncoderRate * ratePercent / 100)
	plan.EncoderBuffer = plan.EncoderBuffer * bufferPercent / 100
	return plan
}
