package packager

import (
	"slices"

	"pack/internal/hevc"
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/media"
)

// Layout learns a video's layers from one pass over it, since the PMT must describe them all from the start.
type Layout struct {
	avc *avcLayout // nil for HEVC
	// spans[low][high] follows the HEVC pictures with a TemporalId from low to high.
	spans [subLayers][subLayers]span
	top   uint8
}

const subLayers = 7

type span struct {
	seen, sparse bool
	last         media.Ticks
}

// NewLayout starts on HEVC, or on AVC with any SVC, MVC or MVCD layers.
func NewLayout(isAVC bool) *Layout {
	if isAVC {
		return &Layout{avc: new(avcLayout)}
	}
	return new(Layout)
}

func (l *Layout) isAVC() bool { return l != nil && l.avc != nil }

// Add takes the next access unit.
func (l *Layout) Add(u media.Unit) error {
	if l.avc != nil {
		return l.avc.add(u)
	}
	for rest := u.Data; ; {
		at := nal.Index(rest)
		if at < 0 {
			return nil
		}
		rest = rest[at+nal.StartCodeLen:]
		if h, ok := hevc.ParseHeader(rest); ok && h.Type.Slice() {
			l.addSubLayer(h.TemporalID, u.DTS)
			return nil
		}
	}
}

func (l *Layout) addSubLayer(id uint8, dts media.Ticks) {
	l.top = max(l.top, id)
	for low := range id + 1 {
		for high := id; high < subLayers; high++ {
			s := &l.spans[low][high]
			*s = span{true, s.sparse || s.seen && mpegts.ClockOf(dts-s.last) > maxStampGap, dts}
		}
	}
}

// tops gives the highest TemporalId of each PID. A sub-layer that is too sparse for a PID of its own
// (H.222.0 2.7.4) shares that of the next.
func (l *Layout) tops() (list []uint8) {
	usable := func(low, high uint8) bool { return l.spans[low][high].seen && !l.spans[low][high].sparse }
	low := uint8(0)
	for high := range l.top {
		if usable(low, high) && usable(high+1, l.top) {
			list, low = append(list, high), high+1
		}
	}
	return append(list, l.top)
}

// subLayerTops is Layout.tops for any video. Without a layout each PID takes one sub-layer, and the last the rest.
func (v *Video) subLayerTops() (list []uint8) {
	for i := range v.LayerPIDs {
		list = append(list, uint8(i))
	}
	if v.Layout != nil && v.Layout.Layers() == len(list)+1 {
		list = v.Layout.tops()[:len(list)]
	}
	return slices.Concat(list, []uint8{subLayers - 1})
}

// Layers is how many PIDs the video takes if each layer has its own.
func (l *Layout) Layers() int {
	if l.avc != nil {
		return len(l.avc.layers)
	}
	return len(l.tops())
}
