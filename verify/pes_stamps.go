package verify

// maxPTSGap is the limit of H.222.0 2.7.4.
const maxPTSGap = 700 * millisecond

// stamps are a unit's times.
type stamps struct {
	pts, dts instant
	base     int // the time base that they belong to
	known    bool
}

func (r *pesReader) stamp(p *pesPacket) {
	if d := r.direct; d != nil {
		p.dts = *d.time + instantOfClock(p.DTS.Clock().Since(*d.scr))
		p.pts, p.known = p.dts+instantOfTicks(p.PTS.Since(p.DTS)), true
		return
	}
	running := r.clock.running()
	gap, steady := instant(0), false
	if running {
		p.dts, p.base = r.clock.stamp(p.DTS)
		gap, steady = r.clock.uncovered(p.at.packet)
	} else {
		// The stamps can still be held against each other.
		r.free += instantOfTicks(p.DTS.Since(r.freeStamp))
		p.dts, p.base, r.freeStamp = r.free, -1, p.DTS
	}
	p.pts, p.known = p.dts+instantOfTicks(p.PTS.Since(p.DTS)), true
	// Where no PCRs time the stream, its own stamps show how long that lasts.
	if running && gap == 0 || !r.hasUnclocked {
		r.unclocked, r.hasUnclocked = p.DTS, !running || gap > 0
	}
	if !steady {
		gap = instantOfTicks(p.DTS.Since(r.unclocked)) - second // less what a buffer can hide
	}
	switch {
	case gap <= maxPCRGap:
	case r.clock == nil || r.clock.count == 0:
		r.flag(pcrMissing, p.at, 0, "the program's PCR PID, %d, carries no PCR", r.program.pmt.PCRPID)
	default:
		r.log.add(pcrInterval, r.program.pmt.PCRPID, p.at, float64(gap), "at least %v of the stream has no PCR; the limit is 100 ms", gap)
	}
}

// presented checks the spacing of PTSs. It is called for each unit, with its coded or inferred times.
func (r *pesReader) presented(t stamps, coded bool, at place) {
	if r.endStray(at.time); !t.known {
		return
	}
	if !r.latest.known || t.base != r.latest.base {
		r.latest = t
		return
	}
	// Reordered pictures are shown between the others, so the gap is measured in decoding time.
	if gap := t.dts - r.latest.dts; gap > maxPTSGap && !r.holding {
		r.flag(pesPTSInterval, at, float64(gap), "%v pass without a PTS; the limit is 700 ms", gap)
		coded = true
	}
	if coded {
		r.latest = t
	}
}
