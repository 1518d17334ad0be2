package verify

import (
	"math"

	"pack/internal/mpegts"
	"pack/internal/plot"
	"pack/media"
)

// gauge records how full a buffer gets.
type gauge struct {
	peak   float64
	size   int64 // when it was at its peak
	series *plot.Series
}

// read records a level in bytes, and reports whether it overflows. Half a byte is rounding.
func (g *gauge) read(t instant, level float64, size int64) bool {
	if level >= g.peak {
		g.peak, g.size = level, size
	}
	g.trace(t, level)
	return level > float64(size)+0.5
}

func (g *gauge) trace(t instant, level float64) {
	if g.series != nil {
		g.series.Add(t.seconds(), level)
	}
}

func (g *gauge) report(log *findings, pid media.PID, name string, rules ...*rule) Buffer {
	log.plot(pid, name, "bytes", g.series, []float64{float64(g.size)}, rules...)
	return Buffer{Name: name, SizeBytes: g.size, PeakBytes: int64(math.Round(g.peak))}
}

const transportBufferSize = 512

// transportBuffer is TB: whole packets enter as they arrive, and leave at a fixed rate (H.222.0 2.4.2.3).
type transportBuffer struct {
	gauge
	used      bool
	free      instant // when it will be empty
	busySince instant
}

// enter adds a packet, and returns when its last byte leaves. Faults are reported only if judge is set.
func (b *transportBuffer) enter(when span, rx pace, log *findings, pid media.PID, at place, judge bool) instant {
	if !b.used || b.free <= when.start+rx.time(1)/2 {
		b.used, b.free, b.busySince = true, when.start, when.start
		b.trace(when.start, 0)
	}
	if b.free += rx.time(mpegts.PacketSize); b.free <= when.end {
		// It drains faster than the packet arrives, so it ends up empty.
		b.free = when.end
		b.read(when.end, 0, transportBufferSize)
		return b.free
	}
	if level := rx.bytes(b.free - when.end); b.read(when.end, level, transportBufferSize) && judge {
		log.add(tstdTBOverflow, pid, at, level, "TB holds %.0f bytes; its size is 512, and it drains at %v", level, rx.rate())
	}
	if b.free-b.busySince > second && judge {
		log.add(tstdTBNotEmptied, pid, at, 0, "TB is not empty for more than a second")
		b.busySince = b.free
	}
	return b.free
}
