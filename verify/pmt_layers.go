package verify

import (
	"slices"

	"pack/internal/mpegts"
)

// checkLayers applies the PMT's rules for layered video to entry i.
func (p *program) checkLayers(i int) {
	entries := p.pmt.Streams
	if layers := mpegts.Layers(entries, i); len(layers) > 1 {
		p.checkHierarchy(layers)
	}
	e := entries[i]
	p.checkHierarchyTypes(e, len(mpegts.Layers(entries, i)) > 1)
	// A further view may have its base in another program.
	needsBase := e.Type == mpegts.TypeSVC || e.Type == mpegts.TypeHEVCSubset
	if base := e.Type.Enhances(); needsBase && countType(entries, base) == 0 {
		p.log.add(layerBase, e.PID, p.here(), 0,
			"the program has a stream of type %#02x, and none of type %#02x", uint8(e.Type), uint8(base))
	}
}

// checkHierarchyTypes judges each hierarchy descriptor of a stream, whether or not the program has other layers of it
// (H.222.0 2.6.7, 2.17.1).
func (p *program) checkHierarchyTypes(e mpegts.Stream, hasLayers bool) {
	if !hasLayers && e.Type != mpegts.TypeHEVC && e.Type.Enhances() == 0 {
		return
	}
	for _, d := range parseEach(e.Descriptors, mpegts.TagHierarchy, mpegts.ParseHierarchy) {
		if !hierarchySuits(e.Type, d) {
			p.log.add(layerHierarchy, e.PID, p.here(), 0,
				"the hierarchy descriptor has type %d, and that or its flags do not suit stream type %#02x",
				d.Type, uint8(e.Type))
		}
	}
}

// checkHierarchy judges the hierarchy descriptors of one video. layers holds its places in the PMT, base first.
func (p *program) checkHierarchy(layers []int) {
	entries := p.pmt.Streams
	at := p.here()
	base := entries[layers[0]]
	descriptorsNeeded := len(layers) > 2 || countType(entries, base.Type) > 1
	linksNeeded := len(layers) > 2 || base.Descriptors.Has(mpegts.TagHierarchy)
	usedIndexes := map[int]bool{}
	for n, i := range layers {
		e := entries[i]
		d, present := e.Hierarchy()
		fault := ""
		switch {
		case !present:
			if descriptorsNeeded {
				fault = "is missing, though the layers cannot be told apart without it"
			}
		case usedIndexes[d.Index]:
			fault = "has the index of another layer"
		case n > 0 && linksNeeded && !slices.Contains(layers[:n], mpegts.Embedded(entries, i)):
			fault = "does not name a lower layer of this video"
		}
		if present {
			usedIndexes[d.Index] = true
		}
		if fault != "" {
			p.log.add(layerHierarchy, e.PID, at, 0, "the hierarchy descriptor %s", fault)
		}
	}
}

// hierarchySuits holds hierarchy_type and the scalability flags against the stream type (H.222.0 2.6.7).
func hierarchySuits(t mpegts.StreamType, d mpegts.Hierarchy) bool {
	dimensions := 0
	for _, scales := range []bool{d.Temporal, d.Spatial, d.Quality} {
		if scales {
			dimensions++
		}
	}
	switch t {
	case mpegts.TypeHEVCSubset:
		return d.Type == mpegts.HierarchyTemporal
	case mpegts.TypeMVC, mpegts.TypeMVCD:
		return d.Type == mpegts.HierarchyView && dimensions == 0
	case mpegts.TypeSVC:
		if dimensions > 1 {
			return d.Type == mpegts.HierarchyCombined
		}
		return d.Type >= mpegts.HierarchySpatial && d.Type <= mpegts.HierarchyTemporal
	}
	return d.Type == mpegts.HierarchyBase
}
