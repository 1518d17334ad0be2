package verify

import (
	"slices"

	"pack/internal/hevc"
)

// rememberedOrders is how many pictures back a repeat is sought.
const rememberedOrders = 64

// hevcReferences follows the reference picture sets (H.265 8.3.2). It needs no time stamps.
type hevcReferences struct {
	started bool
	// skipsRASL is set while RASL pictures belong to the picture at which it started.
	skipsRASL  bool
	held, kept []hevc.Reference // kept is only storage
	sequence   int              // counts the coded video sequences
	orders     [rememberedOrders]hevc.POC
	count      int // of the pictures in this sequence
}

func (r *hevcReferences) restart() { r.started = false }

func (r *hevcReferences) add(s *stream, p *picture, c *hevc.Picture) {
	if !r.started && c.Discardable() {
		return // the order counts of later pictures do not build on its own
	}
	if c.NewSequence || !r.started {
		r.start(c)
	} else {
		r.skipsRASL = r.skipsRASL && !c.Type.IRAP()
		r.checkRepeat(s, p, c)
		r.apply(s, p, c)
	}
	r.held = append(r.held, hevc.ReferenceTo(c.POC))
	r.orders[r.count%rememberedOrders] = c.POC
	r.count++
}

// start takes on trust the pictures that c keeps. No later picture may refer to any other from before it.
func (r *hevcReferences) start(c *hevc.Picture) {
	r.started = true
	r.skipsRASL = true
	r.held = append(r.held[:0], c.References...)
	r.sequence++
	r.count = 0
}

func (r *hevcReferences) checkRepeat(s *stream, p *picture, c *hevc.Picture) {
	if slices.Contains(r.orders[:min(r.count, rememberedOrders)], c.POC) {
		s.report(videoRepeated, p.at, 0, "order count %d comes twice in one coded video sequence", c.POC)
	}
}

// apply keeps the pictures of c's set, and reports those that it predicts from and that are not there.
func (r *hevcReferences) apply(s *stream, p *picture, c *hevc.Picture) {
	excused := c.Type.RASL() && r.skipsRASL
	r.kept = r.kept[:0]
	for _, ref := range c.References {
		i := slices.IndexFunc(r.held, ref.Matches)
		switch {
		case i >= 0:
			r.kept = append(r.kept, r.held[i])
		case ref.Used && !excused:
			s.report(videoReference, p.at, 0,
				"the picture with order count %d is predicted from %d, which is missing", c.POC, ref.POC)
			r.kept = append(r.kept, ref) // so that it counts once
		}
	}
	r.held, r.kept = r.kept, r.held
}

// describeShowing says for how long the picture is shown, and what the SPS promises of that (H.265 E.3.2).
func (h *hevcSyntax) describeShowing(p *picture) {
	c := &h.current
	h.highestTemporalID = max(h.highestTemporalID, c.TemporalID)
	s := &p.showing
	s.skipped = !c.Output
	s.unplaced = !c.Output && !c.Undecodable
	s.sequence = h.references.sequence
	s.order = int64(c.POC)
	s.shortest = p.duration
	s.longest = p.duration * instant(h.picStruct.Periods())

	// Upper sub-layers may be taken out of a stream, and the SPS still speaks of them (H.265 10).
	if int(h.highestTemporalID) < len(c.SPS.PTLs)-1 {
		s.promise = rateVariable
		return
	}
	s.orderStep = 1
	if c.SPS.HRD == nil {
		return
	}
	// Where decoding starts afresh at a CRA or BLA picture, the leading pictures may have been dropped.
	spliced := c.NewSequence && !c.Type.IDR()
	switch top := c.SPS.HRD.Top(); {
	case top.PictureTicks == 0:
		s.promise = rateVariable
	case top.FixedWithinSequence || spliced || h.endsSequence || c.Type.RADL():
		s.promise = rateFixedInSequence
	default:
		s.promise = rateFixed
	}
}
