package verify

import (
	"pack/internal/mpegts"
)

// transfer is a run of bytes that leaves MB evenly between two times.
type transfer struct {
	start, end instant
	bytes      int64
}

// throughMB moves video through MB into EB, and returns when its last byte gets there.
func (l *lane) throughMB(u *unit, in transfer, at place) instant {
	l.checkDelay(u, at)
	for left := in.bytes; left > 0; {
		out := l.nextTransfer(u, in, left, at)
		left -= out.bytes
		l.hold(out.bytes)
		l.main.read(out.end, float64(l.level), l.size(l))
		l.mbFree = out.end
		if out.bytes += l.headers; out.end > in.end { // otherwise it passes straight through
			if l.mbLevel += out.bytes; l.transfers.Len() > 0 && l.transfers.Back().end == out.start && u.schedulePace == 0 {
				l.transfers.Back().end, l.transfers.Back().bytes = out.end, l.transfers.Back().bytes+out.bytes
			} else {
				l.transfers.Push(out)
			}
		}
		l.headers = 0
	}
	for l.transfers.Len() > 0 && l.transfers.Front().end <= in.end {
		l.mbLevel -= l.transfers.Pop().bytes
	}
	level := float64(l.mbLevel)
	if l.transfers.Len() > 0 {
		if t := l.transfers.Front(); t.start < in.end {
			level -= float64(t.bytes) * float64(in.end-t.start) / float64(t.end-t.start)
		}
	}
	if l.mb.read(in.end, level, l.spec.mb) {
		l.log.add(tstdMBOverflow, l.pid, at, level, "MB holds %.0f bytes; its size is %d", level, l.spec.mb)
	}
	return l.mbFree
}

// nextTransfer says when as many as possible of the last left bytes of in leave MB.
func (l *lane) nextTransfer(u *unit, in transfer, left int64, at place) transfer {
	if u.schedulePace != 0 {
		start := u.scheduled + u.schedulePace.time(int64(l.done-l.start))
		out := transfer{start, start + u.schedulePace.time(left), left}
		if late := max(in.start-out.start, in.end-out.end); late > stampTolerance {
			l.log.add(tstdSchedule, l.pid, at, float64(late), "data reaches MB %v after the HRD schedule takes it out", late)
		}
		out.end = max(out.end, in.end)
		l.removeUntil(out.start)
		return out
	}
	// The leak method: at the level's rate, unless EB is full.
	start, size := max(in.start, l.mbFree, l.blocked), l.size(l)
	for l.removeUntil(start); l.level >= size && !l.removed && l.level > 0; l.removeUntil(start) {
		start = l.nextRemoval().holding.Front().decode
		l.blocked = start
	}
	if !l.removed {
		left = min(left, max(size-l.level, 1))
	}
	return transfer{start, max(in.end, start+l.spec.leak.time(left)), left}
}

// flowsThrough is step for the usual packet: one from the middle of a picture, which finds MB empty, and room in EB,
// and leaves MB as fast as it comes. It reports false, and does nothing, for any other.
func (l *lane) flowsThrough(a *arrival, out instant) bool {
	n := int64(a.data)
	if !l.begun || l.passing || l.removed || l.headers != 0 || n == 0 || len(l.inputs) > 1 || l.transfers.Len() > 0 || l.log.plotting {
		return false
	}
	u := l.units.Front()
	if u.spec.leak == 0 || u.spec.leak > l.spec.rx || u.schedulePace != 0 || l.done+offset(n) >= u.end || l.level+n > l.spec.main ||
		max(l.mbFree, l.blocked) > out-l.spec.rx.time(mpegts.PacketSize)+1 || l.holding.Front().decode <= out {
		return false
	}
	l.hold(n)
	l.main.read(out, float64(l.level), l.spec.main)
	l.done, l.mbFree = l.done+offset(n), out
	return true
}
