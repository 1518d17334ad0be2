package verify

import (
	"slices"

	"pack/internal/mpegts"
	"pack/internal/plot"
	"pack/media"
)

const (
	maxPCRError = second / 2_000_000 // 500 ns
	// pcrBatch is short enough that the legal drift of the clock (0.075 Hz/s) cannot show in it.
	pcrBatch = 64
	// minPCRBatch is the fewest PCRs among which one can be told to be wrong.
	minPCRBatch = 5
)

// pcrJudge applies the PCR rules to a PID that a program names as its clock.
type pcrJudge struct {
	log   *findings
	pid   media.PID
	clock *clock

	// The last reading was of this time base, and opened it if it was signalled to.
	base   int
	opened bool

	batch   []reading
	carried int // readings at the start of batch that have been judged
	nulls   int64
	scratch []float64

	seen, measured, variable int
	longest, worst           instant
	errors                   *plot.Series
}

// reading judges the PCR in the packet at index. nulls counts the null packets so far.
func (j *pcrJudge) reading(index packetIndex, nulls int64) {
	j.clock.seek(index)
	r := *j.clock.readings.Front()
	at := place{index, r.time - j.clock.origin}
	sameBase := len(j.batch) > 0 && r.base == j.batch[len(j.batch)-1].base
	switch j.seen++; {
	case r.jump:
		j.log.add(pcrDiscontinuity, j.pid, at, float64(r.step.abs()), "the PCR steps by %v without a discontinuity_indicator", r.step)
	case sameBase:
		if j.longest = max(j.longest, r.step); r.step > maxPCRGap {
			j.log.add(pcrInterval, j.pid, at, float64(r.step), "PCRs are %v apart; the limit is 100 ms", r.step)
		}
	}
	opens := j.seen > 1 && r.base != j.base && !r.jump
	if opens && j.opened && !r.afterLoss {
		j.log.add(pcrDiscontinuity, j.pid, at, 0, "a time base has only one PCR before the next discontinuity")
	}
	if j.base, j.opened = r.base, opens; !sameBase || r.afterLoss {
		j.flush(nulls)
	}
	if j.batch = append(j.batch, r); len(j.batch) == pcrBatch {
		j.measure(nulls)
		// The overlap lets a short last batch be judged.
		j.carried = copy(j.batch, j.batch[pcrBatch-minPCRBatch:])
		j.batch = j.batch[:j.carried]
	}
}

// flush ends a run of PCRs between which no packets are missing.
func (j *pcrJudge) flush(nulls int64) {
	if len(j.batch) >= minPCRBatch && len(j.batch) > j.carried {
		j.measure(nulls)
	}
	j.batch, j.carried = j.batch[:0], 0
}

// measure compares each PCR with the constant rate that fits the batch best.
func (j *pcrJudge) measure(nulls int64) {
	padded := nulls > j.nulls
	j.nulls = nulls
	deviations, perPacket := j.deviations()

	// Accuracy has no meaning at a variable rate, where PCRs scatter by whole packets.
	// Null packets show that a constant rate was meant, so more scatter counts as error.
	scatter := make([]float64, len(deviations))
	for i, d := range deviations {
		scatter[i] = max(d, -d)
	}
	limit := perPacket / 8
	if padded {
		limit = max(perPacket, float64(2*millisecond))
	}
	if slices.Sort(scatter); scatter[len(scatter)*3/4] > limit {
		j.variable += len(j.batch) - j.carried
		return
	}
	for i := j.carried; i < len(j.batch); i++ {
		off, at := instant(deviations[i]), place{j.batch[i].packet, j.batch[i].time - j.clock.origin}
		j.measured, j.worst = j.measured+1, max(j.worst, off.abs())
		j.errors.Add(at.time.seconds(), off.seconds()*1e9)
		if off.abs() > maxPCRError+cycle/2 {
			j.log.add(pcrAccuracy, j.pid, at, float64(off.abs()), "a PCR is %v from where the constant rate puts it; the limit is 500 ns", off.abs())
		}
	}
}

// deviations returns each PCR's distance from the fitted line, and the line's time for one packet.
func (j *pcrJudge) deviations() (list []float64, perPacket float64) {
	first, half := j.batch[0], len(j.batch)/2
	x := func(r reading) float64 { return float64(r.packet - first.packet) }
	y := func(r reading) float64 { return float64(r.time - first.time) }
	about := func(slope float64) []float64 {
		j.scratch = j.scratch[:0]
		for _, r := range j.batch {
			j.scratch = append(j.scratch, y(r)-slope*x(r))
		}
		return j.scratch
	}
	// Medians keep a few wrong PCRs from tilting the line.
	var slopes []float64
	for i, r := range j.batch[half:] {
		slopes = append(slopes, (y(r)-y(j.batch[i]))/(x(r)-x(j.batch[i])))
	}
	perPacket = median(slopes)
	list = about(perPacket)
	centre := median(slices.Clone(list))
	if slices.Max(list)-centre > float64(maxPCRError) || centre-slices.Min(list) > float64(maxPCRError) {
		// Legal jitter can fill the whole tolerance, so that only the best line shows it to be legal.
		// A lone wrong PCR is not given this benefit: the rest say where the line is.
		if slope, ok := narrowest(about, perPacket, x(j.batch[len(j.batch)-1])); ok {
			list = about(slope)
			centre = (slices.Max(list) + slices.Min(list)) / 2
		} else {
			list = about(perPacket)
		}
	}
	for i := range list {
		list[i] -= centre
	}
	return list, perPacket
}

// narrowest searches near a slope for one about which the offsets fit the tolerance and spread across it.
func narrowest(about func(slope float64) []float64, guess, length float64) (float64, bool) {
	width := func(slope float64) float64 {
		list := about(slope)
		return slices.Max(list) - slices.Min(list)
	}
	reach := 4 * float64(maxPCRError) / length
	low, high := guess-reach, guess+reach
	for range 30 { // the width is convex in the slope
		if a, b := low+(high-low)/3, high-(high-low)/3; width(a) < width(b) {
			high = b
		} else {
			low = a
		}
	}
	list := slices.Sorted(slices.Values(about(low)))
	n := len(list)
	return low, list[n-1]-list[0] <= float64(2*maxPCRError+cycle) && list[n*7/8-1]-list[n/8+1] > float64(maxPCRError)/4
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

func (j *pcrJudge) finish(nulls int64) {
	j.flush(nulls)
	switch {
	case j.variable > 0:
		j.log.skip(j.pid, "PCR accuracy: the rate is variable")
	case j.measured == 0 && j.seen > 0 && j.pid != mpegts.PIDNull:
		j.log.skip(j.pid, "PCR accuracy: too few PCRs")
	}
	j.log.plot(j.pid, "PCR accuracy", "ns", j.errors, []float64{-500, 500}, pcrAccuracy, pcrInterval, pcrDiscontinuity)
}
