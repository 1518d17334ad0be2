// Package aperture reads which part of the stored picture a container says to show, which libav 5.1 passes over.
package aperture

import (
	"pack/internal/picture"
	"pack/media"
)

// Aperture is what a container says of a video track. The zero value says nothing.
type Aperture struct {
	// Stored is the size that Crop is cut from.
	Stored media.Size
	Crop   picture.Crop
	// Aspect is the sample shape of the cropped picture, or zero if the container leaves it to the codec.
	Aspect media.Aspect
}

// macroblockPair is the most that a codec pads a picture by, and that its decoder then takes off again.
const macroblockPair = 32

// CropOf is the crop for a decoded picture. It is zero if the picture is not the one that the container describes, or
// has been cropped by its own codec already.
func (a Aperture) CropOf(decoded media.Size) picture.Crop {
	lessWidth := a.Stored.Width - decoded.Width
	lessHeight := a.Stored.Height - decoded.Height
	if min(lessWidth, lessHeight) < 0 || max(lessWidth, lessHeight) >= macroblockPair {
		return picture.Crop{}
	}
	shown := a.Crop.Of(a.Stored)
	crop := a.Crop
	crop.Left, crop.Right = fit(crop.Left, decoded.Width-shown.Width)
	crop.Top, crop.Bottom = fit(crop.Top, decoded.Height-shown.Height)
	return crop
}

// fit shares an excess between two edges.
func fit(first, excess int) (before, after int) {
	excess = max(excess, 0)
	before = min(first, excess)
	return before, excess - before
}

// maxSide is above any picture that libav decodes.
const maxSide = 1 << 16

// checked is the zero value if the rectangle does not lie within the picture.
func (a Aperture) checked() Aperture {
	crop := a.Crop
	edges := []int{crop.Left, crop.Top, crop.Right, crop.Bottom, a.Stored.Width, a.Stored.Height}
	for _, edge := range edges {
		if edge < 0 || edge > maxSide {
			return Aperture{}
		}
	}
	if shown := crop.Of(a.Stored); shown.Width <= 0 || shown.Height <= 0 {
		return Aperture{}
	}
	return a
}

// shownAt sets the sample shape with which the cropped picture has this display aspect, if that is stated.
func (a Aperture) shownAt(width, height int) Aperture {
	shown := a.Crop.Of(a.Stored)
	if a != (Aperture{}) && width > 0 && height > 0 {
		a.Aspect = picture.Reduce(width*shown.Height, height*shown.Width)
	}
	return a
}
