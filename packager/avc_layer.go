package packager

import (
	"pack/internal/avc"
	"pack/internal/mpegts"
	"pack/media"
)

// reorderWindow is more pictures than any level lets wait, even as fields (H.264 A.3.1).
const reorderWindow = 33

// avcLayer gathers what the descriptors of one PID must say.
type avcLayer struct {
	avc.Layer
	order                   int // the dependency_id or the view order index
	profile                 avc.Profile
	size                    media.Size
	qualityIDs, temporalIDs mpegts.Range
	hasSEI                  bool

	pictures int64
	// reorder is the most pictures that are decoded before one, and shown after it.
	reorder    int
	recentPTSs []media.Ticks

	bytes int64 // of this layer alone
	// These count the layer with those below it, in each whole second of decoding time.
	second            int64
	bytesInSecond     int64
	mostBytesInSecond int64
}

func (l *avcLayer) isBase() bool { return l.Kind == 0 }

// coverProfile raises the layer's profile and level to cover p, since the descriptor speaks for the whole stream.
func (l *avcLayer) coverProfile(p avc.Profile) {
	if p.Within(l.profile) {
		return
	}
	l.profile = avc.Profile{
		IDC:         max(p.IDC, l.profile.IDC),
		Constraints: p.Constraints & l.profile.Constraints,
		Level:       max(p.Level, l.profile.Level),
	}
}

// countBytes takes one access unit's bytes: the layer's own, and those together with the layers below.
func (l *avcLayer) countBytes(dts media.Ticks, own, withLower int64) {
	if second := int64(dts / media.Second); second != l.second {
		l.second = second
		l.bytesInSecond = 0
	}
	l.bytes += own
	l.bytesInSecond += withLower
	l.mostBytesInSecond = max(l.mostBytesInSecond, l.bytesInSecond)
}

func (l *avcLayer) countPicture(pts media.Ticks) {
	shownLater := 0
	for _, earlier := range l.recentPTSs {
		if earlier > pts {
			shownLater++
		}
	}
	l.pictures++
	l.reorder = max(l.reorder, shownLater)
	if len(l.recentPTSs) > reorderWindow {
		l.recentPTSs = l.recentPTSs[1:]
	}
	l.recentPTSs = append(l.recentPTSs, pts)
}
