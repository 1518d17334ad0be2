package verify

import (
	"slices"

	"pack/internal/mpegts"
)

// promisesUnit reports whether data_alignment_indicator, on this stream, promises the start of an access unit.
func (r *pictureRules) promisesUnit(pes *pesPacket) bool {
	alignment, ok := pes.alignmentType()
	if !pes.Aligned || !ok {
		return false
	}
	if r.coding == codingHEVC {
		return alignment == mpegts.AlignHEVCAccessUnit
	}
	return alignment%2 == 0 // H.222.0 Table 2-54: the odd types also allow a slice
}

// checkPESHasUnit judges a PES packet once it is known whether any access unit commences in it.
func (r *pictureRules) checkPESHasUnit(pes *pesPacket) {
	if pes.units > 0 {
		return
	}
	if r.coding == codingHEVC {
		r.report(pesOneUnit, pes.at, 0, "no access unit begins in a PES packet")
	}
	if r.promisesUnit(pes) {
		r.report(pesAlignment, pes.at, 0, "a PES packet is marked as aligned and begins inside an access unit")
	}
}

// checkPES judges how a picture lies in its PES packet.
func (r *pictureRules) checkPES(p *picture) {
	bytesBefore := p.start - p.pes.start
	if p.firstInPES && bytesBefore != 0 && r.promisesUnit(p.pes) {
		r.report(pesAlignment, p.at, 0,
			"a PES packet is marked as aligned and begins %d bytes before its access unit", bytesBefore)
	}
	if p.signalledAccessPoint() && !p.bringsParameterSets && !p.cut {
		r.report(tsRandomAccess, p.at, 0,
			"a picture that is signalled as an access point does not bring its parameter sets")
	}
	if r.coding == codingHEVC {
		r.checkHEVCPES(p)
	}
}

// checkHEVCPES applies SCTE 215-2 6.5 and 6.6.2.
func (r *pictureRules) checkHEVCPES(p *picture) {
	if !p.firstInPES {
		r.report(pesOneUnit, p.at, 0, "a PES packet holds more than one access unit")
		return
	}
	if bytesBefore := p.start - p.pes.start; bytesBefore != 0 {
		if p.still {
			r.report(stillAlignment, p.at, 0, "a still picture begins %d bytes into its PES packet", bytesBefore)
		} else {
			r.report(pesOneUnit, p.at, 0, "a PES packet begins with %d bytes of the access unit before", bytesBefore)
		}
	}
	if p.start >= p.pes.openingEnd {
		r.report(pesUnitStart, p.at, 0, "an access unit starts after the second packet of its PES packet")
	}
	if !p.pes.HasPTS {
		r.report(pesPTS, p.at, 0, "a PES header has no PTS")
	}
}

// checkPriority judges the packets of a picture that set elementary_stream_priority_indicator (H.222.0 2.4.3.5).
func (r *pictureRules) checkPriority(p *picture) {
	packets := &r.pes.priorities
	for packets.Len() > 0 && packets.Front().start < p.end {
		packet := packets.Front()
		mayBeIntra := !p.readable || p.cut || slices.ContainsFunc(p.intraSlices, packet.overlaps)
		if !mayBeIntra {
			if packet.end > p.end {
				return // the next picture may justify it
			}
			r.report(tsPriority, packet.at, 0, "the priority indicator is set on a packet without intra slice data, "+
				"or in a further view without an anchor picture's")
		}
		packets.Drop()
	}
}
