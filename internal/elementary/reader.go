// Package elementary turns the packets of a coded video track into whole access units with sound
// time stamps, ready to be copied.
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

const (
	// maxUnranked is more pictures than any level lets wait for display: 16 frames, even as fields.
	maxUnranked = 16*fieldsPerFrame + 1
	// maxPending bounds the memory that a picture which is never due for display can hold up.
	maxPending = 1024
)

// Reader yields access units in Annex B form. The order of display comes from the pictures themselves, and the
// container's time stamps are dealt out in that order, so a container that has them in the wrong order does no harm.
type Reader struct {
	grouper  grouper
	timeline timeline
	dpb      dpbGauge
	assumed  Timing
	seen     Timing
	// measuring lets the reader go on where the assumption fails.
	measuring bool
	// statedRate is that of the first SPS that has one.
	statedRate media.FrameRate

	pending  queue.Queue[*accessUnit] // read and not yet returned, in decoding order
	unranked []*accessUnit            // those of them that have no place in display order yet
	times    queue.Queue[media.Ticks] // the PTSs in display order; each serves later as a DTS
	ranked   int64
	returned int64
	// evenlySpaced counts the pictures, in display order, that keep to the nominal rate from the start.
	evenlySpaced int64
	ended        bool
}

// NewReader reads HEVC, or AVC with any layers.
func NewReader(packets Packets, isAVC bool, t Timing) *Reader {
	var c codec = new(hevcCodec)
	if isAVC {
		c = &avcCodec{counters: map[layerID]*avc.Counter{}}
	}
	return &Reader{
		grouper: grouper{
			packets: packets,
			codec:   c,
		},
		timeline: timeline{rate: t.Rate},
		assumed:  t,
		seen: Timing{
			Rate: t.Rate,
			Peak: t.Rate,
		},
	}
}

// Measure makes the reader find the timing instead of assuming it. Its DTSs are then right only in their spacing.
func (r *Reader) Measure() *Reader {
	r.measuring = true
	r.assumed.Variable = true
	r.assumed.Delay = 0
	return r
}

// Timing is what the pictures so far need.
func (r *Reader) Timing() Timing {
	t := r.seen
	t.CutShort = r.ended && r.evenlySpaced < r.ranked && r.evenlySpaced >= r.ranked-t.Delay
	return t
}

// Format is valid once a unit has been read.
func (r *Reader) Format() Format { return r.grouper.codec.format() }

// Origin is the container's time for the first picture shown, if it has one.
func (r *Reader) Origin() (media.Ticks, bool) { return r.timeline.origin, r.timeline.hasOrigin }

// Dropped counts the pictures that were left out because they cannot be decoded.
func (r *Reader) Dropped() int { return r.grouper.dropped }

// Next returns the next access unit.
func (r *Reader) Next() (media.Unit, error) {
	au, err := r.nextAccessUnit()
	if err != nil {
		return media.Unit{}, err
	}
	return media.Unit{
		Data:         au.data,
		PTS:          au.pts,
		DTS:          au.dts,
		RandomAccess: au.randomAccess,
	}, nil
}

func (r *Reader) nextAccessUnit() (*accessUnit, error) {
	for !r.ready() {
		if r.ended {
			return nil, io.EOF
		}
		if err := r.read(); err != nil {
			return nil, err
		}
	}
	au := r.pending.Pop()
	r.statedRate = cmp.Or(r.statedRate, au.rate)
	if rate := cmp.Or(au.rate, r.statedRate); rate != r.statedRate && !r.timeline.hasOrigin {
		return nil, fault.Usage.Errorf(
			"the raw video changes from %v to %v frames a second at %v, and has no time stamps to follow: "+
				"split it there", r.statedRate, rate, au.pts)
	}
	r.seen.Delay = max(r.seen.Delay, r.returned-au.rank)
	r.dpb.add(au, r.returned)
	r.seen.DPBSize = r.dpb.neededAt(max(r.seen.Delay, r.assumed.Delay))
	if !r.measuring && !r.assumed.covers(r.seen) {
		return nil, fault.Usage.Wrap(ErrTiming)
	}
	au.dts = r.takeDTS()
	r.returned++
	return au, nil
}

// Recycle takes back a unit that Next returned, as [media.Recycler] describes.
func (r *Reader) Recycle(u media.Unit) { r.grouper.buffers.Put(u.Data) }

// ready reports whether both time stamps of the next access unit are known.
func (r *Reader) ready() bool {
	return r.pending.Len() > 0 && (*r.pending.Front()).ranked && r.ranked > r.returned
}

// takeDTS decodes picture n when picture n - Delay of the display order is shown. The first few come before zero.
func (r *Reader) takeDTS() media.Ticks {
	if rank := r.returned - r.assumed.Delay; rank < 0 {
		return r.assumed.Rate.Time(rank)
	}
	return r.times.Pop()
}

// read takes one more access unit, and ranks those that no later one can come before.
func (r *Reader) read() error {
	au, err := r.grouper.next()
	if errors.Is(err, io.EOF) {
		r.ended = true
		for len(r.unranked) > 0 {
			r.rankEarliest()
		}
		return nil
	}
	if err != nil {
		return err
	}
	if r.pending.Len() == maxPending {
		return fault.Input.Errorf("the video's picture order counts do not give an order of display")
	}
	r.pending.Push(au)
	r.unranked = append(r.unranked, au)
	if au.timed {
		r.timeline.addStamp(au.pts)
	}
	if len(r.unranked) > maxUnranked {
		r.rankEarliest()
	}
	return nil
}

// rankEarliest gives the next picture in display order its place and its time.
func (r *Reader) rankEarliest() {
	earliest := 0
	for i, au := range r.unranked {
		if au.shownBefore(r.unranked[earliest]) {
			earliest = i
		}
	}
	au := r.unranked[earliest]
	r.unranked = slices.Delete(r.unranked, earliest, earliest+1)

	au.pts = r.timeline.place(au, r.assumed.Variable, &r.seen)
	au.rank = r.ranked
	au.ranked = true
	r.times.Push(au.pts)
	r.ranked++
	if !r.seen.Gaps && !r.seen.Variable {
		r.evenlySpaced = r.ranked
	}
}
