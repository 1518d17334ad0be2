package verify

import (
	"pack/internal/avc"
	"pack/internal/nal"
)

// avcReferences follows frame_num and the order counts of the base layer (H.264 7.4.3, 8.2.1).
type avcReferences struct {
	// started is set by a reference picture, on whose numbers later pictures build.
	started  bool
	frameNum int // PrevRefFrameNum
	counter  avc.Counter
	sequence int // counts the IDR pictures and the other resets of the order count

	// atOpenGOP is set from a first picture that is not IDR until the next frame. The pictures that lead it cannot be
	// decoded, and may have been dropped.
	atOpenGOP bool

	previous      avcPictureID
	afterOneField bool
}

// avcPictureID is what tells a picture from the one before it (H.264 7.4.1.2.4).
type avcPictureID struct {
	frameNum                 int
	order                    avc.POC
	field, bottom, reference bool
}

// checkContinuity finds missing and repeated pictures, and says when the picture is shown.
func (a *avcSyntax) checkContinuity(p *picture) {
	r := &a.references
	slice := &a.current
	resets, known := a.parser.Resets(slice, a.firstUnit)
	if !known || !r.started && !slice.Reference {
		r.started = false
		p.showing.unplaced = true
		return
	}
	follows := r.started && !slice.IDR
	if !follows {
		r.counter = avc.Counter{}
		r.sequence++
	}
	id := avcPictureID{
		frameNum:  slice.FrameNum,
		order:     r.counter.Next(*slice),
		field:     slice.Field,
		bottom:    slice.Bottom,
		reference: slice.Reference,
	}
	secondField := follows && r.afterOneField && id.field && id.bottom != r.previous.bottom
	if follows {
		a.checkFrameNum(p, id, secondField)
	}
	r.atOpenGOP = !r.started && !slice.IDR || r.atOpenGOP && secondField
	r.started = true
	if slice.Reference {
		r.frameNum = slice.FrameNum
	}
	if resets {
		r.frameNum = 0
		r.counter = avc.Counter{}
		r.sequence++
		id.frameNum = 0
		id.order = 0
	}
	r.previous = id
	r.afterOneField = id.field && !secondField
	a.describeShowing(p, id.order, secondField)
}

// checkFrameNum applies H.264 7.4.3: frame_num counts the reference frames.
func (a *avcSyntax) checkFrameNum(p *picture, id avcPictureID, secondField bool) {
	r := &a.references
	sps := a.current.SPS
	if id == r.previous && sps.Profile.OrdersSlices() && !sps.SeparatePlanes() {
		a.report(videoRepeated, p.at, 0, "the picture with frame_num %d and order count %d comes twice",
			id.frameNum, id.order)
		return
	}
	step := (id.frameNum - r.frameNum) & (sps.MaxFrameNum() - 1)
	if step <= 1 || secondField {
		return
	}
	if !sps.FrameNumGaps && !r.atOpenGOP {
		a.report(videoReference, p.at, 0,
			"frame_num goes from %d to %d, so reference pictures are missing", r.frameNum, id.frameNum)
	}
	r.frameNum = id.frameNum - 1 // as after the frames that a decoder infers (H.264 8.2.5.2)
}

// describeShowing says for how long the picture is shown, and what the stream promises of that (H.264 E.2.1).
func (a *avcSyntax) describeShowing(p *picture, order avc.POC, secondField bool) {
	sps := a.current.SPS
	s := &p.showing
	s.secondField = secondField
	s.sequence = a.references.sequence
	s.order = int64(order)
	s.checkOrder = true
	s.shortest = p.duration
	s.longest = p.duration
	if p.duration > 0 && a.fields > 0 {
		s.longest = max(p.duration, instantOfClockTicks(nal.ClockTicks(a.fields), sps.Timing))
	}
	if a.group != nil && a.layers.isSVC() {
		s.promise = rateVariable // the layers above may hold the pictures between those of the base
		return
	}
	s.orderStep = 2 // one for each field
	switch {
	case sps.FixedRate && a.hrd != nil:
		s.promise = rateFixed
	case sps.FixedRate:
		s.promise = rateFixedWithoutHRD
	case p.pes.entry.AllowsVariableRate():
		s.promise = rateVariable
	default:
		s.promise = rateUnstated
	}
}
