package packager

import (
	"math"
	"slices"

	"pack/media"
)

// layerTimer gives one layer its decoding times.
type layerTimer struct {
	lastDTS media.Ticks
	// A layer with a lower picture rate is decoded at its own presentation times, taken in rising order.
	// unusedPTSs holds those that have not served yet.
	unusedPTSs []media.Ticks
}

func newLayerTimers(layers int) []layerTimer {
	timers := make([]layerTimer, layers)
	for i := range timers {
		timers[i].lastDTS = math.MinInt64 / 2
	}
	return timers
}

// ownDTS takes a picture's PTS and returns the earliest that is unused. It has none to give until
// more pictures have come than the layer reorders.
func (t *layerTimer) ownDTS(pts media.Ticks, reorder int) (media.Ticks, bool) {
	at, _ := slices.BinarySearch(t.unusedPTSs, pts)
	t.unusedPTSs = slices.Insert(t.unusedPTSs, at, pts)
	if len(t.unusedPTSs) <= reorder {
		return 0, false
	}
	dts := t.unusedPTSs[0]
	t.unusedPTSs = t.unusedPTSs[1:]
	return dts, true
}

// setDecodingTimes sets the DTS of each layer of one access unit, and TREF where they differ (H.222.0 2.14.3.5).
// No layer is decoded before those above it, so a unit without TREF can never be taken for another's.
func (s *avcSplitter) setDecodingTimes(units []layerUnit) {
	earliest := units[0].due
	for i := len(units) - 1; i >= 0; i-- {
		u := &units[i]
		timer := &s.timers[u.layer]
		u.dts = max(earliest, timer.lastDTS+1)
		if s.layout.hasLowerRate(u.layer) {
			own, ok := timer.ownDTS(u.pts, s.layout.layers[u.layer].reorder)
			if ok {
				u.dts = max(u.dts, own)
			}
		}
		timer.lastDTS = u.dts
		earliest = u.dts
		if i+1 < len(units) {
			above := &units[i+1]
			above.tref = u.dts
			above.hasTREF = u.dts != above.dts
		}
	}
}
