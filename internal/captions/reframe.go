package captions

import (
	"fmt"
	"math"

	"pack/media"
)

// Raster is the geometry of a picture.
type Raster struct {
	Size       media.Size
	Aspect     media.Aspect // of a sample
	Interlaced bool
}

func (r Raster) shape() float64 {
	return float64(r.Size.Width*max(r.Aspect.Num, 1)) / float64(r.Size.Height*max(r.Aspect.Den, 1))
}

// Reframing is how the source's pictures from a time on are fitted into the output's. The zero value changes nothing.
type Reframing struct {
	At       media.Ticks
	From, To Raster
	// Altered is "cropped" or "turned" if the pictures are, after which nothing that was said of them holds.
	Altered string
}

const (
	// sameShape is the tolerance within which pictures are scaled to fill the frame, and not padded.
	sameShape = 0.01
	// nearShape takes in the 720 samples of standard definition, of which 704 make 4:3 or 16:9.
	nearShape = 0.03

	narrow = 4.0 / 3
	wide   = 16.0 / 9
)

func within(a, b, tolerance float64) bool { return math.Abs(a/b-1) <= tolerance }

// The values of active_format (SMPTE ST 2016-1 Table 1).
const (
	afdWideAtTop     = 2
	afdWiderThan16x9 = 4
	afdFullFrame     = 8
	afd4x3           = 9
	afd16x9          = 10
	afd4x3Keep14x9   = 13
	afd16x9Keep14x9  = 14
	afd16x9Keep4x3   = 15
)

// These give the code of a padded picture by the code that it had. Any other ends up with bars on all sides, for
// which there is no code.
var (
	pillarboxed = map[uint8]uint8{
		afdFullFrame:   afd4x3,
		afd4x3:         afd4x3,
		afd4x3Keep14x9: afd4x3Keep14x9,
	}
	letterboxed = map[uint8]uint8{
		afdWideAtTop:     afd16x9,
		afdWiderThan16x9: afdWiderThan16x9,
		afdFullFrame:     afd16x9,
		afd16x9:          afd16x9,
		afd16x9Keep14x9:  afd16x9Keep14x9,
		afd16x9Keep4x3:   afd16x9Keep4x3,
	}
)

// apply gives what is true of the output's pictures. It warns of what is changed or left out.
func (r Reframing) apply(f Format) (_ Format, warnings []string) {
	switch {
	case f == Format{}:
		return f, nil
	case r.Altered != "":
		return Format{}, []string{"left out the AFD and bar data, which do not describe the " + r.Altered + " picture"}
	case r.From == r.To:
		return f, nil
	}
	out := Format{AFD: r.code(f.AFD), Bars: r.bars(f.Bars)}
	switch out.AFD {
	case f.AFD:
	case 0:
		warnings = append(warnings, fmt.Sprintf("left out AFD %d, since no code describes the padded picture", f.AFD))
	default:
		warnings = append(warnings, fmt.Sprintf("changed AFD %d to %d, to describe the padded picture", f.AFD, out.AFD))
	}
	if out.Bars.Flags != f.Bars.Flags {
		warnings = append(warnings, fmt.Sprintf("left out the bar data, which does not describe the %v picture",
			r.To.Size))
	}
	return out, warnings
}

func (r Reframing) code(afd uint8) uint8 {
	from, to := r.From.shape(), r.To.shape()
	switch {
	case within(from, to, nearShape):
		return afd
	case within(from, narrow, nearShape) && within(to, wide, nearShape):
		return pillarboxed[afd]
	case within(from, wide, nearShape) && within(to, narrow, nearShape):
		return letterboxed[afd]
	case from > wide && from > to && afd == afdFullFrame:
		return afdWiderThan16x9
	}
	return 0
}

// bars moves the edges to the output's lines or samples.
func (r Reframing) bars(b media.Bars) media.Bars {
	if b.Flags == 0 || !within(r.From.shape(), r.To.shape(), sameShape) {
		return media.Bars{}
	}
	move := r.moveSample
	first, second := uint8(leftBar), uint8(rightBar)
	if b.Flags&(topBar|bottomBar) != 0 {
		move = r.moveLine
		first, second = topBar, bottomBar
	}
	next := 0
	for _, side := range []uint8{first, second} {
		if b.Flags&side == 0 {
			continue
		}
		edge, ok := move(int(b.Edges[next]), side == first)
		if !ok {
			return media.Bars{}
		}
		b.Edges[next] = uint16(edge)
		next++
	}
	return b
}

// scaleEdge takes the last row or sample of a bar that comes before the picture, or the first of one that follows it.
func scaleEdge(edge, from, to int, before bool) int {
	scale := func(n int) int { return (n*to + from/2) / from }
	if before {
		return max(scale(edge+1)-1, 0)
	}
	return min(scale(edge), to-1)
}

func (r Reframing) moveSample(sample int, before bool) (int, bool) {
	from := r.From.Size.Width
	return scaleEdge(sample, from, r.To.Size.Width, before), sample < from
}

// firstLines has the number of the first line of a progressive frame and of each field, by the picture's height
// (SMPTE ST 2016-1 Table 2).
var firstLines = map[int]struct{ frame, field1, field2 int }{
	480:  {45, 23, 286},
	576:  {45, 23, 336},
	720:  {26, 0, 0},
	1080: {42, 21, 584},
}

// moveLine is for an output that is progressive.
func (r Reframing) moveLine(line int, before bool) (int, bool) {
	fromHeight, toHeight := r.From.Size.Height, r.To.Size.Height
	from, fromKnown := firstLines[fromHeight]
	to, toKnown := firstLines[toHeight]
	if !fromKnown || !toKnown {
		return line, fromHeight == toHeight
	}
	row := line - from.frame
	switch {
	case !r.From.Interlaced || from.field2 == 0:
	case line >= from.field2:
		row = 2*(line-from.field2) + 1
	default:
		row = 2 * (line - from.field1)
	}
	return to.frame + scaleEdge(row, fromHeight, toHeight, before), row >= 0 && row < fromHeight
}
