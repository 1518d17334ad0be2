package packager

import (
	"pack/internal/hevc"
	"pack/internal/nal"
	"pack/media"
)

// Layout learns a video's layers from one pass over it, since the PMT must describe them all from the start.
type Layout struct {
	avc *avcLayout // nil for HEVC
	// topTemporalID is HEVC's.
	topTemporalID uint8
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
			l.topTemporalID = max(l.topTemporalID, h.TemporalID)
			return nil
		}
	}
}

// Layers is how many PIDs the video takes if each layer has its own.
func (l *Layout) Layers() int {
	if l.avc != nil {
		return len(l.avc.layers)
	}
	return int(l.topTemporalID) + 1
}
