package verify

import (
	"testing"

	"pack/internal/mpegts"
)

// thinned is a stream without some of its null packets.
type thinned struct {
	*fixture
	drop func(i int) bool // takes a packet's place in the whole stream
}

func (s thinned) bytes() (b []byte) {
	for i, p := range s.packets() {
		if p.PID() != mpegts.PIDNull || !s.drop(i) {
			b = append(b, p[:]...)
		}
	}
	return b
}

func withoutNulls(drop func(i int) bool) func() built {
	return func() built {
		f := withoutHRD().under("h222")
		return thinned{
			fixture: f,
			drop:    drop,
		}
	}
}

// slowingAt lowers the rate by 6 %, from the first PCR at or after a time.
func slowingAt(start instant) func() built {
	return from(withoutHRD, func(f *fixture) {
		knee := distantFuture
		f.movePCRs(func(t instant) instant {
			if t >= start {
				knee = min(knee, t)
			}
			return max(t-knee, 0) / 100 * 6
		})
	})
}

func TestPCRsAgainstTheRate(t *testing.T) {
	const microsecond = millisecond / 1000
	wandering := func(base func() *fixture, amplitude, period instant) func() built {
		return from(base, func(f *fixture) { f.wander(amplitude, period) })
	}
	runFixtureCases(t, map[string]fixtureCase{
		"small wander": {
			build: wandering(good, 5*microsecond, second),
			rules: "pcr.accuracy",
		},
		"large and fast wander": {
			build: wandering(good, 5*millisecond, 200*millisecond),
			rules: "pcr.wander",
		},
		"wander that is too slow for one batch": {
			build: wandering(tenSeconds, 20*microsecond, 40*second),
			rules: "pcr.wander",
		},
		"wander within the tolerance": {
			build: wandering(tenSeconds, 400*microsecond/1000, 4*second),
		},
		"no null packets":              {build: withoutNulls(func(int) bool { return true })},
		"no null packets in the start": {build: withoutNulls(func(i int) bool { return i < 700 })},
		"no null packets in the end":   {build: withoutNulls(func(i int) bool { return i > 4000 })},
		"fewer null packets":           {build: withoutNulls(func(i int) bool { return i%100 == 0 })},
		"a new rate":                   {build: slowingAt(second)},
		"a new rate between batches":   {build: slowingAt(1800 * millisecond)},
	})
}
