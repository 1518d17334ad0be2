package verify

import (
	"fmt"
	"slices"
)

const (
	// stampJitter covers stamps that have been rounded to 1 ms, at both ends of a step.
	stampJitter = 2 * millisecond
	// maxWaiting is more pictures than any level lets wait for display, and bounds memory.
	maxWaiting = 64
)

// ratePromise is what a stream says of the spacing of its pictures.
type ratePromise int

const (
	// rateUnstated leaves it to the stamps to show whether the rate is steady.
	rateUnstated ratePromise = iota
	// rateVariable is for a stream that has a place to promise a fixed rate, and does not.
	rateVariable
	// rateFixedWithoutHRD is fixed_frame_rate_flag where no HRD gives the output times that it speaks of.
	rateFixedWithoutHRD
	rateFixedInSequence
	rateFixed
)

// showing is what the codec's syntax says of when a picture is shown.
type showing struct {
	// skipped is set if the picture is not output, and unplaced if that leaves a hole that is no fault.
	skipped, unplaced bool
	// secondField is set for a field that completes the picture before.
	secondField bool
	promise     ratePromise
	// It lasts from shortest to longest, or both are 0. They differ where pic_struct may lengthen it.
	shortest, longest instant

	// order is its order count, which compares within a sequence.
	sequence int
	order    int64
	// orderStep is the usual step to the next picture's, or 0 if a larger one proves nothing.
	orderStep int64
	// checkOrder is set if nothing else holds the order counts against the stamps.
	checkOrder bool
}

type outputPicture struct {
	showing
	pts instant
	at  place
}

// pictureTimeline puts pictures in the order of their PTSs, and finds the gaps between them. It judges a step only
// when no picture that is still to come could lie in it, so a capture may end anywhere.
type pictureTimeline struct {
	*stream
	// started is set by a random access point. Before one, pictures that were cut off may belong between the others.
	started bool
	waiting []outputPicture // by PTS
	newest  instant         // the PTS of the last picture added
	last    outputPicture
	hasLast bool

	keptRate bool // some picture has lasted as long as the stream says
	cadence  cadence
	// excused counts the pictures that are missing from video of a declared variable rate.
	excused int64
}

func (t *pictureTimeline) restart() {
	t.started = false
	t.waiting = t.waiting[:0]
	t.hasLast = false
	t.cadence.restart()
}

func (t *pictureTimeline) add(p *picture) {
	pts, timed := p.outputTime()
	switch {
	case p.showing.skipped && !p.showing.unplaced:
		return
	case !timed && p.showing.secondField:
		t.addSecondField(p)
		return
	case !timed || p.showing.unplaced || p.still:
		t.restart()
		return
	case !t.started && !p.randomAccess && !p.needsPeriod:
		return
	}
	t.started = true
	t.newest = pts
	i := len(t.waiting)
	t.waiting = append(t.waiting, outputPicture{})
	for ; i > 0 && t.waiting[i-1].pts > pts; i-- {
		t.waiting[i] = t.waiting[i-1]
	}
	t.waiting[i] = outputPicture{
		showing: p.showing,
		pts:     pts,
		at:      p.at,
	}
	for len(t.waiting) > maxWaiting || len(t.waiting) > 0 && t.waiting[0].pts <= p.dts {
		t.show(t.waiting[0])
		t.waiting = slices.Delete(t.waiting, 0, 1)
	}
}

// outputTime is the coded PTS, or else the HRD's.
func (p *picture) outputTime() (instant, bool) {
	if p.stampsCoded {
		return p.pts, true
	}
	if p.known && p.hasTiming {
		return p.dts + instantOfClockTicks(p.timing.Output, p.hrd.timing), true
	}
	return 0, false
}

// addSecondField lengthens the first field by one that has no stamp of its own.
func (t *pictureTimeline) addSecondField(p *picture) {
	first := &t.last
	if i := slices.IndexFunc(t.waiting, func(s outputPicture) bool { return s.pts == t.newest }); i >= 0 {
		first = &t.waiting[i]
	}
	first.shortest += p.showing.shortest
	first.longest += p.showing.longest
}

func (t *pictureTimeline) show(next outputPicture) {
	if t.hasLast {
		t.checkStep(&t.last, &next)
	}
	t.last = next
	t.hasLast = true
}

func (t *pictureTimeline) checkStep(last, next *outputPicture) {
	step := next.pts - last.pts
	sameSequence := next.sequence == last.sequence
	backwards := sameSequence && (next.order < last.order || step == 0 && next.order > last.order+1)
	if next.checkOrder && step >= 0 && (backwards || next.sequence < last.sequence) {
		t.report(videoOutputOrder, next.at, 0,
			"the PTS of the picture with order count %d does not follow the output order", next.order)
		return
	}
	if step <= 0 {
		return // the rules for the order of stamps report it
	}
	if last.longest > 0 && step >= last.shortest-stampJitter && step <= last.longest+stampJitter {
		t.keptRate = true
		t.cadence.addStated(t.stream, step)
		return
	}
	if !t.checkMissing(last, next) {
		t.cadence.add(t.stream, step, next.at, last.promise == rateVariable || next.promise == rateVariable)
	}
}

// checkMissing judges a step by the rate that the stream states, and reports whether pictures are missing.
func (t *pictureTimeline) checkMissing(last, next *outputPicture) bool {
	gap := next.pts - last.pts - last.longest
	if last.longest == 0 || 2*gap < last.shortest {
		return false
	}
	sameSequence := next.sequence == last.sequence
	// The order counts show that pictures were coded for the gap.
	lost := sameSequence && last.orderStep > 0 && next.order-last.order >= 2*last.orderStep
	promise := min(last.promise, next.promise)
	fixedAcross := promise == rateFixed && last.shortest == next.shortest
	forbidden := fixedAcross || promise >= rateFixedInSequence && sameSequence
	missing := int64((gap + last.shortest/2) / last.shortest)

	const format = "%v of video are missing, which is %d of its pictures"
	switch {
	case forbidden && (lost || t.keptRate), promise == rateFixedWithoutHRD && lost && t.keptRate:
		t.report(videoFixedRate, next.at, float64(gap), "the SPS promises a fixed picture rate, and "+format,
			gap, missing)
	case !lost || !t.keptRate:
		return false // the stated rate may only be that of a clock
	case promise == rateVariable:
		t.excused += missing
	default:
		t.report(videoGap, next.at, float64(gap), format, gap, missing)
	}
	return true
}

func (t *pictureTimeline) finish() {
	t.cadence.judge(t.stream)
	if t.excused > 0 {
		t.log.skip(t.pid, fmt.Sprintf(
			"the order counts leave room for %d more pictures, but the stream declares that its rate may vary",
			t.excused))
	}
}
