package verify

import (
	"fmt"

	"pack/internal/nal"
)

// picture is what is known of one access unit.
type picture struct {
	extent
	cut bool       // packets are missing from its end
	pes *pesPacket // in which it commences
	at  place
	// firstInPES is set if it is the first unit to commence there, which is the one that the header speaks of.
	firstInPES bool
	stamps
	stampsCoded bool // they are from the header, and not inferred

	// The rest is set by the codec's syntax.
	readable            bool // its parameter sets are known
	hasDelimiter        bool
	bringsParameterSets bool // all that it needs
	randomAccess        bool // decoding can start here
	still               bool
	endsBitstream       bool
	firstSlice          offset   // of the start code prefix
	intraSlices         []extent // on which the priority indicator may be set
	duration            instant  // 0 if unknown
	spec                bufferSpec

	sliceAddresses []int // where each slice starts in the picture
	// unread says why the picture is not readable, and skippedUnits counts the access units before it that hold only
	// NAL units which decoders discard.
	unread       unreadReason
	skippedUnits int64
	showing      showing

	// For the HRD.
	hrd         *hrdParameters       // nil if the SPS has none
	period      *nal.BufferingPeriod // nil if the picture starts none
	needsPeriod bool                 // the HRD must be able to start here
	timing      nal.PictureTiming
	hasTiming   bool
	discardable bool
	vclBytes    int64
}

// signalledAccessPoint reports whether the transport packets promise that decoding can start at the picture.
func (p *picture) signalledAccessPoint() bool { return p.firstInPES && p.pes.accessPoint }

// pictureRules applies the rules that hold for any video codec.
type pictureRules struct {
	*stream
	syntax   codecSyntax
	access   accessRules
	hrd      *hrdChecker
	timeline *pictureTimeline
	slices   sliceLayout
	picture  picture // the one being judged, or the last

	// Of the picture before.
	previous         stamps
	previousDuration instant
	previousHasDTS   bool

	started bool // a picture has been readable since the last loss
	unread  unreadPictures
	untimed int64 // pictures without a coded or inferred time

	// For the bit rate.
	bytes   int64
	elapsed instant
}

func newPictureRules(s *stream, syntax codecSyntax) pictureRules {
	hrd := &hrdChecker{stream: s}
	timeline := &pictureTimeline{stream: s}
	if s.isUpperLayer() && s.coding == codingHEVC {
		hrd = s.group.base().video.rules.hrd // the timing SEI speaks of all sub-layers together
		timeline = s.group.base().video.rules.timeline
	}
	return pictureRules{
		stream:   s,
		syntax:   syntax,
		hrd:      hrd,
		timeline: timeline,
		slices:   sliceLayout{stream: s},
		access: accessRules{
			stream:  s,
			spacing: s.log.series(),
		},
	}
}

// restart forgets earlier pictures, after a loss.
func (r *pictureRules) restart() {
	r.previous = stamps{}
	r.started = false
	r.access.restart()
	r.hrd.restart()
	r.timeline.restart()
	r.syntax.restart()
}

// passOver lets bytes that are no whole picture through.
func (r *pictureRules) passOver(au *accessUnit) {
	for r.pes.priorities.Len() > 0 && r.pes.priorities.Front().start < au.end {
		r.pes.priorities.Drop()
	}
	r.pes.noteStrayData(r.pes.packetAt(au.start).at.time)
	r.pes.advanceTo(au.end, func(pes *pesPacket) {
		if !au.cut {
			r.checkPESHasUnit(pes)
		}
	})
	r.addUnit(decodingUnit{end: au.end})
}

// judge applies every rule to a picture, and hands it to the buffer model.
func (r *pictureRules) judge(au *accessUnit) {
	p := r.read(au)
	r.decodePicture(au, p)
	r.checkStampOrder(p)
	r.checkPES(p)
	r.checkDelimiter(p)
	if !r.isUpperLayer() {
		r.access.check(p)
	}
	r.checkPriority(p)
	r.checkOperator(p)

	u := decodingUnit{
		end:        p.end,
		decodeTime: p.dts,
		spec:       p.spec,
		known:      p.known && p.spec.known(),
	}
	if r.breaksContinuity(p) {
		r.timeline.restart()
		r.syntax.forgetReferences()
	}
	if p.readable {
		r.started = true
		r.syntax.check(p)
		r.slices.check(p)
		r.hrd.check(p, &u)
		if r.carriesWholeAccessUnits() {
			r.timeline.add(p)
			r.logPicture(p)
			r.program.splices.addPicture(p)
			r.track.addPicture(p, r.syntax)
		}
	}
	r.pes.endStrayData(p.at.time)
	r.pes.checkPTSInterval(p.stamps, p.stampsCoded, p.at)
	r.pes.afterStill = p.still
	r.hasStills = r.hasStills || p.still
	r.noteFirstUnit(p.start)
	r.span.add(p.stamps, p.duration, p.at)
	r.account(p)
	r.addUnit(u)
}

// breaksContinuity reports whether the picture need not follow on from those before it.
func (r *pictureRules) breaksContinuity(p *picture) bool {
	switch {
	case !p.readable:
		return p.unread != reservedType // for which a decoder has a missing picture too
	case p.firstInPES && p.pes.afterDiscontinuity:
		return true
	case p.known && r.previous.known && p.timeBase != r.previous.timeBase:
		return true
	}
	// The PIDs of a cut capture do not start and end with the same picture.
	if r.coding != codingHEVC || r.group == nil {
		return false
	}
	return r.group.lacksLayer || r.isUpperLayer() && !r.started
}

// carriesWholeAccessUnits is false for an upper layer of AVC, whose units are parts of those of its base.
func (r *pictureRules) carriesWholeAccessUnits() bool {
	return r.coding == codingHEVC || !r.isUpperLayer()
}

func (r *pictureRules) read(au *accessUnit) *picture {
	pes := r.pes.advanceTo(au.start, r.checkPESHasUnit)
	p := &r.picture
	*p = picture{
		extent:         au.extent,
		cut:            au.cut,
		pes:            pes,
		at:             pes.at,
		firstInPES:     pes.units == 0,
		intraSlices:    p.intraSlices[:0],
		sliceAddresses: p.sliceAddresses[:0],
	}
	pes.units++
	r.syntax.read(au, p)
	p.stampsCoded = p.firstInPES && pes.known
	if p.stampsCoded {
		p.stamps = pes.stamps
	} else {
		p.stamps = r.inferStamps(p)
	}
	return p
}

// inferStamps gives a picture without a PTS its decoding time, from the HRD or else from the picture before.
func (r *pictureRules) inferStamps(p *picture) stamps {
	if !r.previous.known {
		return stamps{}
	}
	dts, ok := r.hrd.predict(p)
	if !ok {
		if r.previousDuration <= 0 {
			return stamps{}
		}
		dts = r.previous.dts + r.previousDuration
	}
	return stamps{
		dts:      dts,
		timeBase: r.previous.timeBase,
		known:    true,
	}
}

func (r *pictureRules) checkStampOrder(p *picture) {
	if !p.stampsCoded {
		return
	}
	if early := p.dts - p.pts; early > 0 {
		r.report(pesOrder, p.at, float64(early), "a picture's PTS is %v before its DTS", early)
		return
	}
	if !p.comparableWith(r.previous) || p.dts > r.previous.dts {
		return
	}
	if !r.previousHasDTS && !p.pes.HasDTS {
		r.report(pesDTS, p.at, 0, "pictures are reordered, and have no DTS")
		return
	}
	early := r.previous.dts - p.dts
	r.report(pesOrder, p.at, float64(early), "a picture's DTS is %v before that of the one ahead of it", early)
}

func (r *pictureRules) checkDelimiter(p *picture) {
	// The first picture of a capture may have lost its start.
	startIsKnown := r.started || p.start == p.pes.start && p.stampsCoded
	if !p.hasDelimiter && startIsKnown && r.carriesWholeAccessUnits() {
		r.report(videoDelimiter, p.at, 0, "an access unit does not begin with a delimiter")
	}
}

// account counts a picture that has been judged, and makes it the previous one.
func (r *pictureRules) account(p *picture) {
	if p.readable {
		r.units++
		if !p.known {
			r.untimed++
		}
	}
	r.unread.count(p)
	r.bytes += int64(p.end - p.start)
	if p.comparableWith(r.previous) {
		r.elapsed += p.dts - r.previous.dts
	} else {
		r.elapsed += p.duration
	}
	r.previous = p.stamps
	r.previousDuration = p.duration
	r.previousHasDTS = p.pes.HasDTS
}

func (r *pictureRules) finish(summary *Stream) {
	if r.elapsed > 0 {
		summary.BitRate = averageRate(r.bytes, r.elapsed)
	}
	r.unread.finish(r.stream)
	if r.untimed > 1 {
		r.skip(fmt.Sprintf(
			"buffers: %d pictures have no time stamp, and the stream does not say when to decode them", r.untimed))
	}
	if !r.isUpperLayer() {
		r.hrd.finish()
		r.timeline.finish()
		r.access.finish(summary)
	} else if r.coding != codingHEVC {
		r.log.skip(r.pid, "HRD: that of the re-assembled stream is not read, so its buffers take the level's defaults")
	}
}
