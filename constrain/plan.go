package constrain

import (
	"fmt"
	"math"

	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/media"
)

type level = hevc.LevelIDC

// Request is what is to be carried. The profile gives the rates, the GOP and the buffer.
type Request struct {
	Video media.Video
	Audio []media.Audio
	// What else takes room in the multiplex.
	Captions, Cues bool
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
	// GOP is the most pictures from one SHRAP to the next.
	GOP int
	// The encoder's rate control runs inside the HRD that the stream signals.
	EncoderRate   media.BitRate
	EncoderBuffer media.Bits
	// EncoderStart is how full that buffer starts, from 0 to 1.
	EncoderStart float64
	// Strain counts how often the plan has been tightened.
	Strain    int
	HRDRate   media.BitRate
	HRDBuffer media.Bits
	// LevelIDC is thirty times the HEVC level. For AVC it is the lowest level_idc to signal.
	LevelIDC uint8
	// Notes say where the plan departs from what was asked.
	Notes []string

	// copied is set when the pictures come from elsewhere, uneven when they are not evenly spaced,
	// and variableRate when they do not even keep to the frame rate's places.
	copied, uneven, variableRate bool
	fastest                      media.FrameRate
	dpbSize                      int
}

const (
	// lowDelayBuffer is the default for low delay mode.
	lowDelayBuffer = 200 * media.Millisecond
	minBuffer      = 100 * media.Millisecond
	// delayMargin keeps the delay inside its limit for analysers that round differently.
	delayMargin = 2 * media.Millisecond
	// encoderShare is the part of the buffer that the encoder is told of. The rest absorbs its overshoot.
	encoderShare = 0.88
	encoderStart = 0.9
)

// NewPlan makes the plan for an encode, or says which rate would work.
func NewPlan(p Profile, r Request) (Plan, error) {
	plan, err := startPlan(p, r)
	if err != nil {
		return Plan{}, err
	}
	if err := plan.setGOP(p); err != nil {
		return Plan{}, err
	}
	b := newBudget(p, r)
	if err := plan.setRates(p, b); err != nil {
		return Plan{}, err
	}
	window := plan.Delay - b.jitter(plan.MuxRate)
	if r.HRDManaged {
		window /= 2 // the multiplex must run a whole buffer ahead of the HRD
	}
	if window < plan.Delay/4 {
		return Plan{}, fault.Usage.Errorf("a buffer of %g s is too short for a mux rate of %v: raise [Buffer] or [MuxRate]", plan.Delay.Seconds(), plan.MuxRate)
	}
	if err := plan.setHRD(p, b, window); err != nil {
		return Plan{}, err
	}
	plan.EncoderRate = (plan.VideoRate - b.signalling) / 1000 * 1000
	plan.EncoderBuffer = media.Bits(encoderShare * float64(min(plan.EncoderRate.Over(window), plan.HRDBuffer)))
	plan.EncoderStart = encoderStart
	return plan, nil
}

// Check refuses modes and a buffer that do not go with the profile. It needs nothing of the source.
func (r Request) Check(p Profile) error {
	switch {
	case r.TemporalLayers && p.Base == SCTE215:
		return fault.Usage.Errorf("SCTE 215-2 6.3.1 rules out stream type 0x25, which [TemporalLayers] needs: use [Profile] h222")
	case r.TemporalLayers && (r.LowDelay || r.Still || r.HRDManaged):
		return fault.Usage.Errorf("[TemporalLayers] does not go with [LowDelay], [Still] or [HRDManaged]")
	case p.Buffer < minBuffer || p.MaxBuffer > 0 && p.Buffer > p.MaxBuffer:
		return fault.Usage.Errorf("a buffer of %g s is outside the 0.1 to %g s that %s allows: change [Buffer]", p.Buffer.Seconds(), p.MaxBuffer.Seconds(), p.Base)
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
	return Plan{Request: r, Delay: p.Buffer - delayMargin}, r.Check(p)
}

// WithLowDelay returns p with the buffer of low delay mode, unless its own is smaller.
func (p Profile) WithLowDelay() Profile {
	p.Buffer = min(p.Buffer, lowDelayBuffer)
	return p
}

func (plan *Plan) setGOP(p Profile) error {
	rate := plan.Video.FrameRate
	if p.MaxGOP > 0 && p.GOP > p.MaxGOP {
		return fault.Usage.Errorf("a GOP of %g s is above the %g s that %s allows%s: lower [GOP]", p.GOP.Seconds(), p.MaxGOP.Seconds(), p.Base, gopClause(p))
	}
	gop := max(rate.Frame(p.GOP), 1)
	if p.MaxGOP > 0 && rate.Time(gop) > p.MaxGOP {
		gop = max(gop-1, 1) // 90 pictures at 29.97 are 3.003 s
	}
	if plan.GOP = int(gop); plan.Still {
		plan.GOP = 1
	}
	return nil
}

func gopClause(p Profile) string {
	if p.Base == SCTE215 {
		return " (SCTE 215-2 6.4.2.3)"
	}
	return ""
}

// defaultRate gives 6 Mbit/s to 1080p30, and grows more slowly than the sample rate, as the need does.
func defaultRate(v media.Video) media.BitRate {
	area := float64(v.Size.Width*v.Size.Height) / (1920 * 1080)
	rate := 6e6 * math.Pow(area, 0.75) * math.Sqrt(max(v.FrameRate.PerSecond(), 6)/30)
	return max(media.BitRate(math.Round(rate/50e3))*50_000, 400_000)
}

// leastRate is about what pictures cost at the coarsest quantiser when little moves in them.
func leastRate(v media.Video) media.BitRate {
	area := float64(v.Size.Width * v.Size.Height)
	return roundUp(media.BitRate(max(64e3, 0.25*area+(400+0.003*area)*v.FrameRate.PerSecond())))
}

func roundUp(r media.BitRate) media.BitRate { return (r + 999) / 1000 * 1000 }

// flagValue writes a rate as the flags read it.
func flagValue(r media.BitRate) string { return fmt.Sprintf("%dk", roundUp(r)/1000) }

func (plan *Plan) setRates(p Profile, b budget) error {
	least := leastRate(plan.Video) + roundUp(b.signalling)
	plan.MuxRate, plan.VideoRate = p.MuxRate, p.VideoRate
	switch {
	case p.VideoRate != 0 && p.VideoRate < least:
		return fault.Usage.Errorf("a video rate of %v is too low for %v at %v fps: use [VideoRate] %s or more, or a smaller [Size]",
			p.VideoRate, plan.Video.Size, plan.Video.FrameRate, flagValue(least))
	case p.MuxRate != 0 && b.videoRate(p.MuxRate) < least:
		return fault.Usage.Errorf("a mux rate of %v leaves too little for %v video at %v fps beside the audio and tables: use [MuxRate] %s or more",
			p.MuxRate, plan.Video.Size, plan.Video.FrameRate, flagValue(b.muxRate(max(least, p.VideoRate))))
	case p.MuxRate != 0 && p.VideoRate > b.videoRate(p.MuxRate):
		return fault.Usage.Errorf("%v of video does not fit a mux rate of %v: use [MuxRate] %s or more, or [VideoRate] %s or less",
			p.VideoRate, p.MuxRate, flagValue(b.muxRate(p.VideoRate)), flagValue(b.videoRate(p.MuxRate)))
	case p.VideoRate != 0:
	case p.MuxRate != 0:
		plan.VideoRate = b.videoRate(p.MuxRate)
		if ceiling, l := p.ceiling(plan.Video); plan.VideoRate > ceiling {
			plan.VideoRate = ceiling
			plan.Notes = append(plan.Notes, fmt.Sprintf("video is held to %v, the most that level %v allows, and null packets fill the rest; [VideoRate] overrides this", ceiling, l))
		}
	default:
		ceiling, _ := p.ceiling(plan.Video)
		plan.VideoRate = min(max(defaultRate(plan.Video), 2*least), ceiling)
	}
	if plan.MuxRate == 0 {
		plan.MuxRate = b.muxRate(plan.VideoRate)
	}
	return nil
}

// codedSize allows for the encoder's padding to whole blocks.
func codedSize(s media.Size) media.Size {
	return media.Size{Width: (s.Width + 15) &^ 15, Height: (s.Height + 15) &^ 15}
}

// lowestLevel finds the first Main tier level that holds the pictures and satisfies fits.
func lowestLevel(ptl hevc.PTL, size media.Size, rate media.FrameRate, fits func(hevc.Limits) bool) (hevc.Limits, bool) {
	floor := ptl.Level
	for _, l := range hevc.Levels {
		ptl.Level = l.IDC
		if limits, err := ptl.Limits(); err == nil && l.IDC >= floor && l.HoldsPicture(size) && l.HoldsRate(size, rate) && fits(limits) {
			return limits, true
		}
	}
	return hevc.Limits{}, false
}

// usualLevel is the highest level that the profile's receivers decode for such pictures, or 0.
func (p Profile) usualLevel(v media.Video) level {
	for _, l := range []level{p.hdLevel, p.uhdLevel} {
		if _, ok := lowestLevel(hevc.NewPTL(hevc.Main, 0), codedSize(v.Size), v.FrameRate, func(m hevc.Limits) bool { return m.IDC == l }); ok {
			return l
		}
	}
	return 0
}

// ceiling is the highest video rate that pack chooses by itself.
func (p Profile) ceiling(v media.Video) (media.BitRate, level) {
	l := p.usualLevel(v)
	if l == 0 {
		l = hevc.Levels[len(hevc.Levels)-1].IDC
	}
	limits, _ := hevc.NewPTL(hevc.Main, l).Limits() // l comes from the table
	return limits.VCLRate, l
}

func (plan *Plan) setHRD(p Profile, b budget, window media.Ticks) error {
	v, need := plan.Video, b.leastHRDRate(plan.VideoRate)
	limits, ok := lowestLevel(hevc.NewPTL(hevc.Main, 0), codedSize(v.Size), v.FrameRate, func(l hevc.Limits) bool {
		return plan.VideoRate <= l.VCLRate && need <= l.NALRate
	})
	if !ok {
		return fault.Usage.Errorf("no HEVC Main tier level holds %v at %v fps and %v: lower [Size], [FrameRate] or the rate", v.Size, v.FrameRate, plan.VideoRate)
	}
	if usual := p.usualLevel(v); p.uhdLevel != 0 && limits.IDC > usual {
		plan.Notes = append(plan.Notes, fmt.Sprintf("the stream needs level %v, which is above what %s receivers usually decode", limits.IDC, p.Base))
	}
	plan.signal(limits, b.easyHRDRate(plan.VideoRate, plan.MuxRate), window)
	return nil
}

// signal sets the HRD: as near to rate as the level allows, with a buffer that takes the whole delay.
func (plan *Plan) signal(l hevc.Limits, rate media.BitRate, window media.Ticks) {
	// Multiples of these steps are coded exactly.
	const rateStep, sizeStep = 64, 16
	if !plan.HRDManaged {
		window = plan.Delay
	}
	plan.LevelIDC, plan.HRDRate = uint8(l.IDC), min(rate+rateStep-1, l.NALRate)/rateStep*rateStep
	plan.HRDBuffer = min(plan.HRDRate.Over(window), l.NALSize) / sizeStep * sizeStep
}

// Tighter returns the plan with the encoder held further inside its limits, for pictures on which it overshot them.
func (plan Plan) Tighter() Plan {
	plan.Strain++
	plan.EncoderRate = plan.EncoderRate * 85 / 100 / 1000 * 1000
	plan.EncoderBuffer = plan.EncoderBuffer * 6 / 10
	return plan
}
