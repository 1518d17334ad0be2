package verify

import "slices"

// settledAfter is our own bound on how many pictures in a row must have the same slices for that to be their layout.
const settledAfter = 8

// sliceLayout finds slices that are repeated or missing. A slice's header does not say where it ends, so a missing
// one shows only where the pictures around it are all cut alike.
type sliceLayout struct {
	*stream
	usual   []int // slice addresses
	repeats int   // of usual, in a row

	// Of the picture before, if it had only some of the usual slices.
	lacking   int
	lackingAt place
}

func (l *sliceLayout) check(p *picture) {
	addresses := p.sliceAddresses
	slices.Sort(addresses) // tiles put them out of order
	addresses = slices.Compact(addresses)
	if len(addresses) < len(p.sliceAddresses) {
		l.report(videoRepeated, p.at, 0, "two slices of a picture start at the same place")
	}
	lacking := l.lacking
	l.lacking = 0
	switch {
	case slices.Equal(addresses, l.usual):
		l.repeats++
		if lacking > 0 {
			l.report(videoSlices, l.lackingAt, float64(lacking),
				"a picture lacks %d of the %d slices that those around it have", lacking, len(l.usual))
		}
	case l.repeats >= settledAfter && lacking == 0 && l.mayLackSlices(p, addresses):
		l.lacking = len(l.usual) - len(addresses)
		l.lackingAt = p.at
	default:
		l.usual = append(l.usual[:0], addresses...)
		l.repeats = 1
	}
}

// mayLackSlices reports whether a whole picture has only some of the usual slices.
func (l *sliceLayout) mayLackSlices(p *picture, addresses []int) bool {
	isUnusual := func(address int) bool {
		_, found := slices.BinarySearch(l.usual, address)
		return !found
	}
	// An encoder may code its intra pictures in one piece.
	wholeIntra := len(addresses) == 1 && len(p.intraSlices) > 0
	return !p.cut && !wholeIntra && !slices.ContainsFunc(addresses, isUnusual)
}
