package verify

import "pack/internal/mpegts"

const (
	// maxPTSGap is the limit of H.222.0 2.7.4.
	maxPTSGap = 700 * millisecond
	// noTimeBase is the time base of stamps that no clock places.
	noTimeBase = -1
)

// stamps are a unit's times.
type stamps struct {
	pts, dts instant
	timeBase int
	known    bool
}

// comparableWith reports whether both are known, and on one time base.
func (s stamps) comparableWith(other stamps) bool {
	return s.known && other.known && s.timeBase == other.timeBase
}

// stampState is what a pesReader remembers of earlier time stamps.
type stampState struct {
	lastCoded stamps // from which the gap to the next PTS is measured

	// While outsidePCRs, no PCR has timed the stream since the stamp outsideSince.
	outsidePCRs  bool
	outsideSince mpegts.Stamp

	// Without a clock, times are counted on from stamp to stamp.
	clocklessStamp mpegts.Stamp
	clocklessTime  instant
}

// readStamps turns the PTS and DTS of a header into times.
func (r *pesReader) readStamps(p *pesPacket) {
	switch {
	case r.pstd != nil:
		p.dts = r.pstd.clock.timeOf(p.DTS)
	case r.clock.running():
		p.dts, p.timeBase = r.clock.timeOf(p.DTS)
	default:
		// The stamps can still be held against each other.
		r.clocklessTime += instantOfTicks(p.DTS.Since(r.clocklessStamp))
		r.clocklessStamp = p.DTS
		p.dts = r.clocklessTime
		p.timeBase = noTimeBase
	}
	p.pts = p.dts + instantOfTicks(p.PTS.Since(p.DTS))
	p.known = true
	if r.pstd == nil {
		r.checkPCRCoverage(p)
	}
}

// checkPCRCoverage finds PES packets that lie too far before the first PCR, or after the last.
func (r *pesReader) checkPCRCoverage(p *pesPacket) {
	var gap instant
	var steady, betweenPCRs bool
	if r.clock.running() {
		gap, steady = r.clock.distanceOutsidePCRs(p.at.packet)
		betweenPCRs = gap == 0
	}
	if betweenPCRs || !r.outsidePCRs {
		r.outsideSince = p.DTS
		r.outsidePCRs = !betweenPCRs
	}
	if !steady {
		// No rate measures the gap, so the stream's own stamps do, less what a buffer can hide.
		const buffered = second
		gap = instantOfTicks(p.DTS.Since(r.outsideSince)) - buffered
	}
	if gap <= maxPCRGap {
		return
	}
	pcrPID := r.program.pmt.PCRPID
	if r.clock == nil || r.clock.count == 0 {
		r.report(pcrMissing, p.at, 0, "the program's PCR PID, %d, carries no PCR", pcrPID)
		return
	}
	r.log.add(pcrInterval, pcrPID, p.at, float64(gap), "at least %v of the stream has no PCR; the limit is 100 ms", gap)
}

// checkPTSInterval is called for each unit, with its coded or inferred times.
func (r *pesReader) checkPTSInterval(t stamps, coded bool, at place) {
	if !t.known {
		return
	}
	if !t.comparableWith(r.lastCoded) {
		r.lastCoded = t
		return
	}
	// Reordered pictures are shown between the others, so the gap is measured in decoding time.
	gap := t.dts - r.lastCoded.dts
	tooLong := gap > maxPTSGap && !r.afterStill
	if tooLong {
		r.report(pesPTSInterval, at, float64(gap), "%v pass without a PTS; the limit is 700 ms", gap)
	}
	if coded || tooLong {
		r.lastCoded = t
	}
}
