package picture

import (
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
	primariesDCIP3     = 11
	primariesDisplayP3 = 12
)

// Further values of transfer_characteristics (Table E.4).
const (
	transferGamma22       = 4
	transferGamma28       = 5
	transferLinear        = 8
	transferLog           = 9
	transferXVYCC         = 11
	transferBT1361        = 12
	transferSRGB          = 13
	transferBT2020Depth10 = 14
	transferBT2020Depth12 = 15
	transferPQ            = 16
	transferHLG           = 18
)

// Further values of matrix_coeffs (Table E.5).
const (
	matrixRGB    = 0
	matrixBT2020 = 9 // non-constant luminance
)

// codePointNames names primaries and matrices, and the transfers that transferNames leaves out.
var codePointNames = map[uint8]string{
	matrixRGB:          "RGB",
	bt709:              "BT.709",
	Unspecified:        "unspecified",
	bt470BG:            "BT.601",
	smpte170:           "BT.601",
	primariesBT2020:    "BT.2020",
	primariesDCIP3:     "P3",
	primariesDisplayP3: "P3",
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
	transferPQ:            "PQ",
	transferHLG:           "HLG",
}

func codePointName(code uint8) string {
	if name, ok := codePointNames[code]; ok {
		return name
	}
	return fmt.Sprint("code ", code)
}

func colourName(c media.Colour) string {
	transfer, ok := transferNames[c.Transfer]
	if !ok {
		transfer = codePointName(c.Transfer)
	}
	return fmt.Sprintf("(primaries %s, transfer %s, matrix %s)",
		codePointName(c.Primaries), transfer, codePointName(c.Matrix))
}
