package captions

import (
	"math"

	"pack/internal/queue"
	"pack/media"
)

const (
	// tripletRate is the fixed capacity of the caption channel, in triplets a second (CEA-708 4.2).
	tripletRate = 600
	// pairRate is line 21's share of it, on alternate fields.
	pairRate = 60
)

func nominal(rate media.FrameRate) int64 { return max(int64(math.Round(rate.PerSecond())), 1) }

// Count is the cc_count of each picture at this rate.
func Count(rate media.FrameRate) int { return int(min(tripletRate/nominal(rate), maxCount)) }

// cadence deals caption data out to pictures, in display order.
type cadence struct {
	rate media.FrameRate
	// verbatim keeps each picture's own triplets where they fit, since the rate has not changed.
	verbatim bool
	waiting  [channelCount]queue.Queue[triplet]
	picture  int64
}

// size is the length of each picture's cc_data.
func (c *cadence) size() int { return tripletLen * Count(c.rate) }

// backlog is the cc_data that has not found a picture yet.
func (c *cadence) backlog() (data []byte) {
	for i := range c.waiting {
		for j := range c.waiting[i].Len() {
			data = append(data, c.waiting[i].At(j)[:]...)
		}
	}
	return data
}

func (c *cadence) idle() bool {
	return c.waiting[field1].Len()+c.waiting[field2].Len()+c.waiting[packetData].Len() == 0
}

// next takes the triplets that fall on the next picture, and returns exactly those that it carries.
func (c *cadence) next(in []byte) []byte {
	if len(in) > c.size() {
		in = appendIf(nil, in, triplet.valid)
	}
	if !c.verbatim || !c.idle() || !c.fits(in) {
		c.take(in)
		in = c.deal()
	}
	c.picture++
	return c.finish(in)
}

// fits reports whether one picture has room for data, and line 21 has time for it.
func (c *cadence) fits(data []byte) bool {
	var said [channelCount]int64
	for t := range triplets(data) {
		if t.says() {
			said[t.channel()]++
		}
	}
	fps := nominal(c.rate)
	perField := (pairRate/2 + fps - 1) / fps
	return len(data) > 0 && len(data) <= c.size() && max(said[field1], said[field2]) <= perField
}

// finish puts line 21 first (CEA-708 4.3), and pads to the fixed count.
func (c *cadence) finish(data []byte) []byte {
	out := make([]byte, 0, c.size())
	for _, line21 := range []bool{true, false} {
		for t := range triplets(data) {
			if t.line21() == line21 {
				t = t.clean()
				out = append(out, t[:]...)
			}
		}
	}
	for len(out) < c.size() {
		out = append(out, padding[:]...)
	}
	return out
}

func (c *cadence) take(in []byte) {
	for t := range triplets(in) {
		q := &c.waiting[t.channel()]
		// One null pair is kept, because it may part two control codes. More would only build up delay.
		spare := t.null() && q.Len() > 0 && q.Back().null()
		if t.valid() && !spare {
			q.Push(t)
		}
	}
}

func (c *cadence) deal() []byte {
	out := make([]byte, 0, c.size())
	fps := nominal(c.rate)
	first := c.picture * pairRate / fps
	end := (c.picture + 1) * pairRate / fps
	for slot := first; slot < end && len(out) < c.size(); slot++ {
		field := byte(slot % 2)
		t := nullPair(field)
		if c.waiting[field].Len() > 0 {
			t = c.waiting[field].Pop()
		}
		out = append(out, t[:]...)
	}
	return c.fillFrom(out, packetData)
}

// fillFrom adds as much of a channel as the picture has room for.
func (c *cadence) fillFrom(out []byte, channel int) []byte {
	q := &c.waiting[channel]
	for q.Len() > 0 && len(out) < c.size() {
		t := q.Pop()
		out = append(out, t[:]...)
	}
	return out
}

// topUp puts what still waits in place of the last picture's padding. A change of rate leaves a pair or two behind.
func (c *cadence) topUp(last []byte) []byte {
	if !Says(c.backlog()) {
		return last
	}
	out := appendIf(nil, last, triplet.valid)
	for channel := range channelCount {
		out = c.fillFrom(out, channel)
	}
	return c.finish(out)
}
