package elementary

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"pack/internal/avc"
	"pack/internal/fault"
	"pack/internal/queue"
	"pack/media"
)

// Timing is how a stream's pictures are spaced, and how long they are kept.
type Timing struct {
	// Rate is the nominal rate. Pictures without time stamps are given it.
	Rate media.FrameRate
	// Gaps says that some of the places which Rate gives have no picture.
	Gaps bool
	// Variable says that the pictures are not evenly spaced, and Peak how close they come.
	Variable bool
	Peak     media.FrameRate
	// Delay is how many pictures decoding runs ahead of display.
	Delay int64
	// DPBSize is how many pictures a decoder must hold, where that is more than the SPS says; otherwise 0.
	DPBSize int
}

func (t Timing) covers(other Timing) bool {
	return t.Delay >= other.Delay && t.DPBSize >= other.DPBSize && (t.Variable || !other.Variable && (t.Gaps || !other.Gaps))
}

// ErrTiming means that the stream does not keep to the timing that was assumed. Reading all of it shows what it needs.
var ErrTiming = errors.New("the video's timing changes part of the way through")

const (
	// window is more pictures than any level lets wait for display, even as fields.
	window = 33
	// maxJitter covers containers that round times to 1 ms, at both ends.
	maxJitter = 3 * media.Millisecond / 2
)

// Reader yields access units in Annex B form. The order of display comes from the pictures themselves, and the
// container's time stamps are dealt out in that order, so a container that has them in the wrong order does no harm.
type Reader struct {
	grouper grouper
	assumed Timing
	// measuring lets the reader go on where the assumption fails.
	measuring bool
	seen      Timing
	stated    media.FrameRate // by the first SPS that has one

	pending         queue.Queue[*accessUnit] // in decoding order
	unranked        []*accessUnit
	stamps          []media.Ticks            // that have not been dealt out, in order
	times           queue.Queue[media.Ticks] // in display order; each serves later as a DTS
	ranked, emitted int64

	origin    media.Ticks
	hasOrigin bool
	last      media.Ticks
	fields    int64 // shown so far
	lastSpan  int64 // in fields
	ended     bool
}

// NewReader reads HEVC, or AVC with any layers.
func NewReader(packets Packets, isAVC bool, t Timing) *Reader {
	r := &Reader{grouper: grouper{packets: packets, codec: new(hevcCodec)}, assumed: t, seen: Timing{Rate: t.Rate, Peak: t.Rate}}
	if isAVC {
		r.grouper.codec = &avcCodec{counters: map[layerID]*avc.Counter{}}
	}
	return r
}

// Measure makes the reader find the timing instead of assuming it. Its DTSs are then right only in their spacing.
func (r *Reader) Measure() *Reader {
	r.measuring, r.assumed.Variable, r.assumed.Delay = true, true, 0
	return r
}

// Timing is what the pictures so far need.
func (r *Reader) Timing() Timing { return r.seen }

// Format is valid once a unit has been read.
func (r *Reader) Format() Format { return r.grouper.codec.format() }

// Origin is the container's time for the first picture shown, if it has one.
func (r *Reader) Origin() (media.Ticks, bool) { return r.origin, r.hasOrigin }

// Dropped counts the pictures that were left out because they cannot be decoded.
func (r *Reader) Dropped() int { return r.grouper.dropped }

// Next returns the next access unit.
func (r *Reader) Next() (media.Unit, error) {
	for r.pending.Len() == 0 || !(*r.pending.Front()).ranked || r.ranked <= r.emitted {
		if r.ended {
			return media.Unit{}, io.EOF
		}
		if err := r.read(); err != nil {
			return media.Unit{}, err
		}
	}
	au := r.pending.Pop()
	if r.stated = cmp.Or(r.stated, au.rate); !r.hasOrigin && cmp.Or(au.rate, r.stated) != r.stated {
		return media.Unit{}, fault.Usage.Errorf("the raw video changes from %v to %v frames a second at %v, and has no time stamps to follow: split it there", r.stated, au.rate, au.pts)
	}
	r.seen.Delay, r.seen.DPBSize = max(r.seen.Delay, r.emitted-au.rank), max(r.seen.DPBSize, au.dpbSize)
	if !r.measuring && !r.assumed.covers(r.seen) {
		return media.Unit{}, fault.Usage.Wrap(ErrTiming)
	}
	u := media.Unit{Data: au.data, PTS: au.pts, RandomAccess: au.randomAccess}
	if rank := r.emitted - r.assumed.Delay; rank < 0 {
		u.DTS = r.assumed.Rate.Time(rank)
	} else {
		u.DTS = r.times.Pop()
	}
	r.emitted++
	return u, nil
}

// Recycle takes back a unit that Next returned, as [media.Recycler] describes.
func (r *Reader) Recycle(u media.Unit) { r.grouper.buffers.Put(u.Data) }

func (r *Reader) read() error {
	au, err := r.grouper.next()
	if r.ended = errors.Is(err, io.EOF); err != nil && !r.ended {
		return err
	}
	if au != nil {
		const maxPending = 1024
		if r.pending.Len() == maxPending {
			return fault.Input.Errorf("the video's picture order counts do not give an order of display")
		}
		r.pending.Push(au)
		if r.unranked = append(r.unranked, au); au.timed {
			at, _ := slices.BinarySearch(r.stamps, au.pts)
			r.stamps = slices.Insert(r.stamps, at, au.pts)
		}
	}
	for len(r.unranked) > window || r.ended && len(r.unranked) > 0 {
		r.show()
	}
	return nil
}

// show gives the next picture in display order its time.
func (r *Reader) show() {
	next := 0
	for i, au := range r.unranked {
		if au.order.before(r.unranked[next].order) {
			next = i
		}
	}
	au := r.unranked[next]
	r.unranked = slices.Delete(r.unranked, next, next+1)

	fieldRate := media.FrameRate{Num: 2 * r.assumed.Rate.Num, Den: r.assumed.Rate.Den}
	even := fieldRate.Time(r.fields)
	t := r.last + even - fieldRate.Time(r.fields-r.lastSpan)
	if au.timed {
		if !r.hasOrigin {
			r.origin, r.hasOrigin = r.stamps[0]-t, true
		}
		t = r.stamps[0] - r.origin
		r.stamps = slices.Delete(r.stamps, 0, 1)
	}
	if r.ranked > 0 {
		t = max(t, r.last+media.Millisecond) // two pictures cannot share a time
		if step := t - r.last; float64(media.Second)/float64(step+maxJitter) > r.seen.Peak.PerSecond() {
			r.seen.Peak = media.FrameRate{Num: int64(media.Second), Den: int64(step)}
		}
	}
	if missing := r.assumed.Rate.Frame(t - even); missing > 0 {
		r.fields, r.seen.Gaps = r.fields+2*missing, true
		even = fieldRate.Time(r.fields)
	}
	if r.seen.Variable = r.seen.Variable || max(t-even, even-t) > maxJitter; !r.assumed.Variable {
		t = even
	}
	if r.lastSpan = 2; au.field {
		r.lastSpan = 1
	}
	au.pts, au.rank, au.ranked = t, r.ranked, true
	r.times.Push(t)
	r.last, r.ranked, r.fields = t, r.ranked+1, r.fields+r.lastSpan
}
