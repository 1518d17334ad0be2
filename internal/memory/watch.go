package memory

import (
	"time"

	"pack/internal/cgroup"
	"pack/internal/fault"
)

const (
	// fastestGrowth is more than the threads of an encoder can take in a millisecond.
	fastestGrowth = 4 * MiB
	// The bounds of the time between two looks.
	shortestPause = time.Millisecond
	longestPause  = 250 * time.Millisecond
)

// Watch yields an error when this process alone has all but filled its control group. No allocation fails there: the
// kernel kills, and nothing says why. The group's own usage would be a false alarm, since it counts caches.
func Watch() <-chan error {
	short := make(chan error, 1)
	go func() {
		var limit, held Bytes
		for {
			if held >= ceiling(limit) {
				group, limited := cgroup.Memory() // read again, since it may have been raised
				if !limited {
					return
				}
				limit = Bytes(group.Limit)
				if held >= ceiling(limit) {
					short <- groupIsFull(held, limit)
					return
				}
			}
			pause := time.Duration((ceiling(limit)-held)/fastestGrowth) * time.Millisecond
			time.Sleep(min(max(pause, shortestPause), longestPause))
			held = ownFigures()["RssAnon"]
		}
	}()
	return short
}

// ceiling leaves room for the kernel's tables, for the code, and for what is taken between two looks.
func ceiling(limit Bytes) Bytes { return max(limit.times(0.97)-8*MiB, limit.times(0.8)) }

func groupIsFull(held, limit Bytes) error {
	return fault.Environment.Errorf("out of memory: pack holds %v, and the limit of its container or job (cgroup) "+
		"is %v: raise the limit%s", held, limit, anySavings)
}
