package verify

import (
	"math"
	"slices"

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
)

// pcrChecker applies the PCR rules to a PID that a program names as its PCR_PID.
type pcrChecker struct {
	log   *findings
	pid   media.PID
	clock *programClock

	timeBase       int  // of the last PCR
	openedTimeBase bool // the last PCR was the first after a discontinuity_indicator

	batch       []pcrSample // whose accuracy is measured together
	carried     int         // samples at the start of batch that were measured with the batch before
	nullsBefore int64       // null packets when that batch was measured
	fit         pcrFit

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
		c.endBatch(nulls)
	}
	c.batch = append(c.batch, s)
	if len(c.batch) == pcrBatch {
		c.checkAccuracy(nulls)
		// The overlap lets a short last batch be judged.
		c.carried = copy(c.batch, c.batch[pcrBatch-minPCRBatch:])
		c.batch = c.batch[:c.carried]
	}
}

// endBatch ends a run of PCRs between which no packets are missing.
func (c *pcrChecker) endBatch(nulls int64) {
	if len(c.batch) >= minPCRBatch && len(c.batch) > c.carried {
		c.checkAccuracy(nulls)
	}
	c.batch = c.batch[:0]
	c.carried = 0
}

// checkAccuracy compares each PCR with the constant rate that fits the batch best.
func (c *pcrChecker) checkAccuracy(nulls int64) {
	padded := nulls > c.nullsBefore
	c.nullsBefore = nulls
	deviations, packetTime := c.fit.deviations(c.batch)
	if isVariableRate(deviations, packetTime, padded) {
		c.atVariableRate += len(c.batch) - c.carried
		return
	}
	const rounding = cycle / 2
	for i := c.carried; i < len(c.batch); i++ {
		off := instant(deviations[i])
		at := c.clock.placeOf(c.batch[i])
		c.measured++
		c.errorPlot.Add(at.time.seconds(), off.seconds()*1e9)
		if off.abs() > maxPCRError+rounding {
			c.log.add(pcrAccuracy, c.pid, at, float64(off.abs()),
				"a PCR is %v from where the constant rate puts it; the limit is 500 ns", off.abs())
		}
	}
}

// isVariableRate reports whether PCRs scatter by whole packets, so that their accuracy has no meaning.
// Null packets show that a constant rate was meant, so in a padded stream more scatter counts as error.
// The thresholds are our own.
func isVariableRate(deviations []float64, packetTime float64, padded bool) bool {
	limit := packetTime / 8
	if padded {
		limit = max(packetTime, float64(2*millisecond))
	}
	scatter := make([]float64, len(deviations))
	for i, d := range deviations {
		scatter[i] = math.Abs(d)
	}
	slices.Sort(scatter)
	upperQuartile := scatter[len(scatter)*3/4]
	return upperQuartile > limit
}

func (c *pcrChecker) finish(nulls int64) {
	c.endBatch(nulls)
	switch {
	case c.atVariableRate > 0:
		c.log.skip(c.pid, "PCR accuracy: the rate is variable")
	case c.measured == 0 && c.seen > 0 && c.pid != mpegts.PIDNull:
		c.log.skip(c.pid, "PCR accuracy: too few PCRs")
	}
	limits := []float64{-500, 500} // maxPCRError in ns
	c.log.plot(c.pid, "PCR accuracy", "ns", c.errorPlot, limits, pcrAccuracy, pcrInterval, pcrDiscontinuity)
}
