package aperture

import (
	"encoding/binary"
	"math"

	"pack/internal/picture"
	"pack/internal/quicktime"
	"pack/media"
)

// The fields of a VisualSampleEntry (ISO/IEC 14496-12 12.1.3), in bytes.
const (
	entryWidthAt  = 24
	entryHeightAt = 26
	entryLen      = 78
)

// Clap is the CleanApertureBox of a visual sample entry.
func Clap(entry quicktime.Box) quicktime.Box { return entry.After(entryLen).Find("clap") }

// QuickTime reads the clean aperture of a visual sample entry (ISO/IEC 14496-12 12.1.4).
func QuickTime(entry quicktime.Box) Aperture {
	const clapLen, paspLen = 32, 8
	fields := entry.Bytes()
	clap := Clap(entry).Bytes()
	if len(fields) < entryLen || len(clap) < clapLen {
		return Aperture{}
	}
	var a Aperture
	a.Stored.Width = int(binary.BigEndian.Uint16(fields[entryWidthAt:]))
	a.Stored.Height = int(binary.BigEndian.Uint16(fields[entryHeightAt:]))
	var (
		cleanApertureWidth  = fraction(clap[0:])
		cleanApertureHeight = fraction(clap[8:])
		horizOff            = fraction(clap[16:])
		vertOff             = fraction(clap[24:])
	)
	a.Crop.Left, a.Crop.Right = edges(a.Stored.Width, cleanApertureWidth, horizOff)
	a.Crop.Top, a.Crop.Bottom = edges(a.Stored.Height, cleanApertureHeight, vertOff)
	if pasp := entry.After(entryLen).Find("pasp").Bytes(); len(pasp) >= paspLen {
		a.Aspect = spacing(binary.BigEndian.Uint32(pasp), binary.BigEndian.Uint32(pasp[4:]))
	}
	return a.checked()
}

func spacing(hSpacing, vSpacing uint32) media.Aspect {
	if hSpacing == 0 || vSpacing == 0 {
		return media.Aspect{}
	}
	return picture.Reduce(int(hSpacing), int(vSpacing))
}

// fraction is 0 if its denominator is.
func fraction(b []byte) float64 {
	numerator := int32(binary.BigEndian.Uint32(b))
	denominator := binary.BigEndian.Uint32(b[4:])
	if denominator == 0 {
		return 0
	}
	return float64(numerator) / float64(denominator)
}

// edges gives what lies on each side of an aperture whose centre is offset from the picture's.
func edges(stored int, clean, offset float64) (before, after int) {
	length := int(clean)
	if clean != math.Trunc(clean) {
		length = 2 * int(math.Round(clean/2)) // an odd length would gain a black line
	}
	length = min(length, stored)
	before = int(math.Round(float64(stored-length)/2 + offset))
	before = min(max(before, 0), stored-length)
	return before, stored - length - before
}
