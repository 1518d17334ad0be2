package picture

import (
	"fmt"

	"pack/media"
)

// sameSize asks the scaler to keep the size.
var sameSize media.Size

// convert scales, and changes range and colour. swscale does the plain cases, and zimg those that it would get wrong.
func (c *chain) convert(size media.Size, pixelFormat string, grid chromaGrid) {
	pixels := c.from.Pixels
	from := sourceColour(c.from, c.to.Colour)
	to := c.to.Colour
	if pixels.RGB {
		from.Matrix = matrixRGB
	}
	if c.from.FullRange {
		c.note("converted full range to limited range")
	}
	if from == to && !c.from.FullRange {
		if size == c.from.Shown && c.grid.onlyMoves(grid) {
			c.fillChroma() // swscale would copy the samples unmoved
		}
		c.scale(size, pixelFormat, grid)
		return
	}

	if changesLight(from, to) || !pixels.RGB && from != to {
		c.noteColour(from)
	}
	now := signal{colour: from, levels: c.from.rangeName()}
	switch {
	case pixels.RGB && pixels.Float:
		// swscale works in 16 bits, which are too few for the shadows of linear light.
		now = c.convertLight(now)
		c.scaleRGB(size, "gbrp16")
	case pixels.RGB:
		c.scaleRGB(size, planarFormat("gbrp", pixels))
	default:
		c.scale(size, planarFormat("yuv444p", pixels), fullGrid)
	}
	if changesLight(now.colour, to) {
		now = c.convertLight(now)
	}
	c.zimg(now, signal{colour: c.statedTarget(), levels: "limited"}, pixelFormat)
	c.grid = grid
}

// scale is for YUV, and keeps its range.
func (c *chain) scale(size media.Size, pixelFormat string, grid chromaGrid) {
	from, to := c.grid, grid
	// Taking both as centred is then off by less than a quarter of a chroma sample. The first release did so,
	// and its chunks must match those that finish its jobs.
	if from.isLeftOfTwo() && to.isLeftOfTwo() && size.Width < c.from.Shown.Width {
		from.x = stepsPerSample / 2
		to.x = stepsPerSample / 2
	}
	c.add("scale=%d:%d:flags=bicubic:in_range=%[3]s:out_range=%[3]s:%s",
		size.Width, size.Height, c.from.rangeName(), from.optionsTo(to))
	c.add("format=%s", pixelFormat)
	c.grid = grid
}

func (c *chain) scaleRGB(size media.Size, pixelFormat string) {
	c.add("scale=%d:%d:flags=bicubic+accurate_rnd+full_chroma_int+full_chroma_inp", size.Width, size.Height)
	c.add("format=%s", pixelFormat)
}

// fillChroma brings the chroma to full resolution, where it has no siting to lose.
func (c *chain) fillChroma() {
	if c.grid == fullGrid {
		return
	}
	c.scale(sameSize, c.fullChromaFormat(), fullGrid)
}

// fullChromaFormat is the YUV 4:4:4 that holds the source's samples.
func (c *chain) fullChromaFormat() string {
	if c.from.Pixels.Alpha {
		return "yuva444p16"
	}
	return planarFormat("yuv444p", c.from.Pixels)
}

// signal is what sample values mean.
type signal struct {
	colour media.Colour
	levels string // "full" or "limited"
}

func rgbSignal(primaries, transfer uint8) signal {
	return signal{
		colour: media.Colour{Primaries: primaries, Transfer: transfer, Matrix: matrixRGB},
		levels: "full",
	}
}

// statedTarget is the output's colour, with the matrix that a player guesses if it is untagged.
func (c *chain) statedTarget() media.Colour {
	to := c.to.Colour
	changesMatrix := c.from.Pixels.RGB || sourceColour(c.from, to).Matrix != to.Matrix
	if to.Matrix == Unspecified && changesMatrix {
		to.Matrix = assumedMatrix(c.to.Size)
	}
	return to
}

// zimg converts samples that have chroma at full resolution.
func (c *chain) zimg(from, to signal, pixelFormat string) {
	// zimg needs every value. One that is unspecified on both sides is not converted, so any will do.
	stated := func(code uint8) uint8 {
		if code == Unspecified {
			return bt709
		}
		return code
	}
	in := fmt.Sprintf("pin=%d:tin=%d:min=%d:rin=%s",
		stated(from.colour.Primaries), stated(from.colour.Transfer), stated(from.colour.Matrix), from.levels)
	out := fmt.Sprintf("p=%d:t=%d:m=%d:r=%s",
		stated(to.colour.Primaries), stated(to.colour.Transfer), stated(to.colour.Matrix), to.levels)
	filter := fmt.Sprintf("zscale=%s:%s:c=%d:f=bicubic:npl=%d", in, out, c.to.ChromaSiting, c.whiteLuminance())
	if pixelFormat == formats420[c.to.BitDepth] {
		filter += ":threads=1" // it subsamples each thread's slice by itself, so their number would show
	}
	c.add("%s", filter)
	c.add("format=%s", pixelFormat)
}

func (c *chain) noteColour(from media.Colour) {
	line := fmt.Sprintf("converted the colour from %s to %s", colourName(from), colourName(c.to.Colour))
	switch {
	case c.to.Colour.HDR() && from.Transfer != c.to.Colour.Transfer:
		c.notes.Warn(line + ", since another part of the title has that dynamic range")
	case from.Transfer == transferLinear && !c.from.Pixels.Float:
		c.notes.Warn(line + "; that tag is often wrong, as in FFmpeg's DPX, and [SourceColour] overrules it")
	default:
		c.notes.Add(line)
	}
}

func (f Frame) rangeName() string {
	if f.FullRange || f.Pixels.RGB {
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
