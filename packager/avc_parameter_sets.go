package packager

import (
	"bytes"

	"pack/internal/avc"
	"pack/internal/nal"
)

// parameterSets holds an AVC stream's parameter sets, to send each on the PIDs that need it.
type parameterSets map[parameterSetID]*parameterSet

type parameterSetID struct {
	nalType avc.Type
	id      int
}

type parameterSet struct {
	unit []byte
	// sentTo is set for each layer whose decoder has it, had that started at the last access point.
	sentTo [maxLayers]bool
}

func isParameterSet(t avc.Type) bool {
	return t == avc.TypeSPS || t == avc.TypeSubsetSPS || t == avc.TypeSPSExtension || t == avc.TypePPS
}

// store keeps a copy of a parameter set, and reports whether it differs from the last with its id.
func (sets parameterSets) store(h avc.Header, unit []byte) bool {
	key := parameterSetID{h.Type, h.SetID(unit)}
	if old := sets[key]; old != nil && bytes.Equal(old.unit, unit) {
		return false
	}
	sets[key] = &parameterSet{unit: bytes.Clone(unit)}
	return true
}

// markAllUnsent has every set sent again, for a decoder that starts here.
func (sets parameterSets) markAllUnsent() {
	for _, set := range sets {
		clear(set.sentTo[:])
	}
}

// appendNeeded appends the parameter sets that a slice needs and that its layer's decoder lacks.
func (sets parameterSets) appendNeeded(dst []byte, layer int, slice avc.Slice) []byte {
	sps := parameterSetID{avc.TypeSPS, slice.SPS.ID}
	if slice.SPS.Subset {
		sps.nalType = avc.TypeSubsetSPS
	}
	if sets.unsent(sps, layer) {
		dst = sets.appendUnsent(dst, sps, layer)
		if !slice.SPS.Subset {
			dst = sets.appendUnsent(dst, parameterSetID{avc.TypeSPSExtension, slice.SPS.ID}, layer)
		}
		// A decoder reads a PPS in the light of its SPS, so a new SPS needs them all again.
		for key, set := range sets {
			if key.nalType == avc.TypePPS {
				set.sentTo[layer] = false
			}
		}
	}
	return sets.appendUnsent(dst, parameterSetID{avc.TypePPS, slice.PPS.ID}, layer)
}

// unsent reports whether there is such a set, and the layer lacks it.
func (sets parameterSets) unsent(key parameterSetID, layer int) bool {
	set := sets[key]
	return set != nil && !set.sentTo[layer]
}

func (sets parameterSets) appendUnsent(dst []byte, key parameterSetID, layer int) []byte {
	if !sets.unsent(key, layer) {
		return dst
	}
	set := sets[key]
	set.sentTo[layer] = true
	return nal.AppendLong(dst, set.unit)
}
