package verify

import (
	"fmt"
	"slices"

	"pack/internal/exact"
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/media"
)

// stampTolerance covers the rounding of two times to the 90 kHz clock.
const stampTolerance = 2 * tick

// hrdParameters is what the active SPS says of the HRD, for either codec.
type hrdParameters struct {
	timing       nal.Timing
	nal, vcl     []nal.Schedule
	lowDelay     bool
	removalWidth int
}

func (h *hrdParameters) equal(other *hrdParameters) bool {
	return h == other || other != nil && h.timing == other.timing && slices.Equal(h.nal, other.nal) && slices.Equal(h.vcl, other.vcl)
}

// hrdJudge runs the coded picture buffer of Annex C for every schedule, and holds its times against the PES stamps.
// It starts at a buffering period, on the time line of that picture's DTS.
type hrdJudge struct {
	*stream
	params *hrdParameters // nil while it waits for a buffering period
	base   int
	origin instant
	skew   instant // by which the stamps have been reported to be off
	// Nominal removal times since origin: of the buffering period's first picture, the last one, and the last that cannot be discarded.
	period, last, anchor nal.ClockTicks
	cpbs                 []cpb

	signalled, ran bool
	missed         int64 // pictures since it first ran
	entry          *mpegts.Stream
	managed        bool
}

func (h *hrdJudge) restart() { h.params = nil }

func (h *hrdJudge) at(n nal.ClockTicks) instant {
	return h.origin + instantOfClockTicks(n, h.params.timing)
}

// removal is the picture's nominal removal time (H.265 C.3.2).
func (h *hrdJudge) removal(p *picture) nal.ClockTicks {
	if p.period != nil && p.period.Concatenation && len(h.cpbs) > 0 {
		delay := slices.Concat(p.period.NAL, p.period.VCL)[0].Delay
		wait := instantOfTicks(delay) + h.cpbs[0].final - h.at(h.last) - stampTolerance
		needed := exact.Ceil(int64(wait), 1, int64(max(instantOfClockTicks(1, h.params.timing), 1)))
		return h.anchor + max(p.period.Delta, nal.ClockTicks(needed))
	}
	// The field wraps, and removal times only rise.
	span := nal.ClockTicks(1) << h.params.removalWidth
	n := h.period + p.timing.Removal
	if behind := h.last - n; behind > span/2 {
		n += (behind + span/2) / span * span
	}
	return n
}

// predict is the decoding time of a picture without a DTS.
func (h *hrdJudge) predict(p *picture) (instant, bool) {
	if h.params == nil || !p.hasTiming || !h.params.equal(p.hrd) {
		return 0, false
	}
	return h.at(h.removal(p)) + h.skew, true
}

func (h *hrdJudge) readDescriptor(entry *mpegts.Stream) {
	h.entry, h.managed = entry, false
	if d, ok := timingDescriptor(entry); ok {
		h.managed = d.Managed
	}
}

// check judges one picture. With hrd_management_valid_flag it also gives u its delivery schedule.
func (h *hrdJudge) check(p *picture, u *unit) {
	if p.pes.entry != h.entry {
		h.readDescriptor(p.pes.entry)
	}
	h.signalled = h.signalled || p.hrd != nil
	if !h.usable(p) || !p.known {
		h.restart()
		h.miss(p)
		return
	}
	if h.params != nil && (p.base != h.base || !h.params.equal(p.hrd)) {
		h.restart()
	}
	var n nal.ClockTicks
	fresh := h.params == nil
	switch {
	case fresh && p.period == nil:
		h.miss(p)
		return
	case fresh:
		h.start(p)
	default:
		n = h.removal(p)
	}
	if p.coded {
		h.checkStamps(p, n)
	}
	if h.last = n; p.period != nil {
		h.period = n
	}
	if !p.discardable {
		h.anchor = n
	}
	for i := range h.cpbs {
		c, bits := &h.cpbs[i], media.Bits(8*(p.end-p.start))
		var delays []nal.InitialDelay
		if p.period != nil {
			delays = slices.Concat(p.period.NAL, p.period.VCL)[i : i+1]
		}
		if i >= len(h.params.nal) {
			bits = media.Bits(8 * p.vclBytes)
		}
		initial := c.add(h.stream, p, bits, h.at(n), delays, fresh)
		if h.managed && i == len(h.params.nal)-1 { // the last NAL schedule, H.222.0 2.6.98
			u.scheduled, u.schedulePace = initial+h.skew, paceOf(c.Rate)
		}
	}
	const maxWaiting = 1 << 14 // only a schedule that has been reported runs so far ahead
	if p.endsBitstream || h.cpbs[0].waiting.Len() > maxWaiting {
		h.restart()
	}
}

func (h *hrdJudge) miss(p *picture) {
	if h.ran && !p.cut {
		h.missed++
	}
}

// usable reports whether the picture has what the HRD needs, and says so if it should.
func (h *hrdJudge) usable(p *picture) bool {
	if h.managed && (p.hrd == nil || len(p.hrd.nal) == 0) {
		h.flag(hrdManagedSEI, p.at, 0, "hrd_management_valid_flag is set and the SPS has no NAL HRD parameters")
	}
	if p.hrd == nil {
		return false
	}
	missing := ""
	switch {
	case !p.hasTiming:
		missing = "picture timing"
	case p.period == nil && p.needsPeriod:
		missing = "buffering period"
	}
	switch {
	case missing == "" || p.cut:
	case h.managed:
		h.flag(hrdManagedSEI, p.at, 0, "hrd_management_valid_flag is set and a picture has no %s SEI", missing)
	default:
		h.flag(hrdSEIMissing, p.at, 0, "the SPS has HRD parameters and a picture has no %s SEI, so the HRD cannot be checked there", missing)
	}
	return p.hasTiming
}

func (h *hrdJudge) start(p *picture) {
	h.params, h.base, h.origin, h.skew, h.ran = p.hrd, p.base, p.dts, 0, true
	h.period, h.last, h.anchor, h.cpbs = 0, 0, 0, h.cpbs[:0]
	for _, s := range slices.Concat(p.hrd.nal, p.hrd.vcl) {
		h.cpbs = append(h.cpbs, cpb{Schedule: s})
	}
}

// checkStamps applies H.222.0 2.4.3.7: the DTS is the nominal removal time, and the PTS the nominal output time.
func (h *hrdJudge) checkStamps(p *picture, n nal.ClockTicks) {
	wait := instantOfClockTicks(p.timing.Output, h.params.timing)
	off := p.dts - h.at(n) - h.skew
	if !p.pes.HasDTS && wait > stampTolerance && (off-wait).abs() <= stampTolerance {
		h.flag(pesDTS, p.at, 0, "a picture is shown %v after it is decoded, and has no DTS", wait)
		return
	}
	if off.abs() > stampTolerance {
		h.flag(hrdDTS, p.at, float64(off.abs()), "a DTS is %v from the HRD's removal time", off.abs())
		h.skew += off
	}
	if off := p.pts - p.dts - wait; off.abs() > stampTolerance {
		h.flag(hrdPTS, p.at, float64(off.abs()), "a PTS is %v from the HRD's output time", off.abs())
	}
}

func (h *hrdJudge) finish() {
	switch {
	case h.missed > 0:
		h.log.skip(h.pid, fmt.Sprintf("HRD: %d pictures that lack timing, or come after a break in it", h.missed))
	case h.units == 0 || h.ran:
	case h.signalled:
		h.log.skip(h.pid, "HRD: no buffering period could be timed")
	default:
		h.log.skip(h.pid, "HRD: the stream has no HRD parameters, so its buffers take the level's defaults")
	}
}

// timingDescriptor finds the timing and HRD descriptor of either codec.
func timingDescriptor(entry *mpegts.Stream) (mpegts.TimingAndHRD, bool) {
	for _, d := range entry.Descriptors {
		if d.IsHEVCTiming() || d.Tag == mpegts.TagAVCTiming {
			t, err := mpegts.ParseTimingAndHRD(d)
			return t, err == nil
		}
	}
	return mpegts.TimingAndHRD{}, false
}

// checkTimingDescriptor holds the descriptor's clock against the VUI's.
func (s *stream) checkTimingDescriptor(p *picture, vui nal.Timing) {
	d, ok := timingDescriptor(p.pes.entry)
	if !ok || d.K == 0 || !vui.Known() {
		return
	}
	if scale := exact.Round(d.N, int64(mpegts.ClockSecond), d.K); scale != vui.TimeScale || d.UnitsInTick != vui.UnitsInTick {
		s.flag(descriptorTiming, p.at, 0, "the descriptor's clock tick is %d/%d s and the VUI's is %d/%d s", d.UnitsInTick, scale, vui.UnitsInTick, vui.TimeScale)
	}
}
