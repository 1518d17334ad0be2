//go:build cgo

package decode

import "pack/media"

// nominalRate prefers the container's base rate, unless the average shows that to be only the grain of its clock.
func (s *Source) nominalRate() media.FrameRate {
	// The base rate is believed between these multiples of the average. Dropped frames lower the average, so there is
	// more room above.
	const lowest, highest = 0.9, 1.3
	rate := s.demuxer.fc.GuessFrameRate(s.video, nil)
	if average := s.video.AvgFrameRate(); isPositive(average) {
		if rate.Den() <= 0 || rate.Float64() < lowest*average.Float64() || rate.Float64() > highest*average.Float64() {
			rate = average
		}
	}
	if !isPositive(rate) {
		return media.FrameRate{Num: 25, Den: 1} // libav's own default
	}
	// Parsing turns a rounded 29.97 into the exact rate.
	if parsed, err := media.ParseFrameRate(rate.String()); err == nil {
		return parsed
	}
	return media.FrameRate{Num: int64(rate.Num()), Den: int64(rate.Den())}
}
