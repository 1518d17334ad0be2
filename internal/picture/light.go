package picture

import (
	"fmt"
	"strings"

	"pack/media"
)

// changesLight reports a conversion that has to pass through linear light.
func changesLight(from, to media.Colour) bool {
	return from.Primaries != to.Primaries || from.Transfer != to.Transfer ||
		isConstantLuminance(from.Matrix) || from.Matrix == matrixICtCp
}

// convertLight gives RGB with the output's primaries and curve. Its integers clip what the output cannot show.
func (c *chain) convertLight(from signal) signal {
	to := rgbSignal(c.to.Colour.Primaries, c.to.Colour.Transfer)
	switch {
	case from.colour.Transfer == transferCinema || from.colour.Primaries == primariesXYZ:
		from = c.linearFromCinema(from)
	case isConstantLuminance(from.colour.Matrix) && !from.colour.HDR():
		from = c.undoConstantLuminance(from)
	}
	c.zimg(from, to, "gbrp16")
	return to
}

// whiteLuminance is the light, in cd/m², that zimg takes a linear value of 1 for.
func (c *chain) whiteLuminance() int {
	const (
		referenceWhite = 203  // where SDR's white lies in HDR (BT.2408 5.1)
		hlgPeak        = 1000 // the display on which PQ and HLG are made to match (BT.2408 6.2)
	)
	if c.from.Colour.HDR() {
		return hlgPeak
	}
	return referenceWhite
}

const (
	// cinemaGamma and cinemaPeak are of SMPTE ST 428-1 4.3. The largest code is 52.37 cd/m², and white is 48.
	cinemaGamma = 2.6
	cinemaPeak  = 52.37 / 48
	// displayGamma is the curve that zimg gives BT.709 (BT.1886).
	displayGamma = 2.4
)

type matrix [3][3]float64

var (
	identity = matrix{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	// xyzToBT709 is derived from BT.709's primaries and D65 (SMPTE RP 177).
	xyzToBT709 = matrix{
		{3.240970, -1.537383, -0.498611},
		{-0.969244, 1.875968, 0.041555},
		{0.055630, -0.203977, 1.056972},
	}
)

// linearFromCinema does what zimg cannot: it lacks the cinema curve, and would shift XYZ from an equal-energy white.
// XYZ states the colours on the screen, whichever white they were graded to, so it needs no adaptation.
func (c *chain) linearFromCinema(from signal) signal {
	primaries := from.colour.Primaries
	mix := identity
	if primaries == primariesXYZ {
		primaries = bt709
		mix = xyzToBT709
	}
	from.colour.Primaries = primaries

	gain := 1.0
	if from.colour.Transfer == transferCinema {
		gain = cinemaPeak
		from.colour.Transfer = bt709
		from = c.toIntegerRGB(from, bt709)
		c.applyCurve(fmt.Sprintf("pow(val/maxval,%g/%g)", cinemaGamma, displayGamma))
	}
	linear := rgbSignal(primaries, transferLinear)
	c.zimg(from, linear, "gbrpf32")
	// The mixer takes no coefficient above 2, so the matrix is applied in two steps.
	const secondStep = 2
	c.mix(mix, gain/secondStep)
	c.mix(identity, secondStep)
	return linear
}

// undoConstantLuminance gives the R'G'B' that the camera's curve made. zimg undoes that curve to find green, and would
// then apply the inverse of the display's, which is not the same.
func (c *chain) undoConstantLuminance(from signal) signal {
	curve := from.colour.Transfer
	from.colour.Transfer = bt709
	c.toIntegerRGB(from, transferLinear)
	c.applyCurve("if(lt(val/maxval,0.0181),4.5*val/maxval,1.0993*pow(val/maxval,0.45)-0.0993)") // BT.2020 Table 4
	return rgbSignal(from.colour.Primaries, curve)
}

func (c *chain) toIntegerRGB(from signal, transfer uint8) signal {
	to := rgbSignal(from.colour.Primaries, transfer)
	c.zimg(from, to, "gbrp16")
	return to
}

// applyCurve takes an expression of libav's that runs from 0 to 1.
func (c *chain) applyCurve(expression string) {
	c.add("lutrgb=r=%[1]s:g=%[1]s:b=%[1]s", "'maxval*"+expression+"+0.5'")
}

func (c *chain) mix(m matrix, gain float64) {
	const channels = "rgb"
	var options []string
	for row := range m {
		for column, value := range m[row] {
			options = append(options, fmt.Sprintf("%c%c=%f", channels[row], channels[column], gain*value))
		}
	}
	c.add("colorchannelmixer=%s", strings.Join(options, ":"))
}
