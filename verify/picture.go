package verify

import (
	"fmt"

	"pack/internal/mpegts"
	"pack/internal/nal"
)

// extent is a run of an elementary stream.
type extent struct{ start, end offset }

// picture is what is known of one access unit.
type picture struct {
	extent
	cut bool
	pes *pesPacket // in which it commences
	at  place
	// first is set if it is the first unit to commence there, which is the one that the header speaks of.
	first bool
	stamps
	coded bool // the stamps are from the header

	// The rest is set by the codec's syntax.
	readable      bool // its parameter sets are known
	delimiter     bool
	parameterSets bool // it brings those that it needs
	randomAccess  bool // decoding can start here
	closed        bool // and no picture after it depends on one before
	needsPeriod   bool // the HRD must be able to start here
	still         bool
	firstSlice    offset // of the start code prefix
	intra         []extent
	duration      instant // 0 if unknown
	spec          bufferSpec
	hrd           *hrdParameters
	period        *nal.BufferingPeriod
	timing        nal.PictureTiming
	hasTiming     bool
	discardable   bool
	endsBitstream bool
	vclBytes      int64
}

// pictureRules applies the rules that hold for any video codec.
type pictureRules struct {
	*stream
	syntax  syntax
	access  accessRules
	hrd     *hrdJudge
	picture picture

	previous         stamps
	previousDuration instant
	previousHasDTS   bool
	started          bool  // a picture has been readable since the last loss
	unread           int64 // pictures before that
	untimed          int64

	bytes   int64
	elapsed instant
}

func (r *pictureRules) init(s *stream, syntax syntax) {
	r.stream, r.syntax, r.hrd = s, syntax, &hrdJudge{stream: s}
	if s.upper() && s.coding == codingHEVC {
		r.hrd = s.family.members[0].video.rules.hrd // the timing SEI speaks of all sub-layers together
	}
	r.access = accessRules{stream: s, spacing: s.log.series()}
}

func (r *pictureRules) restart() {
	r.previous, r.started, r.access.last = stamps{}, false, stamps{}
	r.hrd.restart()
	r.syntax.restart()
}

// passOver lets bytes that are no whole picture through.
func (r *pictureRules) passOver(au *accessUnit) {
	for r.pes.priorities.Len() > 0 && r.pes.priorities.Front().start < au.end {
		r.pes.priorities.Drop()
	}
	r.pes.stray(r.pes.holder(au.start).at.time)
	r.pes.containing(au.end, func(pes *pesPacket) {
		if !au.cut {
			r.checkUnitless(pes)
		}
	})
	r.add(unit{end: au.end})
}

func (r *pictureRules) judge(au *accessUnit) {
	p := &r.picture
	pes := r.pes.containing(au.start, r.checkUnitless)
	*p = picture{extent: extent{au.start, au.end}, cut: au.cut, pes: pes, at: pes.at, first: pes.units == 0, intra: p.intra[:0]}
	pes.units++
	r.syntax.read(au, p)
	r.time(p)
	r.checkPES(p)
	if !p.delimiter && (r.coding == codingHEVC || !r.upper()) && (r.started || p.start == pes.start && p.coded) {
		r.flag(videoDelimiter, p.at, 0, "an access unit does not begin with a delimiter")
	}
	if !r.upper() {
		r.access.check(p)
	}
	r.checkPriority(p)

	u := unit{end: p.end, decode: p.dts, spec: p.spec, known: p.known && p.spec.rx != 0}
	if p.readable {
		r.started = true
		r.units++
		r.syntax.check(p)
		r.hrd.check(p, &u)
		if r.coding == codingHEVC || !r.upper() {
			r.program.splices.picture(p)
		}
	} else {
		r.unread++
	}
	if !p.known && p.readable {
		r.untimed++
	}
	r.pes.presented(p.stamps, p.coded, p.at)
	r.pes.holding = p.still
	r.add(u)
}

// time gives the picture its stamps, inferring them where none are coded.
func (r *pictureRules) time(p *picture) {
	if p.coded = p.first && p.pes.known; p.coded {
		p.stamps = p.pes.stamps
	} else if t, ok := r.hrd.predict(p); ok && r.previous.known {
		p.stamps = stamps{dts: t, base: r.previous.base, known: true}
	} else if r.previous.known && r.previousDuration > 0 {
		p.stamps = stamps{dts: r.previous.dts + r.previousDuration, base: r.previous.base, known: true}
	}
	step := p.dts - r.previous.dts
	follows := p.known && r.previous.known && p.base == r.previous.base
	switch {
	case p.coded && p.pts < p.dts:
		r.flag(pesOrder, p.at, float64(p.dts-p.pts), "a picture's PTS is %v before its DTS", p.dts-p.pts)
	case !follows || step > 0 || !p.coded:
	case !r.previousHasDTS && !p.pes.HasDTS:
		r.flag(pesDTS, p.at, 0, "pictures are reordered, and have no DTS")
	default:
		r.flag(pesOrder, p.at, float64(-step), "a picture's DTS is %v before that of the one ahead of it", -step)
	}
	if r.bytes += int64(p.end - p.start); follows {
		r.elapsed += step
	} else {
		r.elapsed += p.duration
	}
	r.previous, r.previousDuration, r.previousHasDTS = p.stamps, p.duration, p.pes.HasDTS
}

// promisesUnit reports whether data_alignment_indicator, on this stream, promises the start of an access unit.
func (r *pictureRules) promisesUnit(pes *pesPacket) bool {
	kind, ok := pes.entry.Descriptors.Find(mpegts.TagAlignment)
	if !pes.Aligned || !ok || len(kind) == 0 {
		return false
	}
	if r.coding == codingHEVC {
		return kind[0] == mpegts.AlignHEVCAccessUnit
	}
	return kind[0]%2 == 0 // Table 2-54: the odd types also allow a slice
}

// checkUnitless judges a PES packet once it is known whether any access unit commences in it.
func (r *pictureRules) checkUnitless(pes *pesPacket) {
	if pes.units > 0 {
		return
	}
	if r.coding == codingHEVC {
		r.flag(pesOneUnit, pes.at, 0, "no access unit begins in a PES packet")
	}
	if r.promisesUnit(pes) {
		r.flag(pesAlignment, pes.at, 0, "a PES packet is marked as aligned and begins inside an access unit")
	}
}

func (r *pictureRules) checkPES(p *picture) {
	pes, aligned := p.pes, p.start == p.pes.start
	if p.first && !aligned && r.promisesUnit(pes) {
		r.flag(pesAlignment, p.at, 0, "a PES packet is marked as aligned and begins %d bytes before its access unit", p.start-pes.start)
	}
	if p.first && pes.announced && !p.parameterSets && !p.cut {
		r.flag(tsRandomAccess, p.at, 0, "a picture that is signalled as an access point does not bring its parameter sets")
	}
	if r.coding != codingHEVC {
		return
	}
	switch {
	case !p.first:
		r.flag(pesOneUnit, p.at, 0, "a PES packet holds more than one access unit")
		return
	case !aligned && p.still:
		r.flag(stillAlignment, p.at, 0, "a still picture begins %d bytes into its PES packet", p.start-pes.start)
	case !aligned:
		r.flag(pesOneUnit, p.at, 0, "a PES packet begins with %d bytes of the access unit before", p.start-pes.start)
	}
	if p.start >= pes.secondEnd {
		r.flag(pesUnitStart, p.at, 0, "an access unit starts after the second packet of its PES packet")
	}
	if !pes.HasPTS {
		r.flag(pesPTS, p.at, 0, "a PES header has no PTS")
	}
}

// checkPriority judges the priority packets that end within the picture, and those that go on but are justified by it.
func (r *pictureRules) checkPriority(p *picture) {
	for q := &r.pes.priorities; q.Len() > 0 && q.Front().start < p.end; q.Drop() {
		packet, intra := q.Front(), !p.readable || p.cut
		for _, e := range p.intra {
			intra = intra || packet.start < e.end && e.start < packet.end
		}
		if !intra && packet.end > p.end {
			return
		}
		if !intra {
			r.flag(tsPriority, packet.at, 0, "the priority indicator is set on a packet without intra slice data, or in a further view without an anchor picture's")
		}
	}
}

func (r *pictureRules) describe(s *Stream) {
	if r.elapsed > 0 {
		s.BitRate = pace(float64(r.elapsed) / float64(r.bytes)).rate()
	}
	if r.unread > 0 && r.units > 0 {
		r.log.skip(r.pid, fmt.Sprintf("the content and buffers of %d pictures that come before their parameter sets", r.unread))
	}
	if r.untimed > 1 {
		r.skip(fmt.Sprintf("buffers: %d pictures have no time stamp, and the stream does not say when to decode them", r.untimed))
	}
	if !r.upper() {
		r.hrd.finish()
		r.access.describe(s)
	} else if r.coding != codingHEVC {
		r.log.skip(r.pid, "HRD: that of the re-assembled stream is not read, so its buffers take the level's defaults")
	}
}
