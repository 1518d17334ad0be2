package picture

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"pack/media"
)

// ChooseSet returns the formats of an adaptive set with these sizes, and the master from which they are all scaled.
// They differ only in size and sample aspect, so that nothing else changes when a player switches.
func ChooseSet(f Facts, w Want, sizes []media.Size) (master media.Video, set []media.Video) {
	w.Size = media.Size{}
	own, _ := Choose(f, w)
	for _, size := range sizes {
		format := own
		if size != own.Size {
			w.Size = size
			format, _ = Choose(f, w)
		}
		set = append(set, format)
	}
	top := slices.MaxFunc(set, func(a, b media.Video) int { return cmp.Compare(area(a.Size), area(b.Size)) })
	master = own
	if servesAsMaster(top, own, set) {
		master = top
	}

	colour := top.Colour
	guessedOtherwise := func(v media.Video) bool { return isHD(v.Size) != isHD(top.Size) }
	if colour.Matrix == Unspecified && slices.ContainsFunc(set, guessedOtherwise) {
		colour.Matrix = assumedMatrix(top.Size)
	}
	master.Colour = colour
	for i := range set {
		set[i].Colour = colour
	}
	return master, set
}

// servesAsMaster reports whether every format can be made from top as well as from the source's own.
func servesAsMaster(top, own media.Video, set []media.Video) bool {
	if !slices.ContainsFunc(set, func(v media.Video) bool { return v.Size != top.Size }) {
		return true
	}
	// Another shape would get borders around top's own.
	isUnlike := func(v media.Video) bool { return !holds(top.Size, v.Size) || !sameShape(v, top) }
	return holds(own.Size, top.Size) && !slices.ContainsFunc(set, isUnlike)
}

func holds(outer, inner media.Size) bool {
	return inner.Width <= outer.Width && inner.Height <= outer.Height
}

func sameShape(a, b media.Video) bool {
	return math.Abs(displayAspect(a.Size, a.Aspect)/displayAspect(b.Size, b.Aspect)-1) <= shapeTolerance
}

// Rescale returns the filters that turn pictures of one format into another that differs only in size and shape.
func Rescale(from, to media.Video) string {
	c := &chain{
		from: Frame{Shown: from.Size, Aspect: from.Aspect},
		to:   to,
		grid: gridOf("4:2:0", from.ChromaSiting),
	}
	inner := fittedSize(c.from, to)
	c.scale(inner, formats420[to.BitDepth], c.targetGrid())
	c.pad(inner)
	return strings.Join(c.filters, ",")
}

// Shrink is the largest size of square samples and v's shape that fits a box. Its sides are even.
func Shrink(v media.Video, box media.Size) media.Size {
	shape := displayAspect(v.Size, v.Aspect)
	height := min(float64(box.Height), float64(box.Width)/shape)
	return media.Size{Width: nearestEven(height * shape), Height: nearestEven(height)}
}

// IsPortrait reports a picture that is shown higher than wide.
func IsPortrait(v media.Video) bool { return displayAspect(v.Size, v.Aspect) < 1 }

// IsScaledDown reports whether a size can be encoded, and is reached from v's with no side enlarged.
func IsScaledDown(size media.Size, v media.Video) bool {
	return codableSize(size) == size && holds(v.Size, size)
}
