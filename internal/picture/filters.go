package picture

import (
	"fmt"
	"math"
	"strings"

	"pack/internal/notes"
	"pack/media"
)

// Filters returns the chain of libav filters that turns frames like f into v, and says what it changes.
// The frames' times must be in ticks.
func Filters(f Frame, v media.Video) (string, notes.List) {
	c := newChain(f, v)
	return strings.Join(c.filters, ","), c.notes
}

// chain collects filters and notes. Each step adds nothing if the frame does not need it.
type chain struct {
	from Frame
	to   media.Video
	// grid is that of the chroma samples after the filters so far.
	grid chromaGrid

	filters []string
	notes   notes.List
	// resized repeats the notes of scaling, which are warnings unless the user asked for the size.
	resized []string
}

func newChain(f Frame, v media.Video) *chain {
	c := &chain{
		from: f,
		to:   v,
		grid: gridOf(f.Pixels.Chroma, f.Siting),
	}
	// An early crop keeps what is cut off out of the deinterlacer.
	early := f.FieldDuration == 0 && c.cropKeepsGrid(f.Interlaced)
	if early {
		c.crop()
	}
	c.weaveFields()
	c.deinterlace()
	if !early {
		if !c.cropKeepsGrid(false) {
			c.fillChroma()
		}
		c.crop()
	}
	c.widenRGB()
	c.giveGreyChroma()
	c.flattenAlpha()
	c.turnUpright()
	c.fit()
	c.notePixelFormat()
	return c
}

func (c *chain) add(format string, args ...any) {
	c.filters = append(c.filters, fmt.Sprintf(format, args...))
}

func (c *chain) note(format string, args ...any) { c.notes.Addf(format, args...) }

// cropKeepsGrid reports a crop that starts at a chroma sample, which for interlaced frames is one of the top field.
func (c *chain) cropKeepsGrid(interlaced bool) bool {
	lines := c.grid.down
	if interlaced {
		lines *= 2
	}
	crop := c.from.Unseen()
	return crop.Left%c.grid.across == 0 && crop.Top%lines == 0
}

func (c *chain) crop() {
	f := c.from
	crop := f.Unseen()
	if crop == (Crop{}) {
		return
	}
	whole := f.Coded
	if f.FieldDuration > 0 {
		whole.Height *= 2
	}
	size := crop.Of(whole)
	c.add("crop=%d:%d:%d:%d:exact=1", size.Width, size.Height, crop.Left, crop.Top)
	shown := f.Crop.Of(whole)
	switch {
	case f.VBI:
		c.notes.Warnf("cut off the %d VBI lines, with any line 21 captions or time code in them", f.Crop.Top)
	case f.Crop != Crop{}:
		c.note("cropped %v to %v, as the container says", whole, shown)
	}
	if f.Orientation.SwapsSides() {
		shown = media.Size{Width: shown.Height, Height: shown.Width}
	}
	if f.Cut != (Crop{}) {
		c.note("cropped %v to %v", shown, f.Shown)
	}
}

func (c *chain) weaveFields() {
	if c.from.FieldDuration <= 0 {
		return
	}
	first, order := "bottom", "bff"
	if c.from.TopFirst {
		first, order = "top", "tff"
	}
	c.add("weave=first_field=%s", first)
	// weave gives a frame the time of its second field, in a coarser time base.
	c.add("settb=1/%d", media.Second)
	c.add("setpts=PTS-%d", c.from.FieldDuration)
	c.add("setfield=%s", order)
}

func (c *chain) deinterlace() {
	if !c.from.Interlaced {
		return
	}
	c.add("bwdif=mode=send_field:parity=auto:deint=interlaced")
	c.note("deinterlaced, with one picture from each field ([Scan] overrules flags that are wrong)")
}

// widenRGB brings narrow-range RGB to full range, the only one that libav's filters know for it.
func (c *chain) widenRGB() {
	if !c.from.NarrowRGB {
		return
	}
	const black, white, depth = 16, 235, 8 // BT.709 4.6
	step := math.Exp2(float64(c.from.Pixels.Depth-depth)) / (math.Exp2(float64(c.from.Pixels.Depth)) - 1)
	if c.from.Pixels.Alpha {
		c.add("format=gbrap16")
	} else {
		c.add("format=gbrp16")
	}
	c.applyCurve(fmt.Sprintf("clip((val/maxval-%g)/%g,0,1)", black*step, (white-black)*step))
	c.note("took the RGB as narrow range, as the container says")
}

// giveGreyChroma copies limited-range grey into YUV, because the scaler of libav 7.1 takes all grey as full range.
func (c *chain) giveGreyChroma() {
	if c.from.Pixels.Chroma != Grey || c.from.FullRange {
		return
	}
	c.add("scale=in_range=full:out_range=full")
	c.add("format=%s", c.fullChromaFormat())
	c.add("setrange=limited")
}

func (c *chain) flattenAlpha() {
	if !c.from.Pixels.Alpha {
		return
	}
	c.note("laid the picture over black, since alpha is not carried")
	if c.from.Pixels.Float {
		return // OpenEXR's colours are multiplied by alpha already
	}
	// premultiply is exact only for these two formats.
	if c.from.Pixels.RGB {
		c.add("format=gbrap16")
	} else {
		c.scale(sameSize, "yuva444p16", fullGrid)
		c.add("setrange=%s", c.from.rangeName())
	}
	c.add("premultiply=inplace=1")
}

var orientationFilters = map[Orientation]string{
	FlipHorizontally:         "hflip",
	FlipVertically:           "vflip",
	TurnHalf:                 "hflip,vflip",
	TurnClockwise:            "transpose=clock",
	TurnAnticlockwise:        "transpose=cclock",
	TurnClockwiseAndFlip:     "transpose=clock_flip",
	TurnAnticlockwiseAndFlip: "transpose=cclock_flip",
}

func (c *chain) turnUpright() {
	if c.from.Orientation == Upright {
		return
	}
	c.fillChroma() // turning would move the samples to sitings that have no name
	c.add("%s", orientationFilters[c.from.Orientation])
	c.note("turned the picture upright, to %v", c.from.Shown)
}

// libav's pixel formats, by bit depth.
var (
	formats420 = map[int]string{8: "yuv420p", 10: "yuv420p10"}
	formats444 = map[int]string{8: "yuv444p", 10: "yuv444p10"}
)

// fit scales and converts the picture, and centres it in the output's frame.
func (c *chain) fit() {
	inner := fittedSize(c.from, c.to)
	if inner != c.from.Shown {
		scaled := fmt.Sprintf("scaled %v to %v", c.from.Shown, inner)
		c.notes.Add(scaled)
		c.resized = append(c.resized, scaled)
	}
	// Padding to an even size needs chroma at full resolution.
	odd := inner.Width%2 != 0 || inner.Height%2 != 0
	if odd {
		c.convert(inner, formats444[c.to.BitDepth], fullGrid)
	} else {
		c.convert(inner, formats420[c.to.BitDepth], c.targetGrid())
	}
	c.pad(inner)
	if odd {
		c.add("scale=flags=bicubic:%s,format=%s", fullGrid.optionsTo(c.targetGrid()), formats420[c.to.BitDepth])
	}
}

// pad centres a picture of this size in the output's frame.
func (c *chain) pad(inner media.Size) {
	outer := c.to.Size
	if inner == outer {
		return
	}
	left := evenHalf(outer.Width - inner.Width)
	top := evenHalf(outer.Height - inner.Height)
	c.add("pad=%d:%d:%d:%d", outer.Width, outer.Height, left, top)
	c.note("padded %v to %v with black", inner, outer)
}

// evenHalf is half of n, rounded down to a whole chroma sample.
func evenHalf(n int) int { return n / 4 * 2 }

// nearestEven is at least 2.
func nearestEven(x float64) int { return max(2*int(math.Round(x/2)), 2) }

// shapeTolerance is how close shapes count as the same, rather than gaining a sliver of a border.
const shapeTolerance = 0.01

// fittedSize is the size of the picture inside v's frame.
func fittedSize(f Frame, v media.Video) media.Size {
	if codableSize(f.Shown) == v.Size && f.Aspect == v.Aspect {
		return f.Shown
	}
	size := v.Size
	switch ratio := f.DisplayAspect() / displayAspect(v.Size, v.Aspect); {
	case ratio > 1+shapeTolerance:
		size.Height = nearestEven(float64(size.Height) / ratio)
	case ratio < 1-shapeTolerance:
		size.Width = nearestEven(float64(size.Width) * ratio)
	}
	return size
}

func (c *chain) notePixelFormat() {
	switch from := c.from.Pixels; {
	case from.RGB:
		c.note("converted %d-bit RGB to %d-bit 4:2:0", from.Depth, c.to.BitDepth)
	case from.Chroma != "4:2:0" || from.Depth != c.to.BitDepth:
		c.note("converted %d-bit %s to %d-bit 4:2:0", from.Depth, from.Chroma, c.to.BitDepth)
	}
}
