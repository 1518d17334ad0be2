package picture

import (
	"cmp"
	"fmt"

	"pack/media"
)

// Code points that mean the same in H.265 Tables E.3 (primaries), E.4 (transfer) and E.5 (matrix).
const (
	bt709 = 1
	// Unspecified is the code point of a colour property that the source does not state.
	Unspecified = 2
	reserved    = 3
	bt470BG     = 5 // BT.601, 625 lines
	smpte170    = 6 // BT.601, 525 lines
)

// Further values of colour_primaries (Table E.3).
const (
	primariesBT470M    = 4
	primariesSMPTE240  = 7
	primariesBT2020    = 9
	primariesXYZ       = 10
	primariesDCIP3     = 11
	primariesDisplayP3 = 12
	// primariesUnlisted is reserved there. It stands for chromaticities that have no code.
	primariesUnlisted = 255
	primariesEBU3213  = 22
)

// Further values of transfer_characteristics (Table E.4).
const (
	transferGamma22       = 4
	transferGamma28       = 5
	transferLinear        = 8
	transferLog           = 9
	transferLogSqrt       = 10
	transferXVYCC         = 11
	transferBT1361        = 12
	transferSRGB          = 13
	transferBT2020Depth10 = 14
	transferBT2020Depth12 = 15
	transferPQ            = 16
	transferCinema        = 17 // SMPTE ST 428-1
	transferHLG           = 18
)

// Further values of matrix_coeffs (Table E.5).
const (
	matrixRGB             = 0
	matrixBT2020          = 9 // non-constant luminance
	matrixYCgCo           = 8
	matrixBT2020Constant  = 10
	matrixSMPTE2085       = 11
	matrixDerived         = 12
	matrixDerivedConstant = 13
	matrixICtCp           = 14
)

// CinemaXYZ is the colour of a digital cinema master (SMPTE ST 428-1).
var CinemaXYZ = media.Colour{Primaries: primariesXYZ, Transfer: transferCinema, Matrix: Unspecified}

// LinearLight says only that samples are proportional to light.
var LinearLight = media.Colour{Primaries: Unspecified, Transfer: transferLinear, Matrix: Unspecified}

// sharedNames are the same in all three tables.
var sharedNames = map[uint8]string{
	bt709:       "BT.709",
	Unspecified: "unspecified",
	bt470BG:     "BT.601",
	smpte170:    "BT.601",
}

var primariesNames = map[uint8]string{
	primariesBT2020:    "BT.2020",
	primariesUnlisted:  "ACES or others that H.273 does not list",
	primariesXYZ:       "XYZ",
	primariesDCIP3:     "P3",
	primariesDisplayP3: "P3",
}

var matrixNames = map[uint8]string{
	matrixRGB:             "RGB",
	matrixYCgCo:           "YCgCo",
	matrixBT2020:          "BT.2020",
	matrixBT2020Constant:  "BT.2020 constant luminance",
	matrixSMPTE2085:       "SMPTE ST 2085",
	matrixDerived:         "chromaticity-derived",
	matrixDerivedConstant: "chromaticity-derived constant luminance",
	matrixICtCp:           "ICtCp",
}

var transferNames = map[uint8]string{
	transferGamma22:       "gamma 2.2",
	transferGamma28:       "gamma 2.8",
	transferLinear:        "linear",
	transferLog:           "log",
	transferXVYCC:         "xvYCC",
	transferBT1361:        "BT.1361",
	transferSRGB:          "sRGB",
	transferBT2020Depth10: "BT.2020",
	transferBT2020Depth12: "BT.2020",
	transferLogSqrt:       "log",
	transferCinema:        "gamma 2.6",
	transferPQ:            "PQ",
	transferHLG:           "HLG",
}

func codePointName(names map[uint8]string, code uint8) string {
	return cmp.Or(names[code], sharedNames[code], fmt.Sprint("code ", code))
}

func colourName(c media.Colour) string {
	return fmt.Sprintf("(primaries %s, transfer %s, matrix %s)",
		codePointName(primariesNames, c.Primaries),
		codePointName(transferNames, c.Transfer),
		codePointName(matrixNames, c.Matrix))
}
