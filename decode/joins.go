//go:build cgo

package decode

import (
	"github.com/asticode/go-astiav"

	"pack/media"
)

// A step in decoding time beyond these is a new time base, not a gap or jitter.
const (
	maxStepForward = 10 * media.Second
	maxStepBack    = media.Second / 4
)

// joins closes the jumps in a capture's time stamps. Every stream takes the same
// correction for one jump, which keeps them in sync.
type joins struct {
	streams map[int]*timeLine
	// offsets holds the correction for each time base after the first.
	offsets []media.Ticks
}

type timeLine struct {
	known  bool
	next   media.Ticks // the corrected time at which the next packet is due
	base   int         // how many of the offsets it has passed
	offset media.Ticks
	ignore bool
	data   bool
}

func (j *joins) mend(fc *astiav.FormatContext, p *astiav.Packet) {
	t := j.streams[p.StreamIndex()]
	if t == nil {
		if j.streams == nil {
			j.streams = map[int]*timeLine{}
		}
		s := fc.Streams()[p.StreamIndex()]
		kind := s.CodecParameters().MediaType()
		t = &timeLine{ignore: s.TimeBase().Den() != int(media.Second), data: kind != astiav.MediaTypeVideo && kind != astiav.MediaTypeAudio}
		j.streams[p.StreamIndex()] = t
	}
	if t.ignore || p.Dts() == astiav.NoPtsValue {
		return
	}
	dts := media.Ticks(p.Dts())
	switch step := dts + t.offset - t.next; {
	case t.data || !t.known:
		if t.base = len(j.offsets); t.base > 0 {
			t.offset = j.offsets[t.base-1]
		}
	case step <= maxStepForward && step >= -maxStepBack:
	case t.base < len(j.offsets):
		t.base, t.offset = len(j.offsets), j.offsets[len(j.offsets)-1]
	case step > 0 && j.latest() > dts+t.offset-maxStepForward: // this stream paused while the others went on
	default:
		j.offsets = append(j.offsets, t.next-dts)
		t.base, t.offset = len(j.offsets), j.offsets[len(j.offsets)-1]
	}
	t.known, t.next = true, dts+t.offset+media.Ticks(p.Duration())
	p.SetDts(int64(dts + t.offset))
	if p.Pts() != astiav.NoPtsValue {
		p.SetPts(p.Pts() + int64(t.offset))
	}
}

func (j *joins) latest() media.Ticks {
	latest := media.Ticks(-1 << 62)
	for _, t := range j.streams {
		if t.known && !t.data {
			latest = max(latest, t.next)
		}
	}
	return latest
}
