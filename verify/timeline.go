package verify

import "math"

// timeline times what belongs to no program. It follows one program's clock, and goes on with another's where the
// PCRs of that one end.
type timeline struct {
	clock    *programClock // nil until one runs
	listed   bool          // a PMT names the clock
	offset   instant       // added to the clock's times, so that they do not jump at a change of clock
	reviewAt packetIndex   // the clock is good up to here
}

func (l *timeline) arrivalOf(index packetIndex) arrival {
	when := l.clock.arrivalOf(index)
	when.start += l.offset
	when.end += l.offset
	return when
}

func (l *timeline) follow(next *programClock, index packetIndex) {
	if l.clock != nil {
		l.offset = l.arrivalOf(index).start - next.arrivalOf(index).start
	}
	l.clock = next
}

// reviewTimeline chooses the clock for the packets from t.index on.
func (t *transport) reviewTimeline() {
	l := &t.timeline
	if !l.listed || !l.clock.goesBeyond(t.index) {
		t.chooseClock()
	}
	l.reviewAt = math.MaxInt64
	if l.clock.goesBeyond(t.index) {
		l.reviewAt = l.clock.samples.Back().packet
	}
}

// chooseClock prefers a clock that a PMT names, and among those the first that does not start late.
func (t *transport) chooseClock() {
	l := &t.timeline
	var best *programClock
	leastWait := distantFuture
	for _, checker := range t.pcrs {
		if !checker.clock.goesBeyond(t.index) {
			continue
		}
		checker.clock.seek(t.index)
		wait, _ := checker.clock.distanceOutsidePCRs(t.index)
		wait = max(wait, maxPCRGap)
		if wait < leastWait {
			best = checker.clock
			leastWait = wait
		}
	}
	if best != nil {
		l.follow(best, t.index)
		l.listed = true
		return
	}
	for _, c := range t.clocks.all {
		if l.clock == nil && c.running() {
			l.clock = c
		}
	}
}

// goesBeyond reports whether the clock runs, and has a PCR after the packet.
func (c *programClock) goesBeyond(index packetIndex) bool {
	return c.running() && c.samples.Back().packet > index
}
