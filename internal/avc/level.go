package avc

import (
	"fmt"
	"maps"
	"slices"

	"pack/media"
)

// Profile is what the first three bytes of an SPS say, which the AVC video descriptor repeats.
type Profile struct {
	IDC         uint8
	Constraints uint8 // constraint_set0_flag is the top bit
	Level       uint8
}

const constraintSet1, constraintSet3 = 0x40, 0x10

// level1b stands for level 1b, which the older profiles write as 11 with constraint_set3_flag (A.3.1).
const level1b = 9

func (p Profile) level() uint8 {
	if p.Level == 11 && p.Constraints&constraintSet3 != 0 && (p.IDC == 66 || p.IDC == 77 || p.IDC == 88) {
		return level1b
	}
	return p.Level
}

// Name is the profile's name.
func (p Profile) Name() string {
	if known, ok := profiles[p.IDC]; ok {
		return known.name
	}
	return fmt.Sprintf("profile %d", p.IDC)
}

// LevelName is the level as people write it.
func (p Profile) LevelName() string {
	if p.level() == level1b {
		return "1b"
	}
	return fmt.Sprint(float64(p.Level) / 10)
}

func (p Profile) String() string { return p.Name() + ", level " + p.LevelName() }

// Within reports whether a stream of this profile and level also conforms to other (A.2).
func (p Profile) Within(other Profile) bool {
	// Each of these holds the ones before it.
	nested := []uint8{77, 100, 110, 122, 244}
	own := p.IDC
	if p.Constraints&constraintSet1 != 0 && own != other.IDC {
		own = 77
	}
	i := slices.Index(nested, own)
	return p.Level <= other.Level && (own == other.IDC || i >= 0 && i < slices.Index(nested, other.IDC))
}

// olderProfiles are Baseline, Main and Extended, for which constraint_set0_flag to constraint_set2_flag stand.
var olderProfiles = []uint8{66, 77, 88}

// IsOlder reports whether it is Baseline, Main or Extended.
func (p Profile) IsOlder() bool { return slices.Contains(olderProfiles, p.IDC) }

// OlderClaims has the constraint_set flags of those older profiles to which the stream says that it conforms.
func (p Profile) OlderClaims() uint8 {
	const constraintSet0, olderSets = 0x80, 0xE0
	claims := p.Constraints & olderSets
	if i := slices.Index(olderProfiles, p.IDC); i >= 0 {
		claims |= constraintSet0 >> i
	}
	return claims
}

// OrdersSlices reports whether a picture's slices must come in the order of their macroblocks (A.2).
func (p Profile) OrdersSlices() bool { return !p.IsOlder() || p.OlderClaims()&constraintSet1 != 0 }

// The factor is cpbBrNalFactor (Table A-2, G.10.2.2, H.10.2.1).
var profiles = map[uint8]struct {
	name   string
	factor int64
}{
	66: {"Baseline", 1200}, 77: {"Main", 1200}, 88: {"Extended", 1200}, 100: {"High", 1500}, 110: {"High 10", 3600},
	122: {"High 4:2:2", 4800}, 244: {"High 4:4:4", 4800}, 44: {"CAVLC 4:4:4", 4800},
	83: {"Scalable Baseline", 1500}, 86: {"Scalable High", 1500},
	118: {"Multiview High", 1500}, 128: {"Stereo High", 1500}, 138: {"Multiview Depth High", 1500},
}

// MaxBR and MaxCPB by level_idc (Table A-1).
var levels = map[uint8][2]int64{
	10: {64, 175}, level1b: {128, 350}, 11: {192, 500}, 12: {384, 1000}, 13: {768, 2000},
	20: {2000, 2000}, 21: {4000, 4000}, 22: {4000, 4000}, 30: {10000, 10000}, 31: {14000, 14000}, 32: {20000, 20000},
	40: {20000, 25000}, 41: {50000, 62500}, 42: {50000, 62500}, 50: {135000, 135000}, 51: {240000, 240000},
	52: {240000, 240000}, 60: {240000, 240000}, 61: {480000, 480000}, 62: {800000, 800000},
}

// Limits is a level's allowance.
type Limits struct {
	// Rate and Size are MaxBR and MaxCPB times 1200, as H.222.0 2.14.3.1 uses them for every profile.
	Rate media.BitRate
	Size media.Bits
	// NALRate and NALSize use the profile's own factor.
	NALRate media.BitRate
	NALSize media.Bits
}

// Limits returns the allowance, or an error that names what pack has no table for.
func (p Profile) Limits() (Limits, error) {
	l, ok := levels[p.level()]
	if !ok {
		return Limits{}, fmt.Errorf("level_idc %d is not a level with limits", p.Level)
	}
	known, ok := profiles[p.IDC]
	if !ok {
		return Limits{}, fmt.Errorf("pack has no bit rate factor for %s", p.Name())
	}
	return Limits{media.BitRate(1200 * l[0]), media.Bits(1200 * l[1]), media.BitRate(known.factor * l[0]), media.Bits(known.factor * l[1])}, nil
}

// LevelFor is the lowest level_idc whose buffers pass this rate, or the highest if none does.
func LevelFor(rate media.BitRate) uint8 {
	ids := slices.Sorted(maps.Keys(levels))
	for _, id := range ids {
		if id > level1b && media.BitRate(1200*levels[id][0]) >= rate {
			return id
		}
	}
	return ids[len(ids)-1]
}

// Below reports whether the level is lower than this level_idc.
func (p Profile) Below(level uint8) bool { return p.level() < level }
