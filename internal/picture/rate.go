package picture

import (
	"cmp"
	"math"
	"slices"

	"pack/media"
)

var broadcastRates = []media.FrameRate{
	{Num: 24000, Den: 1001},
	{Num: 24, Den: 1},
	{Num: 25, Den: 1},
	{Num: 30000, Den: 1001},
	{Num: 30, Den: 1},
	{Num: 50, Den: 1},
	{Num: 60000, Den: 1001},
	{Num: 60, Den: 1},
}

// nearestBroadcastRate halves high rates first, so that 100 becomes 50 rather than 60.
func nearestBroadcastRate(r media.FrameRate) media.FrameRate {
	const halveAbove = 90 // half way between 60 and 120
	fps := r.PerSecond()
	for fps > halveAbove {
		fps /= 2
	}
	return slices.MinFunc(broadcastRates, func(a, b media.FrameRate) int {
		return cmp.Compare(math.Abs(a.PerSecond()-fps), math.Abs(b.PerSecond()-fps))
	})
}

// isRounding reports rates that differ by less than 30 and 29.97 do, as a phone's average does from its setting.
func isRounding(a, b media.FrameRate) bool {
	const tolerance = 0.0009
	return math.Abs(a.PerSecond()/b.PerSecond()-1) < tolerance
}

func faster(a, b media.FrameRate) media.FrameRate {
	if b.PerSecond() > a.PerSecond() {
		return b
	}
	return a
}

func doubled(r media.FrameRate) media.FrameRate { return media.FrameRate{Num: 2 * r.Num, Den: r.Den} }

func halved(r media.FrameRate) media.FrameRate {
	if r.Num%2 == 0 {
		return media.FrameRate{Num: r.Num / 2, Den: r.Den}
	}
	return media.FrameRate{Num: r.Num, Den: 2 * r.Den}
}

// fieldRate is that of interlaced video in a title whose pictures come at r. No broadcast has more than 30 interlaced
// frames a second, so a higher r counts fields, or the frames of a progressive part.
func fieldRate(r media.FrameRate) media.FrameRate {
	const mostFrames = 31
	if r.PerSecond() > mostFrames {
		return r
	}
	return doubled(r)
}

// FieldDuration is that of fields that are coded as pictures, in a title with this nominal rate.
func FieldDuration(nominal media.FrameRate, startsWithFields bool) media.Ticks {
	if startsWithFields {
		return nominal.Time(1)
	}
	return fieldRate(nominal).Time(1)
}

// pictureRate is that of the title's fastest part, once deinterlacing has made a picture of each field.
func (f Facts) pictureRate() media.FrameRate {
	if rate, ok := f.pulledDownRate(); ok {
		return rate
	}
	departures := f.departures()
	rate := f.Rate
	if len(departures) == 0 && f.Frame.FieldDuration > 0 && !f.Frame.Interlaced {
		return halved(rate) // the fields are woven, and no more
	}
	if len(departures) == 0 && f.Frame.Interlaced {
		if f.Frame.FieldDuration > 0 {
			return rate
		}
		return doubled(rate)
	}
	for _, stretch := range departures {
		rate = faster(rate, stretch.Rate())
	}
	for _, sample := range slices.Concat([]Sample{{Frame: f.Frame}}, f.Samples) {
		if sample.Frame.Interlaced {
			rate = faster(rate, fieldRate(f.rateAt(sample.Time, departures)))
		}
	}
	return rate
}

// changesRate reports a title with parts that are slower than pictureRate by design, and not by lacking frames.
func (f Facts) changesRate() bool {
	rate := f.pictureRate()
	departures := f.departures()
	return slices.ContainsFunc(f.Samples, func(sample Sample) bool {
		own := f.rateAt(sample.Time, departures)
		if sample.Frame.Interlaced {
			own = fieldRate(own)
		}
		isFastInterlace := sample.Frame.Interlaced && rate == doubled(own)
		return differs(own.PerSecond(), rate.PerSecond()) && !isFastInterlace
	})
}

// departures are the stretches that do not run at the nominal rate.
func (f Facts) departures() []Stretch {
	return slices.DeleteFunc(slices.Clone(f.Stretches), func(s Stretch) bool { return !s.Departs(f.Rate) })
}

// rateAt is the nominal rate, unless the video keeps to another broadcast rate at t.
func (f Facts) rateAt(t media.Ticks, departures []Stretch) media.FrameRate {
	// A stretch is found to begin up to a window late.
	const late = media.Second / 2
	for _, s := range slices.Backward(departures) {
		if t >= s.Start-late && t <= s.End && slices.Contains(broadcastRates, s.Rate()) {
			return s.Rate()
		}
	}
	return f.Rate
}
