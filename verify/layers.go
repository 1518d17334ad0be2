package verify

import (
	"bytes"
	"slices"

	"pack/internal/layers"
	"pack/internal/mpegts"
)

// maxUnmerged bounds the bytes that wait for another layer. It is above the largest EB in broadcast use.
const maxUnmerged = 32 << 20

// part is one layer's share of an access unit, held until the others have come.
type part = layers.Part[instant, *heldUnit]

type heldUnit struct {
	accessUnit
	whole bool
	stamps
	at place
}

// family is a base layer and the layers that build on it. Their access units are judged in the order in
// which they are re-assembled, and each layer has a buffer model that receives it and all below it
// (H.222.0 2.14.3.5, 2.14.3.7, 2.17.3).
type family struct {
	members []*stream
	merger  *layers.Merger[instant, *heldUnit]
	bytes   int64
	last    []instant // each layer's last DTS
	// current is the access unit being judged, and entry says whether its last part was an access point.
	current []part
	entry   bool
	// shown holds the PTSs of the last access units.
	shown []stamps
	// Parts that are judged before doubtUntil may lack their partners only because packets were lost.
	doubtUntil instant
	// baseSets holds the base layer's latest parameter sets.
	baseSets [][]byte
}

// joinLayers starts the models of streams that have just been listed, lowest first.
func joinLayers(members []*stream) {
	f := &family{members: members, merger: layers.NewMerger[instant, *heldUnit](len(members)), last: make([]instant, len(members)), doubtUntil: never}
	for i, s := range members {
		s.family, s.layer = f, i
		s.startModel(members[:i+1])
	}
}

// upper reports whether the stream is a layer above the base.
func (s *stream) upper() bool { return s.layer > 0 }

func (f *family) push(s *stream, au *accessUnit, whole bool) {
	held := &heldUnit{accessUnit: *au, whole: whole}
	held.units = slices.Clone(au.units)
	for i := range held.units {
		held.units[i].data = bytes.Clone(held.units[i].data)
	}
	p := part{Layer: s.layer, DTS: f.last[s.layer] + 1, Item: held}
	if pes := s.pes.holder(au.start); whole && pes.known && pes.merged == 0 {
		held.stamps, held.at, pes.merged = pes.stamps, pes.at, 1
		p.DTS, p.TREF, p.HasTREF = pes.dts, pes.dts+instantOfTicks(pes.TREF.Since(pes.DTS)), pes.HasTREF
	} else if whole && s.coding == codingHEVC {
		s.skip("pictures without a time stamp cannot be put in order with the other layers")
	}
	f.last[s.layer], f.bytes = p.DTS, f.bytes+f.cost(held)
	for f.merger.Push(p); f.merger.Ready(); {
		f.next()
	}
}

func (f *family) cost(u *heldUnit) int64 { return int64(u.end-u.start) + 2048 }

// relieve goes on without a layer that has paused, once too much is waiting for it.
func (f *family) relieve() {
	if f.bytes <= maxUnmerged {
		return
	}
	for i, s := range f.members {
		if f.merger.Waiting(i) == 0 {
			s.video.assumeComplete()
		}
	}
	for f.bytes > maxUnmerged/2 {
		f.next()
	}
}

func (f *family) lost() { f.doubtUntil = slices.Max(f.last) + second }

func (f *family) drain() {
	for f.bytes > 0 {
		f.next()
	}
}

func (f *family) next() {
	f.current, f.entry = f.merger.Next(), true
	f.checkLinks()
	for _, p := range f.current {
		rules := &f.members[p.Layer].video.rules
		if f.bytes -= f.cost(p.Item); !p.Item.whole {
			rules.passOver(&p.Item.accessUnit)
			continue
		}
		rules.judge(&p.Item.accessUnit)
		pic := &rules.picture
		if pic.first && pic.pes.announced && !f.entry && rules.coding != codingHEVC {
			rules.flag(layerAccessPoint, pic.at, 0, "random_access_indicator is set, and the layer below has no access point in this access unit")
		}
		f.entry = f.entry && pic.parameterSets
	}
	f.current = nil
}

// checkLinks finds parts that are shown together, and that their decoding times and TREF do not bring together.
func (f *family) checkLinks() {
	const remembered = 128
	top := f.current[len(f.current)-1]
	s, u := f.members[top.Layer], top.Item
	if !u.known || u.dts < f.doubtUntil {
		return
	}
	apart := func(other stamps) bool { return other.pts == u.pts && other.base == u.base }
	switch mixed := slices.ContainsFunc(f.current, func(p part) bool { return p.Item.known && p.Item.pts != u.pts }); {
	case s.coding == codingHEVC && len(f.current) > 1:
		s.flag(pesOrder, u.at, 0, "pictures of two layers have the same DTS")
	case s.coding != codingHEVC && (mixed && top.HasTREF || slices.ContainsFunc(f.shown, apart)):
		f.members[max(top.Layer, 1)].flag(layerTREF, u.at, 0, "the layers of the picture shown at %v are not tied together by an equal DTS or by TREF", u.pts)
	}
	f.shown = append(f.shown[max(len(f.shown)-remembered, 0):], u.stamps)
}

// removal is when the decoder of a layer, and of all below it, takes the access unit being judged.
func (f *family) removal(layer int, own instant) instant {
	for _, p := range f.current {
		if p.Layer <= layer && p.Item.known {
			own = p.DTS
		}
	}
	return own
}

// inBase remembers a parameter set of the base layer, or reports whether the base has carried one of an upper layer.
func (f *family) inBase(s *stream, payload []byte) bool {
	const most = 16 + 16 + 64 // every id of every kind
	known := slices.ContainsFunc(f.baseSets, func(set []byte) bool { return bytes.Equal(set, payload) })
	if !known && !s.upper() {
		f.baseSets = append(f.baseSets[max(len(f.baseSets)-most, 0):], bytes.Clone(payload))
	}
	return known || !s.upper()
}

// checkHierarchy applies the rules for the descriptors of a base layer and those above it.
func (p *program) checkHierarchy(list []int) {
	streams, at := p.pmt.Streams, p.here()
	bases := 0
	for _, e := range streams {
		if e.Type == streams[list[0]].Type {
			bases++
		}
	}
	used := map[int]bool{}
	for n, i := range list {
		e := streams[i]
		d, ok := e.Hierarchy()
		fault := hierarchyFault(e.Type, d)
		switch below := mpegts.Embedded(streams, i); {
		case !ok && (len(list) > 2 || bases > 1):
			fault = "is missing, though the layers cannot be told apart without it"
		case !ok:
			fault = ""
		case used[d.Index]:
			fault = "has the index of another layer"
		case n > 0 && !slices.Contains(list[:n], below) && (len(list) > 2 || streams[list[0]].Descriptors.Has(mpegts.TagHierarchy)):
			fault = "does not name a lower layer of this video"
		}
		if used[d.Index] = used[d.Index] || ok; fault != "" {
			p.log.add(layerHierarchy, e.PID, at, 0, "the hierarchy descriptor %s", fault)
		}
	}
}

func hierarchyFault(t mpegts.StreamType, d mpegts.Hierarchy) string {
	dimensions := 0
	for _, set := range []bool{d.Temporal, d.Spatial, d.Quality} {
		if set {
			dimensions++
		}
	}
	var suits bool
	switch t {
	case mpegts.TypeHEVCSubset:
		suits = d.Type == mpegts.HierarchyTemporal
	case mpegts.TypeMVC, mpegts.TypeMVCD:
		suits = d.Type == mpegts.HierarchyView && dimensions == 0
	case mpegts.TypeSVC:
		suits = d.Type == mpegts.HierarchyCombined && dimensions > 1 || d.Type >= mpegts.HierarchySpatial && d.Type <= mpegts.HierarchyTemporal && dimensions < 2
	default:
		suits = d.Type == mpegts.HierarchyBase
	}
	if suits {
		return ""
	}
	return "has a type or flags that do not suit the stream type"
}
