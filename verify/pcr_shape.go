package verify

import (
	"math"
	"slices"
)

// H.222.0 2.4.2.2 lets the rate change at every PCR, so a PCR can be called inaccurate only where a constant rate was
// meant. The thresholds by which that is told are our own.
const (
	// pcrStepTolerance is how far two accurate PCRs may be off against each other.
	pcrStepTolerance = 2*maxPCRError + 2*cycle
	// leastRateChange is the share by which a rate must change at one PCR to count as a new rate, and not as wander.
	leastRateChange = 0.05
	// straightRun is how many PCRs in a line show a rate.
	straightRun = 4
	// leastEvidence is how many intervals must show padding, or its removal, for it to be no accident.
	leastEvidence = 3
	// maxJitter is the scatter beyond which the PCRs of a padded stream keep to no rate at all.
	maxJitter = 2 * millisecond
	// maxUnpaddedJitter is the error beyond which those of a stream without padding show a variable rate.
	maxUnpaddedJitter = millisecond / 4
)

// rateKind is what a batch of PCRs says of the transport rate.
type rateKind uint8

const (
	constantRate   rateKind = iota
	inaccurateRate          // it is constant, and some PCRs are wrong
	wanderingRate           // it seems meant to be constant, and no one rate fits
	variableRate
)

// pcrShape is a batch of PCRs, and how they lie about the line that fits them best.
type pcrShape struct {
	samples    []pcrSample
	deviations []float64
	packetTime float64 // the line's slope
}

func (s *pcrShape) kind() rateKind {
	off := s.count(s.isOff)
	if off == 0 {
		return constantRate
	}
	change := s.rateChange()
	switch {
	case change > leastRateChange || s.lostItsPadding():
		return variableRate
	case !s.padded() && s.hasVariableStep():
		return variableRate
	case s.padded() && s.upperQuartile() > max(s.packetTime, float64(maxJitter)):
		return wanderingRate
	case change > steadyTolerance || s.leavesRateAtAnEnd(off):
		return wanderingRate
	}
	return inaccurateRate
}

func (s *pcrShape) count(test func(i int) bool) (n int) {
	for i := range s.samples {
		if test(i) {
			n++
		}
	}
	return n
}

func (s *pcrShape) isOff(i int) bool {
	const rounding = cycle / 2
	return instant(s.deviations[i]).abs() > maxPCRError+rounding
}

func (s *pcrShape) padded() bool {
	return s.count(func(i int) bool { return s.samples[i].padded }) >= leastEvidence
}

func (s *pcrShape) upperQuartile() float64 {
	scatter := make([]float64, len(s.deviations))
	for i, d := range s.deviations {
		scatter[i] = math.Abs(d)
	}
	slices.Sort(scatter)
	return scatter[len(scatter)*3/4]
}

// slope is the time that a packet takes between two PCRs.
func slope(from, to pcrSample) float64 {
	return float64(to.time-from.time) / float64(to.packet-from.packet)
}

// offChord is how far the middle PCR lies from the line between the other two.
func offChord(first, middle, last pcrSample) float64 {
	return float64(middle.time-first.time) - slope(first, last)*float64(middle.packet-first.packet)
}

// shareBetween is the share by which two slopes differ.
func shareBetween(a, b float64) float64 { return math.Abs(a-b) / a }

// rateChange is the greatest share by which one exact rate gives way to another.
func (s *pcrShape) rateChange() (change float64) {
	before := 0.0
	beforeAt := 0
	for i := range len(s.samples) - straightRun + 1 {
		run := s.samples[i : i+straightRun]
		first := run[0]
		last := run[straightRun-1]
		bent := slices.ContainsFunc(run, func(middle pcrSample) bool {
			return math.Abs(offChord(first, middle, last)) > float64(pcrStepTolerance)
		})
		if bent {
			continue
		}
		// Smooth wander has straight stretches too, but not next to each other.
		if before != 0 && i-beforeAt <= 2*straightRun {
			change = max(change, shareBetween(before, slope(first, last)))
		}
		before = slope(first, last)
		beforeAt = i
	}
	return change
}

// lostItsPadding reports whether the PCRs are those of a constant rate, from which packets have been taken out in
// several places.
func (s *pcrShape) lostItsPadding() bool {
	// The intervals that lost nothing have the highest rate.
	packetTime := math.Inf(1)
	measuredOver := 0.0
	for i, to := range s.samples[1:] {
		if t := slope(s.samples[i], to); t < packetTime {
			packetTime = t
			measuredOver = float64(to.packet - s.samples[i].packet)
		}
	}
	thinned := 0
	for i, to := range s.samples[1:] {
		packets := float64(to.time-s.samples[i].time) / packetTime
		tolerance := float64(pcrStepTolerance) * (1 + packets/measuredOver) / packetTime
		if math.Abs(packets-math.Round(packets)) > tolerance {
			return false
		}
		if packetIndex(math.Round(packets)) > to.packet-s.samples[i].packet {
			thinned++
		}
	}
	// A PCR that is early or late by whole packets makes the intervals around it look so too, but it is only one.
	return thinned >= leastEvidence && s.count(s.isOff) >= leastEvidence
}

// hasVariableStep reports a deviation that is too large for jitter, and is not just one wrong PCR among good ones.
func (s *pcrShape) hasVariableStep() bool {
	limit := min(s.packetTime/8, float64(maxUnpaddedJitter))
	for i, d := range s.deviations {
		if math.Abs(d) <= limit {
			continue
		}
		alone := i > 0 && i < len(s.samples)-1 && !s.isOff(i-1) && !s.isOff(i+1)
		wholePackets := math.Abs(math.Remainder(d, s.packetTime)) <= float64(pcrStepTolerance)
		if !alone || wholePackets {
			return true
		}
	}
	return false
}

// leavesRateAtAnEnd reports whether the PCRs that are off, of which there are so many, are the first or last few, and
// far off. A capture that is cut close to a change of rate looks like that.
func (s *pcrShape) leavesRateAtAnEnd(off int) bool {
	n := len(s.samples)
	if off >= straightRun {
		return false
	}
	if s.count(func(i int) bool { return i < off && s.isOff(i) }) == off {
		return shareBetween(s.packetTime, slope(s.samples[0], s.samples[off])) > steadyTolerance
	}
	if s.count(func(i int) bool { return i >= n-off && s.isOff(i) }) == off {
		return shareBetween(s.packetTime, slope(s.samples[n-1-off], s.samples[n-1])) > steadyTolerance
	}
	return false
}
