package picture

import (
	"fmt"
	"image"
	"math"
	"regexp"
	"strconv"
	"strings"

	"pack/media"
)

// Area is the part of the picture to keep, in samples from the top left corner of the picture as it is shown.
// The zero value keeps all of it.
type Area struct {
	Size media.Size
	X, Y int
}

var areaSyntax = regexp.MustCompile(`^(\d{1,5}) ?[xX×] ?(\d{1,5}) ?\+ ?(\d{1,5}) ?\+ ?(\d{1,5})$`)

// ParseCrop reads "WxH+X+Y". Each number has up to five digits, and the sides are not zero.
func ParseCrop(text string) (Area, error) {
	match := areaSyntax.FindStringSubmatch(strings.TrimSpace(text))
	if match == nil {
		return Area{}, fmt.Errorf("%q is not a width, height, left and top such as 1440x1080+240+0", text)
	}
	number := func(i int) int {
		n, _ := strconv.Atoi(match[i]) // the syntax allows only digits
		return n
	}
	a := Area{
		Size: media.Size{Width: number(1), Height: number(2)},
		X:    number(3),
		Y:    number(4),
	}
	if area(a.Size) == 0 {
		return Area{}, fmt.Errorf("%q keeps nothing: the width and height come first, as in 1440x1080+240+0", text)
	}
	return a, nil
}

func (a Area) String() string {
	return fmt.Sprintf("%dx%d+%d+%d", a.Size.Width, a.Size.Height, a.X, a.Y)
}

func (a Area) rectangle() image.Rectangle {
	return image.Rect(a.X, a.Y, a.X+a.Size.Width, a.Y+a.Size.Height)
}

func bounds(s media.Size) image.Rectangle { return image.Rect(0, 0, s.Width, s.Height) }

// Cropper cuts an area out of each part of a title. The zero value cuts nothing.
type Cropper struct {
	area Area
	// lead is the part that would give the title its size, in which the area is measured.
	lead Frame
}

// NewCropper takes the facts of a title that is not yet cropped. It fails if the area is outside the picture.
func NewCropper(a Area, f Facts) (Cropper, error) {
	lead := largest(f.looks())
	if !a.rectangle().In(bounds(lead.Shown)) {
		return Cropper{}, fmt.Errorf("[Crop] %v reaches outside the picture, which is %v", a, lead.Shown)
	}
	return Cropper{area: a, lead: lead}, nil
}

// CropFacts crops each frame of the facts.
func (c Cropper) CropFacts(f *Facts) {
	f.Frame = c.Crop(f.Frame)
	for i := range f.Samples {
		f.Samples[i].Frame = c.Crop(f.Samples[i].Frame)
	}
}

// Crop returns f with its Cut, and the size that is left.
func (c Cropper) Crop(f Frame) Frame {
	if c.area == (Area{}) {
		return f
	}
	kept := c.areaIn(f)
	if kept.Empty() {
		return f
	}
	f.Cut = f.Orientation.undo(Crop{
		Left:   kept.Min.X,
		Top:    kept.Min.Y,
		Right:  f.Shown.Width - kept.Max.X,
		Bottom: f.Shown.Height - kept.Max.Y,
	})
	f.Shown = media.Size{Width: kept.Dx(), Height: kept.Dy()}
	return f
}

// areaIn finds what the area covers of a part of another size, once that is fitted into the lead's frame.
func (c Cropper) areaIn(f Frame) image.Rectangle {
	kept := c.area.rectangle()
	outer := c.lead.Shown
	if f.Shown == outer {
		return kept
	}
	inner := fittedSize(f, media.Video{Size: outer, Aspect: c.lead.Aspect})
	border := image.Pt(outer.Width-inner.Width, outer.Height-inner.Height).Div(2)
	scale := func(p image.Point) image.Point {
		p = p.Sub(border)
		x := math.Round(float64(p.X*f.Shown.Width) / float64(inner.Width))
		y := math.Round(float64(p.Y*f.Shown.Height) / float64(inner.Height))
		return image.Pt(int(x), int(y))
	}
	return image.Rectangle{Min: scale(kept.Min), Max: scale(kept.Max)}.Intersect(bounds(f.Shown))
}

// undo gives the edges of the coded picture that become these edges of the upright one.
func (o Orientation) undo(c Crop) Crop {
	switch o {
	case FlipHorizontally, TurnHalf, TurnClockwise, TurnClockwiseAndFlip:
		c.Left, c.Right = c.Right, c.Left
	}
	switch o {
	case FlipVertically, TurnHalf, TurnAnticlockwise, TurnClockwiseAndFlip:
		c.Top, c.Bottom = c.Bottom, c.Top
	}
	if o.SwapsSides() {
		c.Left, c.Top = c.Top, c.Left
		c.Right, c.Bottom = c.Bottom, c.Right
	}
	return c
}

// Unseen is all that is cut from a frame, by the container and by the user.
func (f Frame) Unseen() Crop {
	return Crop{
		Left:   f.Crop.Left + f.Cut.Left,
		Top:    f.Crop.Top + f.Cut.Top,
		Right:  f.Crop.Right + f.Cut.Right,
		Bottom: f.Crop.Bottom + f.Cut.Bottom,
	}
}
