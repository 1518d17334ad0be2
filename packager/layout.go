package packager

import (
	"pack/internal/hevc"
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/media"
)

// Layout learns a video's layers from one pass over it, since the PMT must describe them all from the start.
type Layout struct {
	avc *avcLayout // nil for HEVC
	// groups[low][high] follows the HEVC pictures with a TemporalId from low to high.
	groups        [maxSubLayers][maxSubLayers]subLayerGroup
	maxTemporalID uint8
}

// maxSubLayers is how many values TemporalId has (H.265 7.4.2.2).
const maxSubLayers = 7

// subLayerGroup follows the pictures of some adjacent sub-layers, to tell whether they could make up one PID.
type subLayerGroup struct {
	seen    bool
	sparse  bool // two of them lie further apart than a PID's time stamps may (H.222.0 2.7.4)
	lastDTS media.Ticks
}

func (g *subLayerGroup) add(dts media.Ticks) {
	if g.seen && mpegts.ClockOf(dts-g.lastDTS) > maxStampGap {
		g.sparse = true
	}
	g.seen = true
	g.lastDTS = dts
}

func (g *subLayerGroup) fillsPID() bool { return g.seen && !g.sparse }

// NewLayout starts on HEVC, or on AVC with any SVC, MVC or MVCD layers.
func NewLayout(isAVC bool) *Layout {
	if isAVC {
		return &Layout{avc: new(avcLayout)}
	}
	return new(Layout)
}

func (l *Layout) isAVC() bool { return l != nil && l.avc != nil }

// Add takes the next access unit. It keeps none of its Data.
func (l *Layout) Add(u media.Unit) error {
	if l.avc != nil {
		return l.avc.add(u)
	}
	rest := u.Data
	for {
		at := nal.Index(rest)
		if at < 0 {
			return nil
		}
		rest = rest[at+nal.StartCodeLen:]
		if h, ok := hevc.ParseHeader(rest); ok && h.Type.Slice() {
			l.addHEVCPicture(h.TemporalID, u.DTS)
			return nil
		}
	}
}

// Layers is how many PIDs the video takes if each layer has its own.
func (l *Layout) Layers() int {
	if l.avc != nil {
		return len(l.avc.layers)
	}
	return len(l.topTemporalIDs())
}

func (l *Layout) addHEVCPicture(temporalID uint8, dts media.Ticks) {
	l.maxTemporalID = max(l.maxTemporalID, temporalID)
	for low := range temporalID + 1 {
		for high := temporalID; high < maxSubLayers; high++ {
			l.groups[low][high].add(dts)
		}
	}
}

// topTemporalIDs gives the highest TemporalId of each PID. A sub-layer that is too sparse for a PID of its own
// shares that of the next.
func (l *Layout) topTemporalIDs() []uint8 {
	var ids []uint8
	var low uint8
	for high := range l.maxTemporalID {
		group := &l.groups[low][high]
		above := &l.groups[high+1][l.maxTemporalID]
		if group.fillsPID() && above.fillsPID() {
			ids = append(ids, high)
			low = high + 1
		}
	}
	return append(ids, l.maxTemporalID)
}

// topTemporalIDs is that of the layout, if it has as many layers as there are PIDs. Otherwise each PID takes one
// sub-layer. Either way the last takes all that are left.
func (v *Video) topTemporalIDs() []uint8 {
	last := len(v.LayerPIDs)
	ids := make([]uint8, last+1)
	for i := range ids {
		ids[i] = uint8(i)
	}
	if v.Layout != nil && v.Layout.Layers() == len(ids) {
		ids = v.Layout.topTemporalIDs()
	}
	ids[last] = maxSubLayers - 1
	return ids
}
