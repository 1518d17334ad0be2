package mpegts

import (
	"cmp"
	"slices"
)

// Enhances gives the type of the base layer that a stream of this type adds to, or 0.
func (t StreamType) Enhances() StreamType {
	switch t {
	case TypeHEVCSubset:
		return TypeHEVC
	case TypeSVC, TypeMVC, TypeMVCD:
		return TypeAVC
	}
	return 0
}

// Hierarchy returns the stream's hierarchy descriptor, if it has a readable one.
func (s Stream) Hierarchy() (Hierarchy, bool) {
	data, _ := s.Descriptors.Find(TagHierarchy)
	d, err := ParseHierarchy(data)
	return d, err == nil
}

// Layers returns the indices of streams[base] and of the streams that build on it, lowest first. A stream
// whose hierarchy descriptor leads nowhere belongs to the first base of its codec.
func Layers(streams []Stream, base int) []int {
	list := []int{base}
	for i, s := range streams {
		if s.Type.Enhances() != 0 && baseOf(streams, i) == base {
			list = append(list, i)
		}
	}
	slices.SortStableFunc(list[1:], func(a, b int) int {
		ha, _ := streams[a].Hierarchy()
		hb, _ := streams[b].Hierarchy()
		return cmp.Compare(ha.Index, hb.Index)
	})
	return list
}

func baseOf(streams []Stream, i int) int {
	kind := streams[i].Type.Enhances()
	for range streams { // which bounds a loop of descriptors
		if i = Embedded(streams, i); i < 0 {
			break
		} else if streams[i].Type == kind {
			return i
		}
	}
	return slices.IndexFunc(streams, func(s Stream) bool { return s.Type == kind })
}

// Embedded returns the index of the stream that streams[i] names as the layer below it, or -1.
func Embedded(streams []Stream, i int) int {
	own, ok := streams[i].Hierarchy()
	return slices.IndexFunc(streams, func(s Stream) bool {
		other, has := s.Hierarchy()
		return ok && has && own.Type != HierarchyBase && other.Index == own.Embedded
	})
}
