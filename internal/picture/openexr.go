package picture

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"pack/media"
)

// chromaticities holds x and y of red, green, blue and white.
type chromaticities [8]float32

// listedPrimaries are of H.265 Table E.3.
var listedPrimaries = map[uint8]chromaticities{
	bt709:              {0.640, 0.330, 0.300, 0.600, 0.150, 0.060, 0.3127, 0.3290},
	primariesBT2020:    {0.708, 0.292, 0.170, 0.797, 0.131, 0.046, 0.3127, 0.3290},
	primariesXYZ:       {1, 0, 0, 1, 0, 0, 1.0 / 3, 1.0 / 3},
	primariesDCIP3:     {0.680, 0.320, 0.265, 0.690, 0.150, 0.060, 0.314, 0.351},
	primariesDisplayP3: {0.680, 0.320, 0.265, 0.690, 0.150, 0.060, 0.3127, 0.3290},
}

// OpenEXRColour reads the chromaticities attribute of a header, which libav passes over.
func OpenEXRColour(header []byte) media.Colour {
	const (
		attribute = "chromaticities\x00chromaticities\x00\x20\x00\x00\x00" // name, type and size
		tolerance = 0.002
	)
	colour := LinearLight
	_, value, _ := bytes.Cut(header, []byte(attribute))
	var stated chromaticities
	if _, err := binary.Decode(value, binary.LittleEndian, &stated); err != nil {
		return colour
	}
	colour.Primaries = primariesUnlisted
	isNear := func(a, b float32) bool { return math.Abs(float64(a-b)) < tolerance }
	for code, listed := range listedPrimaries {
		if slices.EqualFunc(stated[:], listed[:], isNear) {
			colour.Primaries = code
		}
	}
	return colour
}
