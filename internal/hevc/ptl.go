package hevc

import (
	"fmt"

	"pack/internal/bits"
)

// Profile is a general_profile_idc (A.3).
type Profile uint8

// The profiles that pack knows.
const (
	Main            Profile = 1
	Main10          Profile = 2
	MainStill       Profile = 3
	RangeExtensions Profile = 4
)

func (p Profile) String() string {
	if p >= Main && p <= RangeExtensions {
		return [...]string{"Main", "Main 10", "Main Still Picture", "Range Extensions"}[p-1]
	}
	return fmt.Sprintf("profile %d", uint8(p))
}

// PTL is the profile, tier and level of a stream or sub-layer (7.3.3).
type PTL struct {
	Space         uint8
	HighTier      bool
	Profile       Profile
	Compatibility uint32 // general_profile_compatibility_flag[0] is the top bit
	Progressive   bool
	Interlaced    bool
	NonPacked     bool
	FrameOnly     bool
	Constraints   uint64 // the 44 bits that follow
	Level         LevelIDC
}

// NewPTL describes a progressive Main tier stream. A Main stream also conforms to Main 10 (A.3.2).
func NewPTL(p Profile, level LevelIDC) PTL {
	return PTL{
		Profile: p, Compatibility: 1<<(31-p) | 1<<(31-Main10), Level: level,
		Progressive: true, NonPacked: true, FrameOnly: true,
	}
}

// ConformsTo reports whether the stream claims to obey profile p.
func (p PTL) ConformsTo(profile Profile) bool {
	return p.Profile == profile || p.Compatibility>>(31-profile&31)&1 == 1
}

// Flag is the profile's bit in PTL.Compatibility.
func (p Profile) Flag() uint32 { return 1 << (31 - p&31) }

// Decodable has the flag of each profile that the stream claims, and of each that holds one of those (A.3).
func (p PTL) Decodable() uint32 {
	flags := p.Compatibility | p.Profile.Flag()
	for _, step := range [][2]Profile{{MainStill, Main}, {Main, Main10}, {Main10, RangeExtensions}} {
		if flags&step[0].Flag() != 0 {
			flags |= step[1].Flag()
		}
	}
	return flags
}

// Tier is "Main" or "High".
func (p PTL) Tier() string {
	if p.HighTier {
		return "High"
	}
	return "Main"
}

func (p PTL) String() string {
	return fmt.Sprintf("%v, %s tier, level %v", p.Profile, p.Tier(), p.Level)
}

// ReadPTL reads the general part, which the HEVC video descriptor also carries.
func ReadPTL(r *bits.Reader) PTL {
	p := readProfile(r)
	p.Level = LevelIDC(r.U(8))
	return p
}

func readProfile(r *bits.Reader) PTL {
	return PTL{
		Space: r.Byte(2), HighTier: r.Flag(), Profile: Profile(r.U(5)), Compatibility: uint32(r.U64(32)),
		Progressive: r.Flag(), Interlaced: r.Flag(), NonPacked: r.Flag(), FrameOnly: r.Flag(), Constraints: r.U64(44),
	}
}

// Write writes the general part.
func (p PTL) Write(w *bits.Writer) {
	w.U(2, int64(p.Space))
	w.Flag(p.HighTier)
	w.U(5, int64(p.Profile))
	w.U(32, int64(p.Compatibility))
	for _, f := range []bool{p.Progressive, p.Interlaced, p.NonPacked, p.FrameOnly} {
		w.Flag(f)
	}
	w.U(44, int64(p.Constraints))
	w.U(8, int64(p.Level))
}

// writeAll writes a whole profile_tier_level in which no sub-layer states its own.
func (p PTL) writeAll(w *bits.Writer, subLayers int) {
	if p.Write(w); subLayers > 1 {
		w.U(16, 0)
	}
}

// readPTLs reads a whole profile_tier_level and returns one entry for each sub-layer.
// What a sub-layer does not state, it takes from the one above.
func readPTLs(r *bits.Reader, subLayers int) []PTL {
	ptls := make([]PTL, subLayers)
	top := subLayers - 1
	ptls[top] = ReadPTL(r)
	var hasProfile, hasLevel [8]bool
	for i := range top {
		hasProfile[i], hasLevel[i] = r.Flag(), r.Flag()
	}
	if top > 0 {
		r.Skip(2 * (8 - top))
	}
	for i := range top {
		if hasProfile[i] {
			ptls[i] = readProfile(r)
		}
		if hasLevel[i] {
			ptls[i].Level = LevelIDC(r.U(8))
		}
	}
	for i := top - 1; i >= 0; i-- {
		level := ptls[i].Level
		if !hasLevel[i] {
			level = ptls[i+1].Level
		}
		if !hasProfile[i] {
			ptls[i] = ptls[i+1]
		}
		ptls[i].Level = level
	}
	return ptls
}
