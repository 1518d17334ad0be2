package share

import (
	"math"
	"slices"

	"pack/media"
)

const (
	// restartCost is what a program loses by a change of rate, in the unit of misfit. It is that of one step with a third
	// too much or too little, which is a guess at how long a new rate control takes to settle.
	restartCost = 0.05
	// mostRestartCost keeps a change within reach of one program among many: two steps with half of what it should have.
	mostRestartCost = 0.6
	// longestPeriod, in steps, bounds the search. Periods that come out alike are joined afterwards.
	longestPeriod = 120
	// tolerance is how far a program's rate may be from its due, to spare it a restart. It is about 0.3 dB.
	tolerance = 0.07
)

// periodStarts cuts the steps into the periods with the least misfit and cost of restarts.
//
// A program with rate y in a step whose ideal is x has a misfit of x/y − ln(x/y) − 1, which grows fast where it is
// starved. The best y for a period is the mean of its x, and then the sum is n·ln(y), less a part that no cut changes.
func periodStarts(ideal [][]float64) []int {
	programs := len(ideal[0])
	restart := min(restartCost*float64(programs), mostRestartCost)

	// best[end] is the least cost of the steps before end, and lastStart[end] where their last period starts.
	best := make([]float64, len(ideal)+1)
	lastStart := make([]int, len(ideal)+1)
	sums := make([]float64, programs)
	for end := 1; end <= len(ideal); end++ {
		best[end] = math.Inf(1)
		clear(sums)
		for start := end - 1; start >= max(end-longestPeriod, 0) && samePrograms(ideal[start], ideal[end-1]); start-- {
			for i, rate := range ideal[start] {
				sums[i] += rate
			}
			if cost := best[start] + restart + misfit(sums, end-start); cost < best[end] {
				best[end] = cost
				lastStart[end] = start
			}
		}
	}

	var starts []int
	for end := len(ideal); end > 0; end = lastStart[end] {
		starts = append(starts, lastStart[end])
	}
	slices.Reverse(starts)
	return starts
}

// misfit takes the sum of each program's ideal rates over a period.
func misfit(sums []float64, steps int) (total float64) {
	n := float64(steps)
	for _, sum := range sums {
		if sum > 0 {
			total += n * math.Log(sum/n)
		}
	}
	return total
}

// samePrograms reports whether none has ended between two steps.
func samePrograms(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return (x > 0) == (y > 0) })
}

// steady returns a period's rates. A program whose earlier rate is near its due keeps it, if the others can make up
// the difference.
func steady(earlier []media.BitRate, due []float64, claims []Claim) []media.BitRate {
	if earlier == nil {
		return whole(due)
	}
	var room float64
	held := slices.Clone(claims)
	for i, rate := range due {
		room += rate
		if isNear(float64(earlier[i]), rate) {
			held[i].Floor = earlier[i]
			held[i].Ceiling = earlier[i]
		}
	}
	rates := fill(room, held, due)
	var total float64
	for _, rate := range rates {
		total += rate
	}
	if total > room+1 || !slices.EqualFunc(rates, due, isNear) {
		return whole(due)
	}
	return whole(rates)
}

func isNear(rate, due float64) bool { return math.Abs(rate-due) <= tolerance*due }
