package picture

import (
	"fmt"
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

// impliedColour adds the primaries that a matrix is only used with.
func (f Frame) impliedColour() media.Colour {
	c := f.Colour
	if c.Primaries == Unspecified && (c.Matrix == matrixBT2020Constant || c.Matrix == matrixICtCp) {
		c.Primaries = primariesBT2020
	}
	return c
}

func isConstantLuminance(matrix uint8) bool {
	return matrix == matrixBT2020Constant || matrix == matrixDerivedConstant
}

// CheckColour returns an error, which names the colour, if there is no true conversion from it.
func (f Frame) CheckColour() error {
	c := f.impliedColour()
	known := (c.Primaries <= primariesDisplayP3 || c.Primaries == primariesEBU3213) && c.Transfer <= transferHLG
	if !f.Pixels.RGB {
		switch c.Matrix {
		case matrixSMPTE2085:
			known = false
		case matrixICtCp:
			known = known && c.HDR() && c.Primaries == primariesBT2020
		case matrixDerived, matrixDerivedConstant:
			known = known && c.Primaries != Unspecified
		default:
			known = known && c.Matrix < matrixICtCp
		}
	}
	if known {
		return nil
	}
	return fmt.Errorf("the colour %s cannot be converted: supply a master in BT.709 or BT.2020, "+
		"or give [SourceColour] if its tags are wrong", colourName(f.Colour))
}

// KeepHLG returns f with the HLG that the frame before it had, if that is all that they differ in. An alternative
// transfer SEI message holds for a whole sequence (H.264 D.2.32, H.265 D.3.38), but libav shows it only on the frames
// of the thread that read it.
func KeepHLG(f, before Frame) Frame {
	kept := f.Colour
	kept.Transfer = transferHLG
	sameFormat := f.Coded == before.Coded && f.Pixels == before.Pixels
	fallsBack := isBT709Curve(f.Colour.Transfer) || f.Colour.Transfer == Unspecified
	if sameFormat && fallsBack && kept == before.Colour {
		f.Colour = kept
	}
	return f
}

// targetColour keeps the source's colour where receivers know it, and otherwise names what it is converted to.
// What the source leaves unspecified stays so, unless a conversion has to settle it.
func targetColour(f Frame, size media.Size) media.Colour {
	c := f.impliedColour()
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
	case f.impliedColour().Primaries == primariesBT2020 && (f.Pixels.RGB || matrix != Unspecified):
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
	c := f.impliedColour()
	c.Transfer = sourceTransfer(f, target)
	c.Matrix = sourceMatrix(f, target, c.HDR())
	isWide := c.HDR() || c.Matrix == matrixBT2020
	isNearBT709 := slices.Contains(broadcastPrimaries, c.Primaries) && c.Primaries != primariesBT2020
	switch {
	case c.Primaries == Unspecified && target.Primaries == primariesBT2020 && !isWide:
		c.Primaries = bt709
	case c.Primaries == Unspecified, target.Primaries == Unspecified && isNearBT709:
		c.Primaries = target.Primaries
	}
	return c
}

func sourceTransfer(f Frame, target media.Colour) uint8 {
	transfer := f.Colour.Transfer
	if transfer == transferBT1361 {
		transfer = bt709 // they differ only outside the nominal range
	}
	switch {
	case transfer == Unspecified && target.HDR() && f.Pixels.Depth <= 8:
		return bt709 // HDR needs more bits, so this is an SDR part of the title
	case transfer == Unspecified,
		target.Transfer == Unspecified && isBroadcastCurve(transfer),
		isBT709Curve(transfer) && isBT709Curve(target.Transfer):
		return target.Transfer
	}
	return transfer
}

func sourceMatrix(f Frame, target media.Colour, hdr bool) uint8 {
	matrix := f.Colour.Matrix
	if matrix == Unspecified && target.Matrix != Unspecified {
		matrix = assumedMatrix(f.Shown)
		if hdr {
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
