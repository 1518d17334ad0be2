package packager

import (
	"math"

	"pack/internal/exact"
	"pack/internal/mpegts"
	"pack/media"
)

// The buffer arithmetic here errs on the safe side throughout: a packet counts as present from
// the start of its slot, and as gone only when its last byte has left.

type clock = mpegts.Clock

const (
	millisecond       = mpegts.ClockSecond / 1000
	longAgo     clock = math.MinInt64 / 2
	farOff      clock = math.MaxInt64 / 2
)

// slot is the time that one packet of the multiplex occupies.
type slot struct {
	start, end clock
	pcr        clock
}

// timeFor is how long bytes take at rate, rounded up.
func timeFor(bytes int64, rate media.BitRate) clock {
	return clock(exact.Ceil(8*bytes, int64(mpegts.ClockSecond), int64(rate)))
}

// bucket is a buffer that drains at a fixed rate, and takes a fixed load at a time.
type bucket struct {
	load  clock // to drain one load
	slack clock // the backlog at which one more load just fits
	empty clock // when it will be empty
}

func (b *bucket) resize(size, load int64, rate media.BitRate) {
	if b.load == 0 {
		b.empty = longAgo
	}
	b.load, b.slack = timeFor(load, rate), timeFor(size-load, rate)-1
}

func (b *bucket) hasRoom(now clock) bool { return b.empty-now <= b.slack }

// add returns when the load will have left.
func (b *bucket) add(now clock) clock {
	b.empty = max(b.empty, now) + b.load
	return b.empty
}

const (
	transportBufferSize = 512
	// TB must be empty once a second. After this long it is left to drain, which takes far less than the rest.
	drainAfter = 500 * millisecond
)

// transportBuffer is TB.
type transportBuffer struct {
	bucket
	busySince clock
}

func (b *transportBuffer) setRate(rx media.BitRate) {
	b.resize(transportBufferSize, mpegts.PacketSize, rx)
}

// admits reports whether an ordinary packet may be sent.
func (b *transportBuffer) admits(now clock) bool {
	return b.empty <= now || b.hasRoom(now) && now-b.busySince < drainAfter
}

// add returns when the packet's last byte leaves.
func (b *transportBuffer) add(s slot) clock {
	if b.empty <= s.start {
		b.busySince = s.start
	}
	b.empty = max(b.bucket.add(s.start), s.end)
	return b.empty
}
