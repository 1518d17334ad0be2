//go:build cgo

package decode

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/media"
)

// look is everything about a source frame that decides how it is converted.
type look struct {
	coded      media.Size
	format     astiav.PixelFormat
	pixels     libav.Pixels
	colour     media.Colour
	fullRange  bool
	interlaced bool
	// field is the length of each frame if they are single fields, and topFirst the parity of the first.
	field    media.Ticks
	topFirst bool
	vbiLines int
	turn     string // the filters that put it upright
	// Once cropped and upright.
	shown  media.Size
	aspect media.Aspect
}

// shape is the picture's width over its height, as it is shown.
func (l look) shape() float64 {
	return float64(l.shown.Width*l.aspect.Num) / float64(l.shown.Height*l.aspect.Den)
}

func (s *Source) lookOf(f *astiav.Frame) look {
	info, params := libav.Info(f), s.video.CodecParameters()
	l := look{coded: media.Size{Width: f.Width(), Height: f.Height()}, format: f.PixelFormat(), pixels: libav.Describe(f.PixelFormat())}
	l.interlaced = info.Interlaced || s.onlyContainerSaysInterlaced()
	l.colour = fillColour(info.Colour, s.demuxer.colour(s.video))
	l.fullRange = !l.pixels.RGB && (f.ColorRange() == astiav.ColorRangeJpeg || strings.HasPrefix(f.PixelFormat().Name(), "yuvj"))

	l.shown, l.aspect = l.coded, media.Aspect{Num: 1, Den: 1}
	if sar := s.demuxer.fc.GuessSampleAspectRatio(s.video, f); sar.Num() > 0 && sar.Den() > 0 {
		l.aspect = reduce(sar.Num(), sar.Den())
	}
	if info.Interlaced && params.CodecID() == astiav.CodecIDHevc { // it codes each field as a picture
		l.field, l.topFirst, l.shown.Height = s.rate.Time(1), info.TopFirst, 2*l.shown.Height
	}
	// D-10 codes 32 lines of the vertical blanking above the picture (SMPTE 356M).
	if params.CodecID() == astiav.CodecIDMpeg2Video && l.coded.Width == 720 && (l.coded.Height == 608 || l.coded.Height == 512) {
		wide := l.shape() > 1.5
		l.vbiLines, l.shown.Height = 32, l.coded.Height-32
		if l.aspect = reduce(4*l.shown.Height, 3*720); wide {
			l.aspect = reduce(16*l.shown.Height, 9*720)
		}
	}
	a, b, c, d := libav.Orientation(s.video, s.first)
	l.turn = map[[4]int]string{
		{-1, 0, 0, 1}: "hflip", {1, 0, 0, -1}: "vflip", {-1, 0, 0, -1}: "hflip,vflip",
		{0, 1, -1, 0}: "transpose=clock", {0, -1, 1, 0}: "transpose=cclock",
		{0, 1, 1, 0}: "transpose=cclock_flip", {0, -1, -1, 0}: "transpose=clock_flip",
	}[[4]int{a, b, c, d}]
	if a == 0 {
		l.shown, l.aspect = media.Size{Width: l.shown.Height, Height: l.shown.Width}, media.Aspect{Num: l.aspect.Den, Den: l.aspect.Num}
	}
	return l
}

// onlyContainerSaysInterlaced is for codecs that have no flag of their own.
func (s *Source) onlyContainerSaysInterlaced() bool {
	switch s.video.CodecParameters().CodecID() {
	case astiav.CodecIDH264, astiav.CodecIDHevc, astiav.CodecIDMpeg2Video:
		return false
	}
	return libav.Stream(s.demuxer.fc, s.video).Interlaced
}

// fitted is the size of the picture inside v's frame.
func (l look) fitted(v media.Video) media.Size {
	padded := media.Size{Width: max((l.shown.Width+1)&^1, minSide), Height: max((l.shown.Height+1)&^1, minSide)}
	if padded == v.Size && l.aspect == v.Aspect {
		return l.shown
	}
	even := func(x float64) int { return max(2*int(math.Round(x/2)), 2) }
	// Within 1 % a shape counts as the same, rather than gaining a sliver of a border.
	switch ratio := l.shape() / (float64(v.Size.Width*v.Aspect.Num) / float64(v.Size.Height*v.Aspect.Den)); {
	case ratio > 1.01:
		return media.Size{Width: v.Size.Width, Height: even(float64(v.Size.Height) / ratio)}
	case ratio < 0.99:
		return media.Size{Width: even(float64(v.Size.Width) * ratio), Height: v.Size.Height}
	}
	return v.Size
}

// chain returns the filters that turn such frames into v, and notes each change that they make.
func (l look) chain(v media.Video, notes *notebook) string {
	var filters []string
	add := func(format string, args ...any) { filters = append(filters, fmt.Sprintf(format, args...)) }
	if l.vbiLines > 0 {
		add("crop=%d:%d:0:%d", l.coded.Width, l.coded.Height-l.vbiLines, l.vbiLines)
		notes.add("cut off the %d VBI lines of D-10, with any line 21 captions or time code in them", l.vbiLines)
	}
	if l.field > 0 {
		// weave gives a frame the time of its second field, in a coarser time base.
		first := map[bool]string{true: "top", false: "bottom"}[l.topFirst]
		add("weave=first_field=%s,settb=1/%d,setpts=PTS-%d,setfield=%cff", first, media.Second, l.field, first[0])
	}
	if l.interlaced {
		add("bwdif=mode=send_field:parity=auto:deint=interlaced")
		notes.add("deinterlaced, with one picture from each field")
	}
	if l.pixels.Alpha {
		// The filter is exact only for these formats.
		if l.pixels.RGB {
			add("format=gbrap16,premultiply=inplace=1")
		} else {
			add("scale=in_range=%[1]s:out_range=%[1]s,format=yuva444p16,setrange=%[1]s,premultiply=inplace=1", l.rangeName())
		}
		notes.add("laid the picture over black, since alpha is not carried")
	}
	if l.turn != "" {
		add("%s", l.turn)
		notes.add("turned the picture upright, to %v", l.shown)
	}
	inner, final := l.fitted(v), map[int]string{8: "yuv420p", 10: "yuv420p10"}[v.BitDepth]
	if inner != l.shown {
		notes.add("scaled %v to %v", l.shown, inner)
	}
	// Padding to an even size needs chroma at full resolution.
	odd := inner.Width%2+inner.Height%2 > 0
	if odd {
		filters = append(filters, l.convert(v, inner, strings.Replace(final, "420", "444", 1), notes))
	} else {
		filters = append(filters, l.convert(v, inner, final, notes))
	}
	if inner != v.Size {
		add("pad=%d:%d:%d:%d", v.Size.Width, v.Size.Height, (v.Size.Width-inner.Width)/4*2, (v.Size.Height-inner.Height)/4*2)
		notes.add("padded %v to %v with black", inner, v.Size)
	}
	if odd {
		add("scale=flags=bicubic,format=%s", final)
	}
	if from := l.pixels; from.RGB {
		notes.add("converted %d-bit RGB to %d-bit 4:2:0", from.Depth, v.BitDepth)
	} else if from.Chroma != "4:2:0" || from.Depth != v.BitDepth {
		notes.add("converted %d-bit %s to %d-bit 4:2:0", from.Depth, from.Chroma, v.BitDepth)
	}
	return strings.Join(filters, ",")
}

func (l look) rangeName() string {
	if l.fullRange {
		return "full"
	}
	return "limited"
}

// convert scales, and changes range and colour. swscale does the plain cases, and zimg those that it would get wrong.
func (l look) convert(v media.Video, size media.Size, format string, notes *notebook) string {
	from, to := sourceColour(l, v.Colour), v.Colour
	if l.fullRange {
		notes.add("converted full range to limited range")
	}
	scale := fmt.Sprintf("scale=%d:%d:flags=bicubic", size.Width, size.Height)
	if from == to && !l.pixels.RGB && !l.fullRange {
		return fmt.Sprintf("%s:in_range=limited:out_range=limited,format=%s", scale, format)
	}
	if l.pixels.RGB {
		from.Matrix, scale = 0, scale+"+accurate_rnd+full_chroma_int+full_chroma_inp,format="+planar("gbrp", l.pixels)
	} else {
		scale += fmt.Sprintf(":in_range=%[1]s:out_range=%[1]s,format=%s", l.rangeName(), planar("yuv444p", l.pixels))
		if from != to {
			notes.add("converted the colour from %s to %s", colourName(from), colourName(to))
		}
	}
	if l.pixels.RGB && (from.Primaries != to.Primaries || from.Transfer != to.Transfer) {
		notes.add("converted the colour from %s to %s", colourName(from), colourName(to))
	}
	// zimg needs every value. One that is unspecified on both sides is not converted, so any will do.
	known := func(v uint8) uint8 {
		if v == unspecified {
			return bt709
		}
		return v
	}
	inRange := l.rangeName()
	if l.pixels.RGB {
		inRange = "full"
	}
	return fmt.Sprintf("%s,zscale=pin=%d:tin=%d:min=%d:rin=%s:p=%d:t=%d:m=%d:r=limited:c=left:f=bicubic,format=%s", scale,
		known(from.Primaries), known(from.Transfer), known(from.Matrix), inRange, known(to.Primaries), known(to.Transfer), known(to.Matrix), format)
}

// planar names a planar format of the source's own depth, so that swscale changes no sample value on the way to zimg.
func planar(family string, p libav.Pixels) string {
	switch {
	case p.Alpha || p.Depth > 12:
		return family + "16"
	case p.Depth <= 8:
		return family
	}
	return fmt.Sprint(family, p.Depth+p.Depth%2)
}

func colourName(c media.Colour) string {
	name := func(v uint8) string {
		if n, ok := map[uint8]string{0: "RGB", bt709: "BT.709", unspecified: "unspecified", bt470bg: "BT.601", smpte170: "BT.601", bt2020: "BT.2020", 11: "P3", 12: "P3"}[v]; ok {
			return n
		}
		return fmt.Sprint("code ", v)
	}
	transfer := cmp.Or(map[uint8]string{4: "gamma 2.2", 5: "gamma 2.8", 8: "linear", 9: "log", 11: "xvYCC", 12: "BT.1361", 13: "sRGB", 14: "BT.2020", 15: "BT.2020", 16: "PQ", 18: "HLG"}[c.Transfer], name(c.Transfer))
	return fmt.Sprintf("(primaries %s, transfer %s, matrix %s)", name(c.Primaries), transfer, name(c.Matrix))
}
