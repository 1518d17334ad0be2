package picture

import (
	"fmt"
	"math"
	"strings"

	"pack/media"
)

// Filters returns the chain of libav filters that turns frames like f into v, and a note for each change that it makes.
// The frames' times must be in ticks.
func Filters(f Frame, v media.Video) (filters string, notes []string) {
	c := chain{from: f, to: v}
	c.cropVBI()
	c.weaveFields()
	c.deinterlace()
	c.flattenAlpha()
	c.turnUpright()
	c.fit()
	c.notePixelFormat()
	return strings.Join(c.filters, ","), c.notes
}

// chain collects filters and notes. Each step adds nothing if the frame does not need it.
type chain struct {
	from    Frame
	to      media.Video
	filters []string
	notes   []string
}

func (c *chain) add(format string, args ...any) {
	c.filters = append(c.filters, fmt.Sprintf(format, args...))
}

func (c *chain) note(format string, args ...any) {
	c.notes = append(c.notes, fmt.Sprintf(format, args...))
}

func (c *chain) cropVBI() {
	lines := c.from.VBILines
	if lines == 0 {
		return
	}
	c.add("crop=%d:%d:0:%d", c.from.Coded.Width, c.from.Coded.Height-lines, lines)
	c.note("cut off the %d VBI lines of D-10, with any line 21 captions or time code in them", lines)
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
	c.note("deinterlaced, with one picture from each field")
}

func (c *chain) flattenAlpha() {
	if !c.from.Pixels.Alpha {
		return
	}
	// premultiply is exact only for these two formats.
	if c.from.Pixels.RGB {
		c.add("format=gbrap16")
	} else {
		c.add("scale=in_range=%[1]s:out_range=%[1]s,format=yuva444p16,setrange=%[1]s", c.from.rangeName())
	}
	c.add("premultiply=inplace=1")
	c.note("laid the picture over black, since alpha is not carried")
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
	outer := c.to.Size
	inner := fittedSize(c.from, c.to)
	if inner != c.from.Shown {
		c.note("scaled %v to %v", c.from.Shown, inner)
	}
	// Padding to an even size needs chroma at full resolution.
	odd := inner.Width%2 != 0 || inner.Height%2 != 0
	if odd {
		c.convert(inner, formats444[c.to.BitDepth])
	} else {
		c.convert(inner, formats420[c.to.BitDepth])
	}
	if inner != outer {
		left := evenHalf(outer.Width - inner.Width)
		top := evenHalf(outer.Height - inner.Height)
		c.add("pad=%d:%d:%d:%d", outer.Width, outer.Height, left, top)
		c.note("padded %v to %v with black", inner, outer)
	}
	if odd {
		c.add("scale=flags=bicubic,format=%s", formats420[c.to.BitDepth])
	}
}

// evenHalf is half of n, rounded down to a whole chroma sample.
func evenHalf(n int) int { return n / 4 * 2 }

// nearestEven is at least 2.
func nearestEven(x float64) int { return max(2*int(math.Round(x/2)), 2) }

// fittedSize is the size of the picture inside v's frame.
func fittedSize(f Frame, v media.Video) media.Size {
	if codableSize(f.Shown) == v.Size && f.Aspect == v.Aspect {
		return f.Shown
	}
	// Shapes this close count as the same, rather than gaining a sliver of a border.
	const tolerance = 0.01
	size := v.Size
	switch ratio := f.DisplayAspect() / displayAspect(v.Size, v.Aspect); {
	case ratio > 1+tolerance:
		size.Height = nearestEven(float64(size.Height) / ratio)
	case ratio < 1-tolerance:
		size.Width = nearestEven(float64(size.Width) * ratio)
	}
	return size
}

// convert scales, and changes range and colour. swscale does the plain cases, and zimg those that it would get wrong.
func (c *chain) convert(size media.Size, pixelFormat string) {
	pixels := c.from.Pixels
	from := sourceColour(c.from, c.to.Colour)
	to := c.to.Colour
	if c.from.FullRange {
		c.note("converted full range to limited range")
	}
	scale := fmt.Sprintf("scale=%d:%d:flags=bicubic", size.Width, size.Height)
	switch {
	case pixels.RGB:
		from.Matrix = matrixRGB
		c.add("%s+accurate_rnd+full_chroma_int+full_chroma_inp", scale)
		c.add("format=%s", planarFormat("gbrp", pixels))
		c.addZimg(from, "full")
		if from.Primaries != to.Primaries || from.Transfer != to.Transfer {
			c.noteColour(from)
		}
	case from != to || c.from.FullRange:
		c.add("%s:in_range=%[2]s:out_range=%[2]s", scale, c.from.rangeName())
		c.add("format=%s", planarFormat("yuv444p", pixels))
		c.addZimg(from, c.from.rangeName())
		if from != to {
			c.noteColour(from)
		}
	default:
		c.add("%s:in_range=limited:out_range=limited", scale)
	}
	c.add("format=%s", pixelFormat)
}

// addZimg converts from this colour and range to the output's.
func (c *chain) addZimg(from media.Colour, fromRange string) {
	// zimg needs every value. One that is unspecified on both sides is not converted, so any will do.
	stated := func(code uint8) uint8 {
		if code == Unspecified {
			return bt709
		}
		return code
	}
	to := c.to.Colour
	c.add("zscale=pin=%d:tin=%d:min=%d:rin=%s:p=%d:t=%d:m=%d:r=limited:c=left:f=bicubic",
		stated(from.Primaries), stated(from.Transfer), stated(from.Matrix), fromRange,
		stated(to.Primaries), stated(to.Transfer), stated(to.Matrix))
}

func (c *chain) noteColour(from media.Colour) {
	c.note("converted the colour from %s to %s", colourName(from), colourName(c.to.Colour))
}

func (c *chain) notePixelFormat() {
	switch from := c.from.Pixels; {
	case from.RGB:
		c.note("converted %d-bit RGB to %d-bit 4:2:0", from.Depth, c.to.BitDepth)
	case from.Chroma != "4:2:0" || from.Depth != c.to.BitDepth:
		c.note("converted %d-bit %s to %d-bit 4:2:0", from.Depth, from.Chroma, c.to.BitDepth)
	}
}

func (f Frame) rangeName() string {
	if f.FullRange {
		return "full"
	}
	return "limited"
}

// planarFormat names a format of the source's own depth, so that swscale changes no sample value on the way to zimg.
func planarFormat(prefix string, p Pixels) string {
	switch {
	case p.Alpha || p.Depth > 12:
		return prefix + "16"
	case p.Depth > 10:
		return prefix + "12"
	case p.Depth > 8:
		return prefix + "10"
	}
	return prefix
}
