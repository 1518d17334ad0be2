package avc

import "pack/internal/bits"

// POC is a picture order count.
type POC int64

// orderRule is the part of an SPS that says how pictures are counted (7.4.2.1.1).
type orderRule struct {
	kind         int // pic_order_cnt_type
	lsbWidth     int
	noDeltas     bool
	nonReference POC
	bottom       POC
	cycle        []POC
}

func (o *orderRule) read(r *bits.Reader) {
	switch o.kind = r.UEMax("pic_order_cnt_type", 2); o.kind {
	case 0:
		o.lsbWidth = r.UEMax("log2_max_pic_order_cnt_lsb_minus4", 12) + 4
	case 1:
		o.noDeltas, o.nonReference, o.bottom = r.Flag(), POC(r.SE()), POC(r.SE())
		for range r.UEMax("num_ref_frames_in_pic_order_cnt_cycle", 255) {
			o.cycle = append(o.cycle, POC(r.SE()))
		}
	}
}

// Counter derives the picture order counts of one layer or view (8.2.1). The zero value is ready.
// After a picture for which Parser.Resets holds, start again with a new one.
type Counter struct {
	previous    POC // of the last reference picture
	frameNum    int
	frameOffset int
}

// Next returns the count of the picture that s begins.
func (c *Counter) Next(s Slice) POC {
	if s.IDR {
		*c = Counter{}
	}
	o := &s.SPS.order
	if s.FrameNum < c.frameNum {
		c.frameOffset += 1 << s.SPS.frameNumWidth
	}
	c.frameNum = s.FrameNum
	frames := c.frameOffset + s.FrameNum
	switch o.kind {
	case 0:
		span := POC(1) << o.lsbWidth
		poc := c.previous + (s.orderField-c.previous+span/2-1)&(span-1) - (span/2 - 1)
		if s.Reference {
			c.previous = poc
		}
		return poc
	case 1:
		return o.expected(frames, s) + s.orderField
	}
	if !s.Reference {
		return POC(2*frames - 1)
	}
	return POC(2 * frames)
}

// 8.2.1.2.
func (o *orderRule) expected(frames int, s Slice) (poc POC) {
	if !s.Reference {
		frames, poc = frames-1, o.nonReference
	}
	if s.Bottom {
		poc += o.bottom
	}
	if frames <= 0 || len(o.cycle) == 0 {
		return poc
	}
	for i, step := range o.cycle {
		poc += step * POC((frames+len(o.cycle)-1-i)/len(o.cycle))
	}
	return poc
}
