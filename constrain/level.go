package constrain

import (
	"pack/internal/hevc"
	"pack/media"
)

type level = hevc.LevelIDC

func highestLevel() level { return hevc.Levels[len(hevc.Levels)-1].IDC }

// statedLevel is the stream's own level, or 0 if that is not a real one.
func statedLevel(ptl hevc.PTL) level {
	if ptl.Level > highestLevel() {
		return 0
	}
	return ptl.Level
}

// lowestLevel finds the first level, from that of ptl up and in its profile and tier, that holds the pictures and
// satisfies fits.
func lowestLevel(ptl hevc.PTL, size media.Size, rate media.FrameRate, fits func(hevc.Limits) bool) (hevc.Limits, bool) {
	floor := ptl.Level
	for _, l := range hevc.Levels {
		if l.IDC < floor || !l.HoldsPicture(size) || !l.HoldsRate(size, rate) {
			continue
		}
		ptl.Level = l.IDC
		if limits, err := ptl.Limits(); err == nil && fits(limits) {
			return limits, true
		}
	}
	return hevc.Limits{}, false
}

// lowestEncodingLevel is lowestLevel for pictures that pack encodes. They are in the Main tier, and the encoder may
// pad them to whole blocks.
func lowestEncodingLevel(v media.Video, fits func(hevc.Limits) bool) (hevc.Limits, bool) {
	const block = 16 // luma samples
	coded := media.Size{
		Width:  (v.Size.Width + block - 1) &^ (block - 1),
		Height: (v.Size.Height + block - 1) &^ (block - 1),
	}
	return lowestLevel(hevc.NewPTL(hevc.Main, 0), coded, v.FrameRate, fits)
}

// receiverLevel is the highest level that the profile's receivers decode for such pictures, or 0.
func (p Profile) receiverLevel(v media.Video) level {
	for _, candidate := range []level{p.hdLevel, p.uhdLevel} {
		isCandidate := func(l hevc.Limits) bool { return l.IDC == candidate }
		if _, ok := lowestEncodingLevel(v, isCandidate); ok {
			return candidate
		}
	}
	return 0
}

// rateCeiling is the highest video rate that pack chooses by itself, and the level that sets it.
func (p Profile) rateCeiling(v media.Video) (media.BitRate, level) {
	l := p.receiverLevel(v)
	if l == 0 {
		l = highestLevel()
	}
	limits, _ := hevc.NewPTL(hevc.Main, l).Limits() // l comes from the table
	return limits.VCLRate, l
}
