package verify

import (
	"fmt"
	"slices"

	"pack/internal/exact"
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/media"
)

const (
	// stampTolerance covers the rounding of two times to the 90 kHz clock.
	stampToleranceTicks = 2
	stampTolerance      = stampToleranceTicks * tick
	// maxCPBPictures bounds memory. Only a schedule that has been reported runs so far ahead.
	maxCPBPictures = 1 << 14
)

// hrdParameters is what the active SPS says of the hypothetical reference decoder, for either codec.
type hrdParameters struct {
	timing       nal.Timing
	nal, vcl     []nal.Schedule
	lowDelay     bool
	removalWidth int // bits in the removal delay of the picture timing SEI
}

func (h *hrdParameters) equal(other *hrdParameters) bool {
	if h == other {
		return true
	}
	if other == nil {
		return false
	}
	return h.timing == other.timing && slices.Equal(h.nal, other.nal) && slices.Equal(h.vcl, other.vcl)
}

// initialDelays lists those of a buffering period in the order of hrdChecker.cpbs.
func initialDelays(period *nal.BufferingPeriod) []nal.InitialDelay {
	return slices.Concat(period.NAL, period.VCL)
}

// hrdChecker runs the coded picture buffer of Annex C for every schedule, and holds its times against the PES stamps.
// It starts at a buffering period, on the time line of that picture's DTS.
type hrdChecker struct {
	*stream
	params   *hrdParameters // nil while it waits for a buffering period
	timeBase int
	origin   instant // the DTS at which it started
	skew     instant // by which the stamps have been reported to be off
	cpbs     []cpb   // the NAL schedules, then the VCL schedules

	// Nominal removal times since origin.
	periodRemoval         nal.ClockTicks // of the buffering period's first picture
	lastRemoval           nal.ClockTicks
	nonDiscardableRemoval nal.ClockTicks // of the last picture that cannot be discarded

	signalled bool  // an SPS has had HRD parameters
	ran       bool  // it has started at least once
	missed    int64 // pictures that it could not judge since then

	entry   *mpegts.Stream // from which managed was read
	managed bool           // hrd_management_valid_flag
}

func (h *hrdChecker) restart() { h.params = nil }

func (h *hrdChecker) timeOf(removal nal.ClockTicks) instant {
	return h.origin + instantOfClockTicks(removal, h.params.timing)
}

// nominalRemoval is the picture's nominal removal time (H.265 C.3.2).
func (h *hrdChecker) nominalRemoval(p *picture) nal.ClockTicks {
	if p.period != nil && p.period.Concatenation && len(h.cpbs) > 0 {
		delay := instantOfTicks(initialDelays(p.period)[0].Delay)
		wait := delay + h.cpbs[0].finalArrival - h.timeOf(h.lastRemoval) - stampTolerance
		clockTick := max(instantOfClockTicks(1, h.params.timing), 1)
		needed := nal.ClockTicks(exact.Ceil(int64(wait), 1, int64(clockTick)))
		return h.nonDiscardableRemoval + max(p.period.Delta, needed)
	}
	// The field wraps, and removal times only rise.
	wrap := nal.ClockTicks(1) << h.params.removalWidth
	removal := h.periodRemoval + p.timing.Removal
	if behind := h.lastRemoval - removal; behind > wrap/2 {
		wraps := (behind + wrap/2) / wrap
		removal += wraps * wrap
	}
	return removal
}

// predict is the decoding time of a picture without a DTS.
func (h *hrdChecker) predict(p *picture) (instant, bool) {
	if h.params == nil || !p.hasTiming || !h.params.equal(p.hrd) {
		return 0, false
	}
	return h.timeOf(h.nominalRemoval(p)) + h.skew, true
}

func (h *hrdChecker) readDescriptor(entry *mpegts.Stream) {
	h.entry = entry
	h.managed = slices.ContainsFunc(timingDescriptors(entry), func(d mpegts.TimingAndHRD) bool { return d.Managed })
}

// check judges one picture. With hrd_management_valid_flag it also gives u its delivery schedule.
func (h *hrdChecker) check(p *picture, u *decodingUnit) {
	if p.pes.entry != h.entry {
		h.readDescriptor(p.pes.entry)
	}
	if p.hrd != nil {
		h.signalled = true
	}
	h.checkSEIPresent(p)
	if p.hrd == nil || !p.hasTiming || !p.known {
		h.restart()
		h.miss(p)
		return
	}
	if h.params != nil && (p.timeBase != h.timeBase || !h.params.equal(p.hrd)) {
		h.restart()
	}
	first := h.params == nil
	if first && p.period == nil {
		h.miss(p)
		return
	}

	var removal nal.ClockTicks
	if first {
		h.start(p)
	} else {
		removal = h.nominalRemoval(p)
	}
	if p.stampsCoded {
		h.checkStamps(p, removal)
	}
	h.lastRemoval = removal
	if p.period != nil {
		h.periodRemoval = removal
	}
	if !p.discardable {
		h.nonDiscardableRemoval = removal
	}
	h.runSchedules(p, u, h.timeOf(removal), first)
	if p.endsBitstream || h.cpbs[0].waiting.Len() > maxCPBPictures {
		h.restart()
	}
}

// runSchedules puts the picture through each CPB.
func (h *hrdChecker) runSchedules(p *picture, u *decodingUnit, removal instant, first bool) {
	lastNAL := len(h.params.nal) - 1
	for i := range h.cpbs {
		c := &h.cpbs[i]
		bytes := int64(p.end - p.start)
		if i > lastNAL {
			bytes = p.vclBytes
		}
		if p.period != nil {
			c.startPeriod(h.stream, p, initialDelays(p.period)[i], removal, first)
		}
		initialArrival := c.add(h.stream, p, media.Bits(bitsPerByte*bytes), removal, first)
		if h.managed && i == lastNAL { // H.222.0 2.6.98
			u.scheduleStart = initialArrival + h.skew
			u.scheduleByteTime = byteTimeOf(c.Rate)
		}
	}
}

func (h *hrdChecker) miss(p *picture) {
	if h.ran && !p.cut {
		h.missed++
	}
}

// checkSEIPresent reports a picture that lacks what the HRD needs.
func (h *hrdChecker) checkSEIPresent(p *picture) {
	if h.managed && (p.hrd == nil || len(p.hrd.nal) == 0) {
		h.report(hrdManagedSEI, p.at, 0, "hrd_management_valid_flag is set and the SPS has no NAL HRD parameters")
	}
	if p.hrd == nil || p.cut {
		return
	}
	var missing string
	switch {
	case !p.hasTiming:
		missing = "picture timing"
	case p.period == nil && p.needsPeriod:
		missing = "buffering period"
	default:
		return
	}
	if h.managed {
		h.report(hrdManagedSEI, p.at, 0, "hrd_management_valid_flag is set and a picture has no %s SEI", missing)
		return
	}
	h.report(hrdSEIMissing, p.at, 0,
		"the SPS has HRD parameters and a picture has no %s SEI, so the HRD cannot be checked there", missing)
}

func (h *hrdChecker) start(p *picture) {
	h.ran = true
	h.params = p.hrd
	h.timeBase = p.timeBase
	h.origin = p.dts
	h.skew = 0
	h.periodRemoval = 0
	h.lastRemoval = 0
	h.nonDiscardableRemoval = 0
	h.cpbs = h.cpbs[:0]
	for _, s := range slices.Concat(p.hrd.nal, p.hrd.vcl) {
		h.cpbs = append(h.cpbs, cpb{Schedule: s})
	}
}

// checkStamps applies H.222.0 2.4.3.7: the DTS is the nominal removal time, and the PTS the nominal output time.
func (h *hrdChecker) checkStamps(p *picture, removal nal.ClockTicks) {
	outputDelay := instantOfClockTicks(p.timing.Output, h.params.timing)
	dtsError := p.dts - h.timeOf(removal) - h.skew
	// Where a header has no DTS, p.dts is its PTS.
	if !p.pes.HasDTS && outputDelay > stampTolerance && (dtsError-outputDelay).abs() <= stampTolerance {
		h.report(pesDTS, p.at, 0, "a picture is shown %v after it is decoded, and has no DTS", outputDelay)
		return
	}
	if off := dtsError.abs(); off > stampTolerance {
		h.report(hrdDTS, p.at, float64(off), "a DTS is %v from the HRD's removal time", off)
		h.skew += dtsError
	}
	if off := (p.pts - p.dts - outputDelay).abs(); off > stampTolerance {
		h.report(hrdPTS, p.at, float64(off), "a PTS is %v from the HRD's output time", off)
	}
}

func (h *hrdChecker) finish() {
	if h.missed > 0 {
		h.log.skip(h.pid, fmt.Sprintf("HRD: %d pictures that lack timing, or come after a break in it", h.missed))
		return
	}
	if h.ran || h.units == 0 {
		return
	}
	if h.signalled {
		h.log.skip(h.pid, "HRD: no buffering period could be timed")
	} else {
		h.log.skip(h.pid, "HRD: the stream has no HRD parameters, so its buffers take the level's defaults")
	}
}
