package hevc

import (
	"fmt"
	"slices"

	"pack/media"
)

// LevelIDC is thirty times the level number.
type LevelIDC uint8

func (l LevelIDC) String() string {
	if l%30 == 0 {
		return fmt.Sprint(uint8(l / 30))
	}
	return fmt.Sprintf("%.1f", float64(l)/30)
}

// Level holds one row of the limits in A.4.
type Level struct {
	IDC       LevelIDC
	MaxLumaPs int64 // samples in a picture
	MaxLumaSr int64 // samples a second
	// MaxBR for each tier, in units of the profile's factor; 0 where the tier does not exist.
	mainBR, highBR int64
}

// Levels is in ascending order.
var Levels = []Level{
	{30, 36864, 552960, 128, 0},
	{60, 122880, 3686400, 1500, 0},
	{63, 245760, 7372800, 3000, 0},
	{90, 552960, 16588800, 6000, 0},
	{93, 983040, 33177600, 10000, 0},
	{120, 2228224, 66846720, 12000, 30000},
	{123, 2228224, 133693440, 20000, 50000},
	{150, 8912896, 267386880, 25000, 100000},
	{153, 8912896, 534773760, 40000, 160000},
	{156, 8912896, 1069547520, 60000, 240000},
	{180, 35651584, 1069547520, 60000, 240000},
	{183, 35651584, 2139095040, 120000, 480000},
	{186, 35651584, 4278190080, 240000, 800000},
}

// HoldsPicture reports whether a coded picture of this size is within the level (A.4.1 a to c).
func (l Level) HoldsPicture(s media.Size) bool {
	side := int64(max(s.Width, s.Height))
	return int64(s.Width)*int64(s.Height) <= l.MaxLumaPs && side*side <= 8*l.MaxLumaPs
}

// HoldsRate reports whether such pictures may come at this rate (A.4.2 a).
func (l Level) HoldsRate(s media.Size, r media.FrameRate) bool {
	return float64(s.Width)*float64(s.Height)*r.PerSecond() <= float64(l.MaxLumaSr)
}

// MaxDPB is MaxDpbSize, in pictures of this size (A.4.2).
func (l Level) MaxDPB(s media.Size) int {
	switch samples := int64(s.Width) * int64(s.Height); {
	case samples <= l.MaxLumaPs/4:
		return 16
	case samples <= l.MaxLumaPs/2:
		return 12
	case samples <= 3*l.MaxLumaPs/4:
		return 8
	}
	return 6
}

// Limits is a level's allowance for one profile and tier.
type Limits struct {
	Level
	VCLRate, NALRate media.BitRate // MaxBR times each factor
	VCLSize, NALSize media.Bits    // MaxCPB times each factor
	// PictureBytes bounds an access unit's NAL units by the time since the one before it. This is the minimum
	// compression ratio, MinCr (A.4.2).
	PictureBytes ByteRate
}

// Limits returns the allowance, or an error that names what pack has no table for.
func (p PTL) Limits() (Limits, error) {
	i := slices.IndexFunc(Levels, func(l Level) bool { return l.IDC == p.Level })
	if i < 0 {
		return Limits{}, fmt.Errorf("level_idc %d is not a level with limits", uint8(p.Level))
	}
	l := Levels[i]
	br := l.mainBR
	if p.HighTier {
		br = l.highBR
	}
	if br == 0 {
		return Limits{}, fmt.Errorf("level %v has no High tier", l.IDC)
	}
	cpb := max(br, 350) // MaxCPB equals MaxBR at every level but 1

	// The leading constraint flags of the range extensions (Table A.2).
	const max10Bit, max422, max420, monochrome, lowerBitRate = 1 << 42, 1 << 40, 1 << 39, 1 << 38, 1 << 35
	vcl, nal := int64(1000), int64(1100)
	capability := capabilityMain10
	switch c := p.Constraints; {
	case p.Profile == Main || p.Profile == MainStill:
		capability = capabilityMain
	case p.ConformsTo(Main) || p.ConformsTo(Main10) || p.ConformsTo(MainStill):
	case p.Profile == RangeExtensions && c&(max10Bit|max422|monochrome) == max10Bit|max422:
		if c&max420 == 0 {
			vcl, nal = 1667, 1833
			capability = capability422
		}
		if c&lowerBitRate == 0 {
			br *= 2 // HbrFactor
			capability *= 2
		}
	default:
		return Limits{}, fmt.Errorf("pack has no bit rate factors for this variant of %v", p.Profile)
	}
	return Limits{
		Level:        l,
		VCLRate:      media.BitRate(vcl * br),
		NALRate:      media.BitRate(nal * br),
		VCLSize:      media.Bits(vcl * cpb),
		NALSize:      media.Bits(nal * cpb),
		PictureBytes: ByteRate(capability * float64(l.MaxLumaSr) / minCrBase(l.IDC, p.HighTier)),
	}, nil
}
