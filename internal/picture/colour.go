package picture

import (
	"slices"

	"pack/media"
)

// FillColour takes from other what own does not say.
func FillColour(own, other media.Colour) media.Colour {
	return media.Colour{
		Primaries: firstStated(own.Primaries, other.Primaries),
		Transfer:  firstStated(own.Transfer, other.Transfer),
		Matrix:    firstStated(own.Matrix, other.Matrix),
	}
}

// firstStated also passes over zero. That is reserved, except as the RGB matrix, which the pixel format tells us.
func firstStated(codes ...uint8) uint8 {
	for _, code := range codes {
		if code != 0 && code != Unspecified && code != reserved {
			return code
		}
	}
	return Unspecified
}

// isHD reports a picture larger than 625-line widescreen with square samples.
func isHD(s media.Size) bool { return s.Width > 1024 || s.Height > 576 }

// assumedMatrix is what players take an untagged picture of this size to use.
func assumedMatrix(s media.Size) uint8 {
	if isHD(s) {
		return bt709
	}
	return smpte170
}

func isBT601(matrix uint8) bool { return matrix == bt470BG || matrix == smpte170 }

// isBT709Curve reports the transfers that Table E.4 gives the same function.
func isBT709Curve(transfer uint8) bool {
	return slices.Contains([]uint8{bt709, smpte170, transferBT2020Depth10, transferBT2020Depth12}, transfer)
}

// broadcastPrimaries are those that receivers know.
var broadcastPrimaries = []uint8{
	bt709, Unspecified, primariesBT470M, bt470BG, smpte170, primariesSMPTE240, primariesBT2020,
}

// isBroadcastCurve is false for the linear, logarithmic, extended gamut and cinema curves.
func isBroadcastCurve(transfer uint8) bool {
	return transfer < transferLinear || transfer >= transferSRGB && transfer <= transferBT2020Depth12
}

// targetColour keeps the source's colour where receivers know it, and otherwise names what it is converted to.
// What the source leaves unspecified stays so, unless a conversion has to settle it.
func targetColour(f Frame, size media.Size) media.Colour {
	c := f.Colour
	if c.HDR() {
		return media.Colour{
			Primaries: primariesBT2020,
			Transfer:  c.Transfer,
			Matrix:    matrixBT2020,
		}
	}
	if !slices.Contains(broadcastPrimaries, c.Primaries) {
		c.Primaries = bt709
	}
	if !isBroadcastCurve(c.Transfer) {
		c.Transfer = bt709
	}
	c.Matrix = targetMatrix(f, size)
	return c
}

// targetMatrix is for SDR pictures.
func targetMatrix(f Frame, size media.Size) uint8 {
	matrix := f.Colour.Matrix
	switch {
	case f.Colour.Primaries == primariesBT2020 && (f.Pixels.RGB || matrix != Unspecified):
		return matrixBT2020
	case f.Pixels.RGB:
		return bt709
	case matrix == Unspecified && isHD(f.Shown) == isHD(size):
		return Unspecified // a player guesses the same of the output as of the source
	case isBT601(matrix) && !isHD(size), matrix == matrixBT2020:
		return matrix
	}
	// This includes untagged HD that is scaled to SD: BT.709 is still true of it, but no longer what a player guesses.
	return bt709
}

// sourceColour fills in the guesses that a conversion to target needs.
// Where there is nothing to convert, it equals target.
func sourceColour(f Frame, target media.Colour) media.Colour {
	c := f.Colour
	c.Matrix = sourceMatrix(f, target)
	if c.Primaries == Unspecified || target.Primaries == Unspecified {
		c.Primaries = target.Primaries
	}
	curveUnknown := c.Transfer == Unspecified || target.Transfer == Unspecified && !c.HDR()
	sameCurve := isBT709Curve(c.Transfer) && isBT709Curve(target.Transfer)
	if curveUnknown || sameCurve {
		c.Transfer = target.Transfer
	}
	return c
}

func sourceMatrix(f Frame, target media.Colour) uint8 {
	matrix := f.Colour.Matrix
	if matrix == Unspecified && target.Matrix != Unspecified {
		matrix = assumedMatrix(f.Shown)
		if target.HDR() {
			matrix = matrixBT2020
		}
	}
	guessedRightly := target.Matrix == Unspecified && matrix == assumedMatrix(f.Shown)
	bothBT601 := isBT601(matrix) && isBT601(target.Matrix)
	if guessedRightly || bothBT601 {
		return target.Matrix
	}
	return matrix
}
