// Package picture decides what a source's pictures are converted to, and by which of libav's filters.
// It is pure Go and does no I/O.
package picture

import (
	"math"

	"pack/media"
)

// Facts is what is known of a source's video.
type Facts struct {
	// Frame describes the first picture.
	Frame Frame
	// Rate is the nominal rate of the coded pictures.
	Rate media.FrameRate
	// Samples are the pictures that a survey of the whole title has looked at, in order, and Stretches are the
	// rates that it has measured. A pipe has neither.
	Samples   []Sample
	Stretches []Stretch
	Pulldown  Pulldown
	// Scan is what the user says. The frames have it already, as far as they can tell it.
	Scan StatedScan
	// Duration is what the container says, or 0.
	Duration media.Ticks
	// Mastering and LightLevel are the payloads of the HDR10 SEI messages (H.265 D.2.28, D.2.35), or empty.
	Mastering, LightLevel []byte
	// DolbyVision is the profile, or 0.
	DolbyVision int
}

// Sample is one picture of a title, which stands for those up to the next sample.
type Sample struct {
	Frame  Frame
	Time   media.Ticks
	Length media.Ticks
}

// Frame is everything about a source frame that decides how it is converted.
type Frame struct {
	// Coded is the size that the decoder delivers.
	Coded media.Size
	// Shown and Aspect are the size and the sample shape once the frame is cropped, woven and upright.
	Shown  media.Size
	Aspect media.Aspect

	Pixels    Pixels
	Colour    media.Colour
	FullRange bool // never set for RGB, which is taken as full unless NarrowRGB is set
	NarrowRGB bool
	Siting    media.ChromaSiting

	Interlaced bool
	// FieldDuration is above zero if each coded picture is a single field. TopFirst is then the first one's parity.
	FieldDuration media.Ticks
	TopFirst      bool

	// Crop is what is coded but not shown. VBI says that its top lines are the vertical blanking.
	Crop Crop
	VBI  bool
	// Cut is what the user crops from the rest, once it is woven and before it is turned.
	Cut         Crop
	Orientation Orientation
}

// Crop is how many luma samples are cut from each edge.
type Crop struct{ Left, Top, Right, Bottom int }

// Of is what the crop leaves of a picture.
func (c Crop) Of(s media.Size) media.Size {
	return media.Size{Width: s.Width - c.Left - c.Right, Height: s.Height - c.Top - c.Bottom}
}

// Pixels describes a pixel format.
type Pixels struct {
	Depth      int
	RGB, Alpha bool
	Float      bool
	Chroma     string // "4:2:0", "4:2:2" and so on
}

// Grey is the Chroma of a format that has only luma.
const Grey = "4:0:0"

// Orientation is what must be done to a coded picture to put it upright.
type Orientation int

// The eight orientations that a display matrix can state in right angles.
const (
	Upright Orientation = iota
	FlipHorizontally
	FlipVertically
	TurnHalf
	TurnClockwise
	TurnAnticlockwise
	TurnClockwiseAndFlip
	TurnAnticlockwiseAndFlip
)

// SwapsSides reports whether the coded width is shown as the height.
func (o Orientation) SwapsSides() bool { return o >= TurnClockwise }

// DisplayAspect is the picture's width over its height, as it is shown.
func (f Frame) DisplayAspect() float64 { return displayAspect(f.Shown, f.Aspect) }

func displayAspect(size media.Size, sample media.Aspect) float64 {
	return float64(size.Width*sample.Num) / float64(size.Height*sample.Den)
}

// SampleAspect is the shape of the samples with which a picture of this size is shown at 16:9, or else at 4:3.
func SampleAspect(size media.Size, wide bool) media.Aspect {
	if wide {
		return Reduce(16*size.Height, 9*size.Width)
	}
	return Reduce(4*size.Height, 3*size.Width)
}

// Reduce gives num:den in its lowest terms, or nearly so if those exceed the sixteen bits of sar_width and sar_height
// (H.265 E.2.1).
func Reduce(num, den int) media.Aspect {
	for max(num, den) > 0 {
		divisor := gcd(num, den)
		num /= divisor
		den /= divisor
		if max(num, den) <= math.MaxUint16 {
			break
		}
		num /= 2
		den /= 2
	}
	return media.Aspect{Num: max(num, 1), Den: max(den, 1)}
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
