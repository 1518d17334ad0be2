package share

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"

	"pack/media"
)

const mega = 1_000_000

// needs repeats each need for a number of steps: needs(16, 3, 1, 2) is three steps of 16 and two of 1.
func needs(pairs ...int) Claim {
	c := Claim{Floor: 100_000, Ceiling: 20 * mega}
	for pair := range slices.Chunk(pairs, 2) {
		c.Needs = append(c.Needs, slices.Repeat([]media.BitRate{media.BitRate(pair[0]) * mega}, pair[1])...)
	}
	c.Steps = len(c.Needs)
	return c
}

func bounded(c Claim, floor, ceiling media.BitRate) Claim {
	c.Floor = floor
	c.Ceiling = ceiling
	return c
}

func period(step int, kilobits ...media.BitRate) Period {
	p := Period{Step: step}
	for _, rate := range kilobits {
		p.Rates = append(p.Rates, 1000*rate)
	}
	return p
}

// Sixteen times the need weighs eight times as much.
func TestByNeed(t *testing.T) {
	tests := map[string]struct {
		claims []Claim
		want   []Period
	}{
		"alike": {
			[]Claim{needs(3, 10), needs(3, 10)},
			[]Period{period(0, 4500, 4500)},
		},
		"a swap half way": {
			[]Claim{needs(16, 5, 1, 5), needs(1, 5, 16, 5)},
			[]Period{period(0, 8000, 1000), period(5, 1000, 8000)},
		},
		"all turn hard at once": {
			[]Claim{needs(1, 5, 90, 5), needs(1, 5, 90, 5)},
			[]Period{period(0, 4500, 4500)},
		},
		"one hard second": {
			[]Claim{needs(1, 30, 16, 1, 1, 30), needs(16, 61)},
			[]Period{period(0, 1000, 8000), period(30, 4500, 4500), period(31, 1000, 8000)},
		},
		"longer than the search": {
			[]Claim{needs(16, 3*longestPeriod), needs(1, 3*longestPeriod)},
			[]Period{period(0, 8000, 1000)},
		},
		"a ceiling": {
			[]Claim{bounded(needs(16, 4), mega, 6*mega), needs(1, 4)},
			[]Period{period(0, 6000, 3000)},
		},
		"a floor": {
			[]Claim{needs(16, 4), bounded(needs(1, 4), 2*mega, 9*mega)},
			[]Period{period(0, 7000, 2000)},
		},
		"one ends early": {
			[]Claim{needs(1, 4), needs(1, 10)},
			[]Period{period(0, 4500, 4500), period(4, 0, 9000)},
		},
		"one ends a moment early": {
			[]Claim{needs(1, 9), needs(1, 10)},
			[]Period{period(0, 4500, 4500)},
		},
		"a copy ends early": {
			[]Claim{{Floor: 2 * mega, Ceiling: 2 * mega, Steps: 3, Ended: 30_000}, needs(1, 10)},
			[]Period{period(0, 2000, 7000), period(3, 0, 8970)},
		},
		"one is not measured": {
			[]Claim{{Floor: mega, Ceiling: 9 * mega}, needs(16, 4), needs(1, 4)},
			[]Period{period(0, 3000, 5333, 666)},
		},
		"a bystander keeps its rate": {
			[]Claim{needs(16, 5, 1, 5), needs(1, 5, 17, 5), needs(1, 10)},
			[]Period{period(0, 7200, 900, 900), period(5, 864, 7235, 900)},
		},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			if diff := cmp.Diff(test.want, ByNeed(9*mega, test.claims)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestSmallChangesRestartNothing(t *testing.T) {
	wavering := needs(10, 1, 12, 1, 9, 2, 11, 1, 10, 3, 12, 1)
	if periods := ByNeed(9*mega, []Claim{wavering, needs(10, 9)}); len(periods) != 1 {
		t.Errorf("got %v", periods)
	}
}

func TestRatesFitAndFill(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		kilobits := func(low, high int, label string) media.BitRate {
			return media.BitRate(rateStep * rapid.IntRange(low, high).Draw(t, label))
		}
		claims := make([]Claim, rapid.IntRange(1, 12).Draw(t, "programs"))
		room := kilobits(0, 40_000, "spare")
		for i := range claims {
			c := &claims[i]
			c.Floor = kilobits(64, 2000, "floor")
			c.Ceiling = c.Floor + kilobits(0, 20_000, "range")
			c.Steps = rapid.IntRange(1, 20).Draw(t, "steps")
			for range c.Steps {
				c.Needs = append(c.Needs, kilobits(0, 100_000, "need"))
			}
			room += c.Floor
		}
		for _, p := range ByNeed(room, claims) {
			var total media.BitRate
			for i, rate := range p.Rates {
				c := claims[i]
				hasEnded := rate == 0 && p.Step >= c.Steps
				if !hasEnded && (rate < c.Floor || rate > c.Ceiling) {
					t.Fatalf("program %d has %v at step %d, outside %v to %v", i, rate, p.Step, c.Floor, c.Ceiling)
				}
				total += rate
			}
			var most media.BitRate
			for i, rate := range p.Rates {
				if rate > 0 {
					most += claims[i].Ceiling
				}
			}
			if total > room || float64(total) < (1-tolerance)*float64(min(room, most))-float64(rateStep*len(claims)) {
				t.Fatalf("the programs have %v at step %d, of %v", total, p.Step, room)
			}
		}
	})
}
