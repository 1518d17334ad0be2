package verify

import "pack/internal/plot"

// The limits of SCTE 215-2 6.4.2.2 and 6.4.2.3.
const (
	maxInitialDelay     = 3 * second
	advisedInitialDelay = second
	advisedInterval     = 1200 * millisecond
)

// accessRules applies the rules for random access points. A SHRAP (SCTE HEVC random access point) is an intra
// picture at which decoding can start, so it must bring its parameter sets.
type accessRules struct {
	*stream
	last        stamps // of the last SHRAP, or of the first picture until there is one
	lastIsSHRAP bool
	overdue     bool // the gap since last has been reported
	count       int64
	spacing     *plot.Series
}

func (r *accessRules) restart() { r.last = stamps{} }

func (r *accessRules) check(p *picture) {
	r.checkInterval(p)
	if !p.randomAccess {
		return
	}
	r.count++
	if r.coding == codingHEVC {
		r.checkSignalling(p)
		r.checkInitialDelay(p)
	}
}

// checkSignalling applies SCTE 215-2 6.4.2.1 to the packets of a SHRAP.
func (r *accessRules) checkSignalling(p *picture) {
	if !p.pes.randomAccess {
		r.report(shrapRAI, p.at, 0, "the packet that opens a SHRAP does not set random_access_indicator")
	}
	if p.firstSlice >= p.pes.openingEnd {
		depth := p.pes.Size + int(p.firstSlice-p.pes.start)
		r.report(shrapSlicePosition, p.at, float64(depth),
			"a SHRAP's first slice starts %d bytes into the PES packet, beyond its second transport packet", depth)
	}
	if !r.hasPriority(p.firstSlice) {
		r.report(shrapESPI, p.at, 0,
			"the packet with a SHRAP's first slice start code does not set elementary_stream_priority_indicator")
	}
}

// hasPriority reports whether the byte at o came in a packet with elementary_stream_priority_indicator.
func (r *accessRules) hasPriority(o offset) bool {
	for i := range r.pes.priorities.Len() {
		if packet := r.pes.priorities.At(i); o < packet.end {
			return packet.start <= o
		}
	}
	return false
}

// checkInitialDelay applies SCTE 215-2 6.4.2.2.
func (r *accessRules) checkInitialDelay(p *picture) {
	if !p.known || !p.pes.certain {
		return
	}
	switch delay := p.dts - p.at.time; {
	case delay > maxInitialDelay+tick:
		r.report(shrapDelay, p.at, float64(delay), "a SHRAP is decoded %v after it arrives; the limit is 3 s", delay)
	case delay > advisedInitialDelay+tick:
		r.report(shrapDelayAdvised, p.at, float64(delay),
			"a SHRAP is decoded %v after it arrives; 1 s is advised", delay)
	}
}

// checkInterval applies SCTE 215-2 6.4.2.3. It takes every picture, since a gap is a fault as soon as it is too
// long, even if the stream ends before the next SHRAP.
func (r *accessRules) checkInterval(p *picture) {
	if !p.known {
		return
	}
	if !r.last.known {
		r.measureFrom(p)
		return
	}
	gap := p.dts - r.last.dts
	limit := r.log.profile.accessInterval
	limited := r.coding == codingHEVC || r.log.profile.set == dvb
	if limited && gap > limit+tick {
		const format = "%v pass without a random access point; the limit is %v"
		if r.overdue {
			r.log.worsen(shrapInterval, r.pid, float64(gap), format, gap, limit)
		} else {
			r.report(shrapInterval, p.at, float64(gap), format, gap, limit)
		}
		r.overdue = true
	}
	if !p.randomAccess {
		return
	}
	if r.lastIsSHRAP {
		r.spacing.Add(p.at.time.seconds(), gap.seconds())
	}
	if gap > advisedInterval+tick && !r.overdue && r.coding == codingHEVC {
		r.report(shrapIntervalAdvised, p.at, float64(gap), "SHRAPs are %v apart; 1.2 s is advised", gap)
	}
	r.measureFrom(p)
}

func (r *accessRules) measureFrom(p *picture) {
	r.last = p.stamps
	r.lastIsSHRAP = p.randomAccess
	r.overdue = false
}

func (r *accessRules) finish(summary *Stream) {
	summary.RandomAccessPoints = r.count
	if r.count == 0 && r.units > 0 {
		r.skip("there is no random access point")
	}
	var limits []float64
	if limit := r.log.profile.accessInterval; limit > 0 {
		limits = append(limits, limit.seconds())
	}
	r.log.plot(r.pid, "SHRAP spacing", "s", r.spacing, limits, shrapInterval, shrapIntervalAdvised)
}
