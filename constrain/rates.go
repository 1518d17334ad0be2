package constrain

import (
	"fmt"
	"math"

	"pack/internal/fault"
	"pack/media"
)

// kbps is the step of the rates that pack chooses and suggests.
const kbps media.BitRate = 1000

func roundUp(r media.BitRate) media.BitRate   { return (r + kbps - 1) / kbps * kbps }
func roundDown(r media.BitRate) media.BitRate { return r / kbps * kbps }

// settingText writes a rate as a user would type it.
func settingText(r media.BitRate) string { return fmt.Sprintf("%dk", roundUp(r)/kbps) }

// defaultRate is the video rate for a title that was given none. It is a rule of thumb: 6 Mbit/s for 1080p30,
// growing more slowly than the sample rate, as the need does.
func defaultRate(v media.Video) media.BitRate {
	const (
		referenceRate      = 6e6
		referenceArea      = 1920 * 1080
		referenceFrameRate = 30
		areaExponent       = 0.75
		lowestFrameRate    = 6 // slower video gets as much as this does
		step               = 50_000
		lowestRate         = 400_000
	)
	area := float64(v.Size.Width*v.Size.Height) / referenceArea
	speed := max(v.FrameRate.PerSecond(), lowestFrameRate) / referenceFrameRate
	rate := referenceRate * math.Pow(area, areaExponent) * math.Sqrt(speed)
	return max(media.BitRate(math.Round(rate/step))*step, lowestRate)
}

// leastRate is an estimate of what pictures cost at the coarsest quantiser when little moves in them.
func leastRate(v media.Video) media.BitRate {
	const (
		intraBitsPerSample = 0.25  // for one intra picture a second
		interBitsPerSample = 0.003 // for each picture
		headerBits         = 400   // for each picture
		lowestRate         = 64e3
	)
	area := float64(v.Size.Width * v.Size.Height)
	rate := intraBitsPerSample*area + (headerBits+interBitsPerSample*area)*v.FrameRate.PerSecond()
	return roundUp(media.BitRate(max(lowestRate, rate)))
}

// setRates takes the video and mux rates that the profile gives, and works out the others.
func (plan *Plan) setRates(p Profile, b budget) error {
	least := leastRate(plan.Video) + roundUp(b.signalling)
	if err := checkRates(p, plan.Video, b, least); err != nil {
		return err
	}
	ceiling, ceilingLevel := p.rateCeiling(plan.Video)
	switch {
	case p.VideoRate != 0:
		plan.VideoRate = p.VideoRate
	case p.MuxRate == 0:
		const overLeast = 2 // a margin, so that the default is never close to being refused
		plan.VideoRate = min(max(defaultRate(plan.Video), overLeast*least), ceiling)
	case b.videoRate(p.MuxRate) > ceiling:
		plan.VideoRate = ceiling
		plan.note("video is held to %v, the most that level %v allows, and null packets fill the rest; "+
			"[VideoRate] overrides this", ceiling, ceilingLevel)
	default:
		plan.VideoRate = b.videoRate(p.MuxRate)
	}
	plan.MuxRate = p.MuxRate
	if plan.MuxRate == 0 {
		plan.MuxRate = b.muxRate(plan.VideoRate)
	}
	return nil
}

// checkRates refuses rates that give the video less than least, or that do not fit each other.
func checkRates(p Profile, v media.Video, b budget, least media.BitRate) error {
	if p.VideoRate != 0 && p.VideoRate < least {
		return fault.Usage.Errorf(
			"a video rate of %v is too low for %v at %v fps: use [VideoRate] %s or more, or a smaller [Size]",
			p.VideoRate, v.Size, v.FrameRate, settingText(least))
	}
	if p.MuxRate == 0 {
		return nil
	}
	room := b.videoRate(p.MuxRate)
	if room < least {
		return fault.Usage.Errorf(
			"a mux rate of %v leaves too little for %v video at %v fps beside the audio and tables: "+
				"use [MuxRate] %s or more",
			p.MuxRate, v.Size, v.FrameRate, settingText(b.muxRate(max(least, p.VideoRate))))
	}
	if room < p.VideoRate {
		return fault.Usage.Errorf(
			"%v of video does not fit a mux rate of %v: use [MuxRate] %s or more, or [VideoRate] %s or less",
			p.VideoRate, p.MuxRate, settingText(b.muxRate(p.VideoRate)), settingText(room))
	}
	return nil
}
