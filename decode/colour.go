//go:build cgo

package decode

import (
	"slices"

	"pack/media"
)

// Code points of H.265 Tables E.3 to E.5.
const (
	bt709       = 1
	unspecified = 2
	bt470bg     = 5
	smpte170    = 6
	bt2020      = 9
)

func isHD(s media.Size) bool { return s.Width > 1024 || s.Height > 576 }

// assumedMatrix is what players take an untagged picture of this size to use.
func assumedMatrix(s media.Size) uint8 {
	if isHD(s) {
		return bt709
	}
	return smpte170
}

func isBT601(matrix uint8) bool { return matrix == bt470bg || matrix == smpte170 }

// fillColour takes from other what own does not say. Zero and three are reserved, except that zero is the RGB matrix.
func fillColour(own, other media.Colour) media.Colour {
	pick := func(values ...uint8) uint8 {
		for _, v := range values {
			if v != 0 && v != unspecified && v != 3 {
				return v
			}
		}
		return unspecified
	}
	return media.Colour{Primaries: pick(own.Primaries, other.Primaries), Transfer: pick(own.Transfer, other.Transfer), Matrix: pick(own.Matrix, other.Matrix)}
}

// targetColour keeps the source's colour where receivers know it, and otherwise names what it is converted to.
// What the source leaves unspecified stays so, unless a conversion has to settle it.
func targetColour(l look, size media.Size) media.Colour {
	c := l.colour
	if c.HDR() {
		return media.Colour{Primaries: bt2020, Transfer: c.Transfer, Matrix: bt2020}
	}
	if !slices.Contains([]uint8{bt709, unspecified, 4, bt470bg, smpte170, 7, bt2020}, c.Primaries) {
		c.Primaries = bt709
	}
	if c.Transfer >= 8 && c.Transfer <= 12 || c.Transfer > 15 { // linear, logarithmic, extended gamut and cinema curves
		c.Transfer = bt709
	}
	switch {
	case c.Primaries == bt2020 && (l.pixels.RGB || c.Matrix != unspecified):
		c.Matrix = bt2020
	case l.pixels.RGB:
		c.Matrix = bt709
	case c.Matrix == unspecified && isHD(l.shown) == isHD(size):
	case c.Matrix == unspecified && !isHD(size):
		c.Matrix = bt709 // still true of the samples, and no longer what a player would guess
	case isBT601(c.Matrix) && !isHD(size), c.Matrix == bt2020:
	default:
		c.Matrix = bt709
	}
	return c
}

// sourceColour fills in the guesses that a conversion to target needs. Where there is nothing to convert, it equals target.
func sourceColour(l look, target media.Colour) media.Colour {
	c := l.colour
	if c.Matrix == unspecified && target.Matrix != unspecified {
		if c.Matrix = assumedMatrix(l.shown); target.HDR() {
			c.Matrix = bt2020
		}
	}
	if target.Matrix == unspecified && c.Matrix == assumedMatrix(l.shown) || isBT601(c.Matrix) && isBT601(target.Matrix) {
		c.Matrix = target.Matrix
	}
	if c.Primaries == unspecified || target.Primaries == unspecified {
		c.Primaries = target.Primaries
	}
	sameCurve := []uint8{bt709, smpte170, 14, 15}
	if c.Transfer == unspecified || target.Transfer == unspecified && !c.HDR() || slices.Contains(sameCurve, c.Transfer) && slices.Contains(sameCurve, target.Transfer) {
		c.Transfer = target.Transfer
	}
	return c
}
