package hevc

import "pack/media"

// ByteRate is in bytes a second.
type ByteRate float64

// Over is how many bytes come in d.
func (r ByteRate) Over(d media.Ticks) int64 { return int64(float64(r) * d.Seconds()) }

// minCrBase is MinCrBase (A.4.2), as FFmpeg's table of levels has it.
func minCrBase(l LevelIDC, highTier bool) float64 {
	const level4, level5, level62 = 120, 150, 186
	switch {
	case l < level4:
		return 2
	case l < level5 || highTier:
		return 4
	case l == level5 || l == level62:
		return 6
	}
	return 8
}

// FormatCapabilityFactor over MinCrScaleFactor, for each format that pack has limits for (A.4.2).
const (
	capabilityMain   = 1.5
	capabilityMain10 = 1.875
	capability422    = 2.5 / 0.5
)
