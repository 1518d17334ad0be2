package verify

import (
	"pack/internal/exact"
	"pack/internal/mpegts"
	"pack/internal/nal"
)

// timingDescriptor finds the timing and HRD descriptor of either codec.
func timingDescriptor(entry *mpegts.Stream) (mpegts.TimingAndHRD, bool) {
	for _, d := range entry.Descriptors {
		if d.IsHEVCTiming() || d.Tag == mpegts.TagAVCTiming {
			t, err := mpegts.ParseTimingAndHRD(d)
			return t, err == nil
		}
	}
	return mpegts.TimingAndHRD{}, false
}

// checkTimingDescriptor holds the descriptor's clock against the VUI's (H.222.0 2.6.66, 2.6.98).
func (s *stream) checkTimingDescriptor(p *picture, vui nal.Timing) {
	d, ok := timingDescriptor(p.pes.entry)
	if !ok || d.K == 0 || !vui.Known() {
		return
	}
	timeScale := exact.Round(d.N, int64(mpegts.ClockSecond), d.K)
	if timeScale != vui.TimeScale || d.UnitsInTick != vui.UnitsInTick {
		s.report(descriptorTiming, p.at, 0, "the descriptor's clock tick is %d/%d s and the VUI's is %d/%d s",
			d.UnitsInTick, timeScale, vui.UnitsInTick, vui.TimeScale)
	}
}
