package verify

import (
	"slices"

	"pack/internal/mpegts"
	"pack/media"
)

// smallStepBack is our own bound. A new time base that is behind the old by less is taken to carry on from it.
const smallStepBack = media.Second

// stampAxis puts a program's 33-bit stamps on a line that does not wrap. A time on it is its stamp, give or take whole
// laps of the 33 bits. A time base that steps back starts a new lap, so that no time comes twice.
type stampAxis struct {
	bases []axisBase
	last  media.Ticks // the time last given
}

// axisBase is one time base.
type axisBase struct {
	clock    *programClock
	timeBase int
	from     packetIndex
	offset   media.Ticks // from the clock's time to the axis
}

// nearestTo is the time with this stamp that is closest to another.
func nearestTo(t media.Ticks, s mpegts.Stamp) media.Ticks { return t + s.Since(mpegts.StampOf(t)) }

func (t instant) ticks() media.Ticks { return media.Ticks(t / tick) }

// place takes a stamp of the packet being judged.
func (a *stampAxis) place(s mpegts.Stamp, clock *programClock, index packetIndex) media.Ticks {
	if !clock.running() {
		a.last = nearestTo(a.last, s)
		return a.last
	}
	t, timeBase := clock.timeOf(s)
	var base axisBase
	if len(a.bases) > 0 {
		base = a.bases[len(a.bases)-1]
	}
	expected := t.ticks() + base.offset
	a.last = nearestTo(expected, s)
	if base.clock == clock && base.timeBase == timeBase {
		return a.last
	}
	if base.clock != nil && a.last < expected-smallStepBack {
		a.last += mpegts.StampSpan
	}
	a.bases = append(a.bases, axisBase{
		clock:    clock,
		timeBase: timeBase,
		from:     index,
		offset:   a.last - t.ticks(),
	})
	return a.last
}

// placeEarlier takes a stamp of an earlier packet, and the time that the clock gave it then.
func (a *stampAxis) placeEarlier(s mpegts.Stamp, t instant, index packetIndex) media.Ticks {
	for i, base := range slices.Backward(a.bases) {
		if base.from <= index || i == 0 {
			return nearestTo(t.ticks()+base.offset, s)
		}
	}
	return nearestTo(a.last, s)
}
