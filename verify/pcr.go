package verify

import (
	"pack/internal/mpegts"
	"pack/internal/plot"
	"pack/media"
)

const (
	// maxPCRError is the 500 ns of H.222.0 2.4.2.2.
	maxPCRError = second / 2_000_000
	// pcrBatch is short enough that the legal drift of the clock (0.075 Hz/s) cannot show in it.
	pcrBatch = 64
	// minPCRBatch is the fewest PCRs among which one can be told to be wrong.
	minPCRBatch = 5
	// trendBatches is how far back slow wander is sought: about ten minutes, where PCRs are 40 ms apart.
	trendBatches = 256
	// maxClockDrift is the 0.075 Hz/s of H.222.0 2.4.2.1, as a share of 27 MHz a second. It is doubled, since the
	// clock that paces the packets may drift the other way.
	maxClockDrift = 2 * 0.075 / 27e6
)

// pcrChecker applies the PCR rules to a PID that a program names as its PCR_PID.
type pcrChecker struct {
	log   *findings
	pid   media.PID
	clock *programClock

	timeBase       int  // of the last PCR
	openedTimeBase bool // the last PCR was the first after a discontinuity_indicator

	batch   []pcrSample // whose accuracy is measured together
	carried int         // samples at the start of batch that were measured with the batch before
	trend   []pcrSample // one from each of the last batches, while their rate is constant
	nulls   int64       // null packets before the last PCR
	fit     pcrFit

	// Counts of PCRs.
	seen           int
	measured       int
	atVariableRate int

	errorPlot *plot.Series
}

// check judges the PCR in the packet at index. nulls counts the null packets so far.
func (c *pcrChecker) check(index packetIndex, nulls int64) {
	c.clock.seek(index)
	s := *c.clock.samples.Front()
	at := placeAt(index, s.time-c.clock.origin)
	c.seen++
	s.padded = nulls > c.nulls
	c.nulls = nulls

	continuesBatch := len(c.batch) > 0 && s.timeBase == c.batch[len(c.batch)-1].timeBase
	if s.jump {
		c.log.add(pcrDiscontinuity, c.pid, at, float64(s.step.abs()),
			"the PCR steps by %v without a discontinuity_indicator", s.step)
	} else if continuesBatch && s.step > maxPCRGap {
		c.log.add(pcrInterval, c.pid, at, float64(s.step), "PCRs are %v apart; the limit is 100 ms", s.step)
	}

	opensTimeBase := c.seen > 1 && s.timeBase != c.timeBase && !s.jump
	if opensTimeBase && c.openedTimeBase && !s.afterLoss {
		c.log.add(pcrDiscontinuity, c.pid, at, 0, "a time base has only one PCR before the next discontinuity")
	}
	c.timeBase = s.timeBase
	c.openedTimeBase = opensTimeBase

	if !continuesBatch || s.afterLoss {
		c.endBatch()
	}
	c.batch = append(c.batch, s)
	if len(c.batch) == pcrBatch {
		// Batches overlap, so that each PCR is judged with some on either side, which show a change of rate.
		c.checkAccuracy(pcrBatch - minPCRBatch)
		c.batch = append(c.batch[:0], c.batch[pcrBatch-2*minPCRBatch:]...)
		c.carried = minPCRBatch
	}
}

// endBatch ends a run of PCRs between which no packets are missing.
func (c *pcrChecker) endBatch() {
	if len(c.batch) >= minPCRBatch && len(c.batch) > c.carried {
		c.checkAccuracy(len(c.batch))
	}
	c.batch = c.batch[:0]
	c.carried = 0
	c.trend = c.trend[:0]
}

// checkAccuracy compares the batch's PCRs up to end with the constant rate that fits the whole batch best.
func (c *pcrChecker) checkAccuracy(end int) {
	deviations, packetTime := c.fit.deviations(c.batch)
	shape := pcrShape{
		samples:    c.batch,
		deviations: deviations,
		packetTime: packetTime,
	}
	kind := shape.kind()
	if kind == constantRate && shape.padded() {
		c.checkTrend(c.batch[end-1])
	} else {
		c.trend = c.trend[:0]
	}
	if kind == variableRate {
		c.atVariableRate += end - c.carried
		return
	}
	for i := c.carried; i < end; i++ {
		off := instant(deviations[i])
		at := c.clock.placeOf(c.batch[i])
		c.measured++
		c.errorPlot.Add(at.time.seconds(), off.seconds()*1e9)
		switch {
		case !shape.isOff(i):
		case kind == wanderingRate:
			c.log.add(pcrWander, c.pid, at, float64(off.abs()),
				"the rate wanders: a PCR is %v from where a constant rate puts it", off.abs())
		default:
			c.log.add(pcrAccuracy, c.pid, at, float64(off.abs()),
				"a PCR is %v from where the constant rate puts it; the limit is 500 ns", off.abs())
		}
	}
}

// checkTrend finds wander that is too slow to show in one batch. It takes a good PCR of each, and holds the middle of
// ever longer stretches against the line between their ends.
func (c *pcrChecker) checkTrend(last pcrSample) {
	c.trend = append(lastOf(c.trend, trendBatches), last)
	n := len(c.trend) - 1
	for reach := 1; 2*reach <= n; reach *= 2 {
		first := c.trend[n-2*reach]
		middle := c.trend[n-reach]
		off := instant(offChord(first, middle, last)).abs()
		drift := maxClockDrift * (middle.time - first.time).seconds() * float64(last.time-middle.time) / 2
		if off > pcrStepTolerance+instant(drift) {
			c.log.add(pcrWander, c.pid, c.clock.placeOf(middle), float64(off),
				"the rate wanders: over %v the PCRs stray %v from a constant rate", last.time-first.time, off)
			return
		}
	}
}

func (c *pcrChecker) finish() {
	c.endBatch()
	switch {
	case c.atVariableRate > 0:
		c.log.skip(c.pid, "PCR accuracy: the rate is variable")
	case c.measured == 0 && c.seen > 0 && c.pid != mpegts.PIDNull:
		c.log.skip(c.pid, "PCR accuracy: too few PCRs")
	}
	limits := []float64{-500, 500} // maxPCRError in ns
	c.log.plot(c.pid, "PCR accuracy", "ns", c.errorPlot, limits, pcrAccuracy, pcrInterval, pcrDiscontinuity)
}
