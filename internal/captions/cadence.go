package captions

import (
	"math"

	"pack/internal/queue"
	"pack/media"
)

// tripletRate is the fixed capacity of the caption channel, in triplets a second (CEA-708 4.2).
const tripletRate = 600

func nominal(rate media.FrameRate) int64 { return max(int64(math.Round(rate.PerSecond())), 1) }

// Count is the cc_count of each picture at this rate.
func Count(rate media.FrameRate) int { return int(min(tripletRate/nominal(rate), maxCount)) }

// Cadence deals caption data out to pictures, in display order.
type Cadence struct {
	rate media.FrameRate
	// verbatim keeps each picture's own triplets where they fit, since the rate has not changed.
	verbatim bool
	// Pairs wait here by field, and CEA-708 data in the third.
	waiting [3]queue.Queue[triplet]
	picture int64
}

// NewCadence paces captions for pictures at this rate. sameRate says that they come from pictures at that rate too.
func NewCadence(rate media.FrameRate, sameRate bool) *Cadence {
	return &Cadence{rate: rate, verbatim: sameRate}
}

// Waiting is how many triplets that say something have not found a picture yet.
func (c *Cadence) Waiting() (n int) {
	for i := range c.waiting {
		for j := range c.waiting[i].Len() {
			if !c.waiting[i].At(j).null() {
				n++
			}
		}
	}
	return n
}

// Next takes the triplets that fall on the next picture, and returns exactly those that it carries.
func (c *Cadence) Next(in []byte) []byte {
	count := Count(c.rate)
	out := make([]byte, 0, count*tripletLen)
	idle := c.waiting[0].Len()+c.waiting[1].Len()+c.waiting[2].Len() == 0
	if c.verbatim && len(in) > cap(out) {
		in = withoutPadding(in)
	}
	if c.verbatim && idle && len(in) > 0 && len(in) <= cap(out) {
		out = append(out, in[:len(in)/tripletLen*tripletLen]...)
	} else {
		c.take(in)
		out = c.deal(out, count)
	}
	for len(out) < cap(out) {
		out = append(out, marker|packetData, 0, 0)
	}
	c.picture++
	return out
}

func withoutPadding(in []byte) (out []byte) {
	for t := range triplets(in) {
		if t.valid() {
			out = append(out, t[:]...)
		}
	}
	return out
}

func (c *Cadence) take(in []byte) {
	for t := range triplets(in) {
		q := &c.waiting[min(t.kind(), packetData)]
		// One null pair is kept, because it may part two control codes. More would only build up delay.
		if t.valid() && (!t.null() || q.Len() == 0 || !q.Back().null()) {
			q.Push(t)
		}
	}
}

func (c *Cadence) deal(out []byte, count int) []byte {
	// Line 21 has sixty pairs a second, on alternate fields.
	fps := nominal(c.rate)
	for slot := c.picture * 60 / fps; slot < (c.picture+1)*60/fps && len(out) < count*tripletLen; slot++ {
		t := triplet{marker | valid | byte(slot&1), 0x80, 0x80}
		if q := &c.waiting[slot&1]; q.Len() > 0 {
			t = q.Pop()
		}
		out = append(out, t[:]...)
	}
	for q := &c.waiting[packetData]; q.Len() > 0 && len(out) < count*tripletLen; {
		t := q.Pop()
		out = append(out, t[:]...)
	}
	return out
}
