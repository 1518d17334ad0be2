package verify

import (
	"pack/internal/mpegts"
	"pack/media"
)

// transportBufferSize is that of every TB (H.222.0 2.4.2.3).
const transportBufferSize = 512

// transportBuffer is TB: whole packets enter as they arrive, and leave at a fixed rate (H.222.0 2.4.2.3).
type transportBuffer struct {
	gauge
	// quiet is set where another model has the same TB, and reports its faults.
	quiet     bool
	used      bool
	emptyAt   instant
	busySince instant
}

// enter adds a packet, and returns when its last byte leaves. rx is the rate at which TB drains.
func (b *transportBuffer) enter(when arrival, rx byteTime, log *findings, pid media.PID, at place) instant {
	halfAByte := rx.time(1) / 2
	if !b.used || b.emptyAt <= when.start+halfAByte {
		b.used = true
		b.emptyAt = when.start
		b.busySince = when.start
		b.plot(when.start, 0)
	}
	b.emptyAt += rx.time(mpegts.PacketSize)
	if b.emptyAt <= when.end {
		// It drains faster than the packet arrives, so it ends up empty.
		b.emptyAt = when.end
		b.record(when.end, 0, transportBufferSize)
		return b.emptyAt
	}
	level := rx.bytes(b.emptyAt - when.end)
	b.record(when.end, level, transportBufferSize)
	if b.quiet {
		return b.emptyAt
	}
	if overflows(level, transportBufferSize) {
		log.add(tstdTBOverflow, pid, at, level,
			"TB holds %.0f bytes; its size is 512, and it drains at %v", level, rx.rate())
	}
	if b.emptyAt-b.busySince > second {
		log.add(tstdTBNotEmptied, pid, at, 0, "TB is not empty for more than a second")
		b.busySince = b.emptyAt
	}
	return b.emptyAt
}
