// Package share divides the video rate of a multiplex among its programs, over time. It is arithmetic only.
//
// Time passes in steps of about a second. Each step has its ideal rates. But a change of rate restarts an encoder,
// so steps that are alike are joined into periods.
package share

import (
	"math"
	"slices"

	"pack/media"
)

// Claim is what one program asks for.
type Claim struct {
	// Floor and Ceiling bound its rate. They are equal for a fixed one.
	Floor, Ceiling media.BitRate
	// Needs has, for each step, the rate that its pictures take at one fixed quality. It is nil if they have not been
	// measured: such a program gets what it would if none had been.
	Needs []media.BitRate
	// Steps is how many it runs for, or 0 if that is not known.
	Steps int
	// Ended is what it takes after those. It is at most Floor.
	Ended media.BitRate
}

// Period is a run of steps in which no rate changes.
type Period struct {
	Step int // its first
	// Rates has one for each claim. It is 0 for a program that has ended.
	Rates []media.BitRate
}

// rateStep is the unit of the rates that pack chooses.
const rateStep = 1000

// Equal gives every claim the same rate, as far as its bounds allow. The floors must fit the room.
func Equal(room media.BitRate, claims []Claim) []media.BitRate {
	return whole(fill(float64(room), claims, slices.Repeat([]float64{1}, len(claims))))
}

// ByNeed gives the harder pictures of each moment more. The floors must fit the room.
func ByNeed(room media.BitRate, claims []Claim) []Period {
	claims = fixUnmeasured(room, claims)
	ideal := idealRates(float64(room), claims)
	starts := periodStarts(ideal)

	var periods []Period
	var earlier []media.BitRate
	for i, start := range starts {
		end := len(ideal)
		if i+1 < len(starts) {
			end = starts[i+1]
		}
		rates := steady(earlier, mean(ideal[start:end]), claims)
		if !slices.Equal(rates, earlier) {
			periods = append(periods, Period{Step: start, Rates: rates})
		}
		earlier = rates
	}
	return periods
}

func fixUnmeasured(room media.BitRate, claims []Claim) []Claim {
	equal := Equal(room, claims)
	fixed := slices.Clone(claims)
	for i := range fixed {
		if fixed[i].Needs == nil {
			fixed[i].Floor = equal[i]
			fixed[i].Ceiling = equal[i]
		}
	}
	return fixed
}

const (
	// damping is the power of its need by which a program is weighed. At 1 all would have the same quantiser. Below that
	// the easy ones keep a reserve for what the first pass misjudges, and busy pictures hide more of their errors.
	damping = 0.75
	// leastRest is how many steps must be left for the rate of a program that has ended to be worth a restart.
	leastRest = 3
)

// idealRates has the rates of each step.
func idealRates(room float64, claims []Claim) [][]float64 {
	steps := 1
	for _, c := range claims {
		steps = max(steps, len(c.Needs))
	}
	ideal := make([][]float64, steps)
	weights := make([]float64, len(claims))
	for step := range ideal {
		left := room
		for i, c := range claims {
			weights[i] = c.weight(step, steps)
			if weights[i] == 0 {
				left -= float64(c.Ended)
			}
		}
		ideal[step] = fill(left, claims, weights)
	}
	return ideal
}

// weight is 0 once the program has ended.
func (c Claim) weight(step, steps int) float64 {
	switch {
	case c.Steps > 0 && step >= c.Steps && steps-c.Steps >= leastRest:
		return 0
	case len(c.Needs) == 0:
		return 1
	}
	need := c.Needs[min(step, len(c.Needs)-1)]
	return math.Pow(float64(max(need, 1)), damping)
}

// fill divides the room in proportion to the weights, within each claim's bounds. A weight of 0 gets nothing.
func fill(room float64, claims []Claim, weights []float64) []float64 {
	rates := make([]float64, len(claims))
	totalAt := func(level float64) (total float64) {
		for i, c := range claims {
			if weights[i] > 0 {
				rates[i] = min(max(level*weights[i], float64(c.Floor)), float64(c.Ceiling))
				total += rates[i]
			}
		}
		return total
	}
	// No weight is below 1, so at this level each has its ceiling or all of the room.
	low, high := 0.0, room+1
	const halvings = 64 // more than a float64 has bits
	for range halvings {
		level := (low + high) / 2
		if totalAt(level) <= room {
			low = level
		} else {
			high = level
		}
	}
	totalAt(low)
	return rates
}

func mean(steps [][]float64) []float64 {
	rates := make([]float64, len(steps[0]))
	for _, step := range steps {
		for i, rate := range step {
			rates[i] += rate
		}
	}
	for i := range rates {
		rates[i] /= float64(len(steps))
	}
	return rates
}

// whole rounds rates down, so that their sum still fits.
func whole(rates []float64) []media.BitRate {
	const roundingError = 1e-3 // bit/s; a mean of equal rates may fall just below them
	rounded := make([]media.BitRate, len(rates))
	for i, rate := range rates {
		rounded[i] = media.BitRate(rate+roundingError) / rateStep * rateStep
	}
	return rounded
}
