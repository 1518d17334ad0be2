package nal

import (
	"pack/internal/bits"
	"pack/media"
)

// Signal is the part of the VUI that describes the samples (H.265 E.2.1, H.264 E.1.1).
type Signal struct {
	Aspect    media.Aspect // zero if unspecified
	FullRange bool
	HasColour bool
	Colour    media.Colour
}

// NoSignal is what holds without a VUI.
var NoSignal = Signal{Colour: media.Colour{Primaries: 2, Transfer: 2, Matrix: 2}}

// H.265 Table E.1.
var aspects = [][2]int{
	{0, 0}, {1, 1}, {12, 11}, {10, 11}, {16, 11}, {40, 33}, {24, 11}, {20, 11}, {32, 11},
	{80, 33}, {18, 11}, {15, 11}, {64, 33}, {160, 99}, {4, 3}, {3, 2}, {2, 1},
}

// ReadSignal reads a VUI from its start to the end of the chroma location.
func ReadSignal(r *bits.Reader) Signal {
	s := ReadSignalType(r)
	SkipChromaLocation(r)
	return s
}

// ReadSignalType reads a VUI from its start up to the chroma location.
func ReadSignalType(r *bits.Reader) Signal {
	const extendedSAR = 255
	s := NoSignal
	if r.Flag() { // aspect_ratio_info_present_flag
		if idc := r.U(8); idc == extendedSAR {
			s.Aspect = media.Aspect{Num: r.U(16), Den: r.U(16)}
		} else if idc < len(aspects) {
			s.Aspect = media.Aspect{Num: aspects[idc][0], Den: aspects[idc][1]}
		}
	}
	if r.Flag() { // overscan_info_present_flag
		r.Skip(1)
	}
	if r.Flag() { // video_signal_type_present_flag
		r.Skip(3)
		s.FullRange = r.Flag()
		if s.HasColour = r.Flag(); s.HasColour {
			s.Colour = media.Colour{Primaries: r.Byte(8), Transfer: r.Byte(8), Matrix: r.Byte(8)}
		}
	}
	return s
}

// SkipChromaLocation passes over the chroma location of both fields.
func SkipChromaLocation(r *bits.Reader) {
	if r.Flag() { // chroma_loc_info_present_flag
		r.SkipUE(2)
	}
}
