package picture

import (
	"bytes"
	"slices"
)

// AddHDR10 takes the static metadata of another part of the title. The output has one set, which must bound them all:
// the brighter mastering display, and the higher of each light level. The payloads are big-endian, so they compare
// as bytes.
func (f *Facts) AddHDR10(mastering, lightLevel []byte) {
	const (
		maxLuminanceAt = 16 // in mastering_display_colour_volume (H.265 D.2.28)
		levelLen       = 2  // each of the two in content_light_level_info (D.2.35)
	)
	if bytes.Compare(tail(mastering, maxLuminanceAt), tail(f.Mastering, maxLuminanceAt)) > 0 {
		f.Mastering = mastering
	}
	if len(f.LightLevel) == 0 {
		f.LightLevel = lightLevel
	}
	if len(lightLevel) > 0 {
		f.LightLevel = slices.Concat(
			higher(f.LightLevel[:levelLen], lightLevel[:levelLen]),
			higher(f.LightLevel[levelLen:], lightLevel[levelLen:]),
		)
	}
}

func tail(b []byte, from int) []byte { return b[min(from, len(b)):] }

func higher(a, b []byte) []byte { return slices.MaxFunc([][]byte{a, b}, bytes.Compare) }
