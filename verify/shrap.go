package verify

import "pack/internal/plot"

// The limits of SCTE 215-2 6.4.2.2 and 6.4.2.3.
const (
	maxInitialDelay     = 3 * second
	advisedInitialDelay = second
	advisedInterval     = 1200 * millisecond
)

// accessRules applies the rules for random access points. A SHRAP is an intra picture at which
// decoding can start, so it must bring its parameter sets.
type accessRules struct {
	*stream
	// last is the last SHRAP, or the first picture until there is one.
	last    stamps
	hasOne  bool
	overdue bool
	count   int64
	spacing *plot.Series
}

func (r *accessRules) check(p *picture) {
	r.checkInterval(p)
	if !p.randomAccess {
		return
	}
	if r.count++; r.coding != codingHEVC {
		return
	}
	if !p.pes.randomAccess {
		r.flag(shrapRAI, p.at, 0, "the packet that opens a SHRAP does not set random_access_indicator")
	}
	if p.firstSlice >= p.pes.secondEnd {
		depth := int(p.firstSlice-p.pes.start) + p.pes.Size
		r.flag(shrapSlicePosition, p.at, float64(depth), "a SHRAP's first slice starts %d bytes into the PES packet, beyond its second transport packet", depth)
	}
	marked := false
	for i := 0; i < r.pes.priorities.Len() && r.pes.priorities.At(i).start <= p.firstSlice; i++ {
		marked = p.firstSlice < r.pes.priorities.At(i).end
	}
	if !marked {
		r.flag(shrapESPI, p.at, 0, "the packet with a SHRAP's first slice start code does not set elementary_stream_priority_indicator")
	}
	switch delay := p.dts - p.at.time; {
	case !p.known || !p.pes.sure:
	case delay > maxInitialDelay+tick:
		r.flag(shrapDelay, p.at, float64(delay), "a SHRAP is decoded %v after it arrives; the limit is 3 s", delay)
	case delay > advisedInitialDelay+tick:
		r.flag(shrapDelayAdvised, p.at, float64(delay), "a SHRAP is decoded %v after it arrives; 1 s is advised", delay)
	}
}

func (r *accessRules) checkInterval(p *picture) {
	if !p.known {
		return
	}
	if !r.last.known {
		r.last, r.hasOne, r.overdue = p.stamps, p.randomAccess, false
		return
	}
	// The gap is a fault as soon as it is too long, even if the stream ends before the next SHRAP.
	gap, limit := p.dts-r.last.dts, r.log.profile.accessInterval
	if gap > limit+tick && (r.coding == codingHEVC || r.log.profile.set == dvb) {
		const format = "%v pass without a random access point; the limit is %v"
		if r.overdue {
			r.log.worsen(shrapInterval, r.pid, float64(gap), format, gap, limit)
		} else {
			r.flag(shrapInterval, p.at, float64(gap), format, gap, limit)
		}
		r.overdue = true
	}
	if !p.randomAccess {
		return
	}
	if r.hasOne {
		r.spacing.Add(p.at.time.seconds(), gap.seconds())
	}
	if gap > advisedInterval+tick && !r.overdue && r.coding == codingHEVC {
		r.flag(shrapIntervalAdvised, p.at, float64(gap), "SHRAPs are %v apart; 1.2 s is advised", gap)
	}
	r.last, r.hasOne, r.overdue = p.stamps, true, false
}

func (r *accessRules) describe(s *Stream) {
	s.RandomAccessPoints = r.count
	if r.count == 0 && r.units > 0 {
		r.skip("there is no random access point")
	}
	var limits []float64
	if limit := r.log.profile.accessInterval; limit > 0 {
		limits = append(limits, limit.seconds())
	}
	r.log.plot(r.pid, "SHRAP spacing", "s", r.spacing, limits, shrapInterval, shrapIntervalAdvised)
}
