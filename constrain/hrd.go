package constrain

import (
	"pack/internal/fault"
	"pack/internal/hevc"
	"pack/media"
)

// This file chooses the rate and buffer of the hypothetical reference decoder (HRD) that the stream signals.
// The rate also decides how fast a receiver empties the video's transport buffer (TB), so it can be too low
// for the packets even where it is enough for the pictures.

const (
	// rxFactor is how much faster than the HRD rate TB drains (H.222.0 2.17.2).
	rxFactor = 1.1
	// leastRx lets TB pass a packet in 6 ms, a small part of the 40 ms between PCRs.
	leastRx = 250_000

	// leastDrainMargin is how much faster than the video's packets TB must drain. It is a margin, for the time that
	// TB loses while other streams have the slots, and while it is left to empty.
	leastDrainMargin = 1.08
	// preferredDrainMargin is the wider margin that is taken where the level allows it.
	preferredDrainMargin = 1.25
	// everySlotMargin puts the drain just above the mux rate. TB can then take a packet in every slot, and more is
	// of no use.
	everySlotMargin = 1.01
)

// hrdRateFor is the HRD rate at which TB drains this many packets a second. It starts from packets because at low
// rates and high frame rates their overhead is more than the tenth that rxFactor allows.
func hrdRateFor(packets float64) media.BitRate {
	return media.BitRate(max(packets*packetBits, leastRx) / rxFactor)
}

// lowestHRDRate is the lowest that any stream may signal.
func lowestHRDRate() media.BitRate { return hrdRateFor(0) }

// leastHRDRate is the lowest with which TB keeps up with video at this rate.
func (b budget) leastHRDRate(video media.BitRate) media.BitRate {
	return max(video, hrdRateFor(leastDrainMargin*b.videoPackets(video)))
}

// preferredHRDRate lets TB take video in every slot, or at least catch up quickly.
func (b budget) preferredHRDRate(video, mux media.BitRate) media.BitRate {
	catchingUp := preferredDrainMargin * b.videoPackets(video)
	everySlot := everySlotMargin * float64(mux) / packetBits
	return max(b.leastHRDRate(video), hrdRateFor(min(catchingUp, everySlot)))
}

// setEncodingHRD chooses the level and the HRD for an encode.
func (plan *Plan) setEncodingHRD(p Profile, b budget, window media.Ticks) error {
	v := plan.Video
	need := b.leastHRDRate(plan.VideoRate)
	limits, ok := lowestEncodingLevel(v, func(l hevc.Limits) bool {
		return plan.VideoRate <= l.VCLRate && need <= l.NALRate
	})
	if !ok {
		return fault.Usage.Errorf(
			"no HEVC Main tier level holds %v at %v fps and %v: lower [Size], [FrameRate] or the rate",
			v.Size, v.FrameRate, plan.VideoRate)
	}
	const highestHD hevc.LevelIDC = 123 // 4.1, which holds 1080p60
	aboveHD := p.hdLevel != 0 && limits.IDC > p.hdLevel && limits.IDC <= highestHD
	if aboveHD || p.uhdLevel != 0 && limits.IDC > p.receiverLevel(v) {
		plan.note("the stream needs level %v, which is above what %s receivers usually decode", limits.IDC, p.Base)
	}
	plan.setHRD(limits, b.preferredHRDRate(plan.VideoRate, plan.MuxRate), window)
	return nil
}

// setHRD comes as near to rate as the level allows. The buffer takes the whole delay or, under HRD management, the
// sending window.
func (plan *Plan) setHRD(l hevc.Limits, rate media.BitRate, window media.Ticks) {
	// The units of bit_rate_value_minus1 and cpb_size_value_minus1 at their finest scale (H.265 E.3.3).
	const (
		rateStep = 64
		sizeStep = 16
	)
	buffered := plan.Delay
	if plan.HRDManaged {
		buffered = window
	}
	plan.LevelIDC = uint8(l.IDC)
	plan.HRDRate = min(rate+rateStep-1, l.NALRate) / rateStep * rateStep
	plan.HRDBuffer = min(plan.HRDRate.Over(buffered), l.NALSize) / sizeStep * sizeStep
}
