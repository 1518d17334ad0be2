package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"pack/internal/fault"
	"pack/internal/picture"
	"pack/job/internal/facts"
	"pack/media"
)

// Rung is one rendition of a ladder. ChooseRungs fills in the rates that are zero.
type Rung struct {
	Size      media.Size
	VideoRate media.BitRate
	FrameRate media.FrameRate
}

// MaxRungs is far more than any service uses. Each is an encoder that runs at the same time as the others.
const MaxRungs = 32

// ChooseRungs completes the rungs that were asked for, or chooses a set for the source if there are none.
func ChooseRungs(f facts.Title, s Spec, asked []Rung) ([]Rung, error) {
	own, _ := picture.Choose(f.Picture, s.Picture)
	if len(asked) == 0 {
		return usualRungs(own, s.Mode), nil
	}
	rungs := slices.Clone(asked)
	for i := range rungs {
		rung := &rungs[i]
		rung.VideoRate = cmp.Or(rung.VideoRate, topRate(rung.Size))
		rate, err := dividingRate(own.FrameRate, cmp.Or(rung.FrameRate, own.FrameRate))
		if err != nil {
			return nil, fault.Usage.Errorf("[Rung] %v: %w", rung.Size, err)
		}
		rung.FrameRate = rate
		if slices.Contains(rungs[:i], *rung) {
			return nil, fault.Usage.Errorf("[Rung] %v at %v is given twice", rung.Size, rung.VideoRate)
		}
		if s.Mode.TemporalLayers && rate != own.FrameRate {
			return nil, fault.Usage.Errorf("[TemporalLayers] does not go with a [Rung] of a lower frame rate")
		}
	}
	if fastestRate(rungs) != own.FrameRate {
		return nil, fault.Usage.Errorf("no [Rung] has the %v pictures a second of [FrameRate]: "+
			"leave that out, or give one rung this rate", own.FrameRate)
	}
	return rungs, nil
}

// dividingRate is the exact part of top that a rate stands for, as 14.985 does for half of 29.97.
func dividingRate(top, rate media.FrameRate) (media.FrameRate, error) {
	const tolerance = 0.006 // a little over what rounding to two decimals changes
	exact := scaleRate(top, 1, stepOf(top, rate))
	if math.Abs(exact.PerSecond()-rate.PerSecond()) > tolerance {
		return rate, fmt.Errorf("its %v pictures a second do not divide the top rung's %v: use %v or %v, "+
			"or change the top rate with [FrameRate]", rate, top, top, scaleRate(top, 1, 2))
	}
	return exact, nil
}

func stepOf(top, rate media.FrameRate) int64 {
	return max(int64(math.Round(top.PerSecond()/rate.PerSecond())), 1)
}

// scaleRate multiplies a rate by a fraction, and gives it in its lowest terms.
func scaleRate(r media.FrameRate, num, den int64) media.FrameRate {
	num *= r.Num
	den *= r.Den
	divisor := gcd(num, den)
	return media.FrameRate{Num: num / divisor, Den: den / divisor}
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func fastestRate(rungs []Rung) media.FrameRate {
	byRate := func(a, b Rung) int { return cmp.Compare(a.FrameRate.PerSecond(), b.FrameRate.PerSecond()) }
	return slices.MaxFunc(rungs, byRate).FrameRate
}

// StatedTopRate is the highest frame rate of the rungs if each states one. Otherwise it is zero.
func StatedTopRate(rungs []Rung) media.FrameRate {
	if len(rungs) == 0 || slices.ContainsFunc(rungs, func(r Rung) bool { return r.FrameRate.Num == 0 }) {
		return media.FrameRate{}
	}
	return fastestRate(rungs)
}

// RungNames has names such as 1280x720_3400k. They get the frame rate too where only that tells them apart.
func RungNames(rungs []Rung) []string {
	var names []string
	for _, rung := range rungs {
		name := fmt.Sprintf("%v_%s", rung.Size, Kilobits(rung.VideoRate))
		isTwin := func(other Rung) bool {
			return other != rung && other.Size == rung.Size && other.VideoRate == rung.VideoRate
		}
		if slices.ContainsFunc(rungs, isTwin) {
			name += fmt.Sprintf("_%vfps", rung.FrameRate)
		}
		names = append(names, name)
	}
	return names
}

// Kilobits writes a rate exactly, as in 3400k.
func Kilobits(rate media.BitRate) string {
	return strconv.FormatFloat(float64(rate)/1000, 'f', -1, 64) + "k"
}

// tier is a usual rendition of 16:9 HEVC.
type tier struct {
	box  media.Size
	rate media.BitRate
}

// tiers go from the largest down. The rates are those that derive from Apple's authoring rules for HLS.
var tiers = []tier{
	{media.Size{Width: 3840, Height: 2160}, 16_800_000},
	{media.Size{Width: 2560, Height: 1440}, 8_100_000},
	{media.Size{Width: 1920, Height: 1080}, 5_800_000},
	{media.Size{Width: 1280, Height: 720}, 3_400_000},
	lowestFullTier,
	{media.Size{Width: 768, Height: 432}, 300_000},
	{media.Size{Width: 640, Height: 360}, lowestRungRate},
}

// lowestFullTier is the last that is meant to look good. Those below it only keep a poor connection playing.
var lowestFullTier = tier{media.Size{Width: 960, Height: 540}, 1_600_000}

const lowestRungRate media.BitRate = 145_000

func samples(s media.Size) float64 { return float64(s.Width * s.Height) }

// rateFor moves the tier's rate to another size. The need grows more slowly than the area.
func (t tier) rateFor(size media.Size) media.BitRate {
	const areaExponent = 0.75
	return roundRungRate(float64(t.rate) * math.Pow(samples(size)/samples(t.box), areaExponent))
}

func roundRungRate(rate float64) media.BitRate {
	const step = 5000
	return max(media.BitRate(math.Round(rate/step))*step, lowestRungRate)
}

// topRate is the rate at which a size looks good.
func topRate(size media.Size) media.BitRate {
	nearest := tiers[0]
	for _, t := range tiers {
		if t.rate >= lowestFullTier.rate && samples(t.box) >= samples(size) {
			nearest = t
		}
	}
	return nearest.rateFor(size)
}

// usualRungs has the source's own size, up to UHD, and smaller ones of its shape.
func usualRungs(own media.Video, mode Mode) []Rung {
	top := Rung{Size: own.Size, FrameRate: own.FrameRate}
	if samples(own.Size) > samples(tiers[0].box) {
		top.Size = picture.Shrink(own, tiers[0].boxFor(own))
	}
	top.VideoRate = topRate(top.Size)
	lower := tierRungs(own)
	if samples(top.Size) <= samples(lowestFullTier.box) {
		lower = fractionRungs(own, top)
	}
	rungs := []Rung{top}
	for _, rung := range lower {
		// A rung that is nearly the one above would cost an encode, and give a player nothing.
		const mostArea = 0.85
		above := rungs[len(rungs)-1]
		isStepDown := samples(rung.Size) <= mostArea*samples(above.Size) && rung.VideoRate < above.VideoRate
		if !isStepDown || !picture.IsScaledDown(rung.Size, own) {
			continue
		}
		if mode.TemporalLayers {
			rung.FrameRate = own.FrameRate
		}
		rungs = append(rungs, rung)
	}
	return rungs
}

func (t tier) boxFor(own media.Video) media.Size {
	if picture.IsPortrait(own) {
		return media.Size{Width: t.box.Height, Height: t.box.Width}
	}
	return t.box
}

func tierRungs(own media.Video) []Rung {
	var rungs []Rung
	for _, t := range tiers {
		rung := Rung{Size: picture.Shrink(own, t.boxFor(own)), FrameRate: own.FrameRate}
		rung.VideoRate = t.rateFor(rung.Size)
		if t.rate < lowestFullTier.rate {
			rung.FrameRate = lowRungRate(own.FrameRate)
		}
		rungs = append(rungs, rung)
	}
	return rungs
}

// fractionRungs is for a source that is too small for the tiers. It has three quarters and half of its lines.
func fractionRungs(own media.Video, top Rung) []Rung {
	var rungs []Rung
	for _, quarters := range []int{3, 2} {
		size := picture.Shrink(own, media.Size{Width: own.Size.Width, Height: own.Size.Height * quarters / 4})
		rungs = append(rungs, Rung{
			Size:      size,
			VideoRate: roundRungRate(float64(top.VideoRate) * samples(size) / samples(top.Size)),
			FrameRate: lowRungRate(own.FrameRate),
		})
	}
	return rungs
}

// lowRungRate divides a rate down to 30 or less, unless that would leave less than film has.
func lowRungRate(top media.FrameRate) media.FrameRate {
	const most, least = 30, 23
	low := scaleRate(top, 1, int64(math.Ceil(top.PerSecond()/most)))
	if low.PerSecond() < least {
		return top
	}
	return low
}
