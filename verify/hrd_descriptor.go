package verify

import (
	"pack/internal/exact"
	"pack/internal/mpegts"
	"pack/internal/nal"
)

// timingDescriptors reads the timing and HRD descriptors of either codec.
func timingDescriptors(entry *mpegts.Stream) (all []mpegts.TimingAndHRD) {
	for _, d := range entry.Descriptors {
		if !d.IsHEVCTiming() && d.Tag != mpegts.TagAVCTiming {
			continue
		}
		if t, err := mpegts.ParseTimingAndHRD(d); err == nil {
			all = append(all, t)
		}
	}
	return all
}

// checkTimingDescriptor holds each descriptor's clock against the VUI's (H.222.0 2.6.66, 2.6.98).
func (s *stream) checkTimingDescriptor(p *picture, vui nal.Timing) {
	for _, d := range timingDescriptors(p.pes.entry) {
		if d.K == 0 || !vui.Known() {
			continue
		}
		timeScale := exact.Round(d.N, int64(mpegts.ClockSecond), d.K)
		if timeScale != vui.TimeScale || d.UnitsInTick != vui.UnitsInTick {
			s.report(descriptorTiming, p.at, 0, "the descriptor's clock tick is %d/%d s and the VUI's is %d/%d s",
				d.UnitsInTick, timeScale, vui.UnitsInTick, vui.TimeScale)
		}
	}
}
