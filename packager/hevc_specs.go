package packager

import (
	"pack/internal/mpegts"
	"pack/internal/nal"
)

// specs follows H.222.0 2.17.2, which 2.17.3 applies to each PID of a layered stream.
func (h *hevcSplitter) specs() []layerSpec {
	specs := make([]layerSpec, 1+len(h.LayerPIDs))
	for i := range specs {
		topID := min(int(h.topTemporalIDs[i]), len(h.sps.PTLs)-1)
		hrd := h.schedule(topID)
		unusedCPB := max(h.limits.NALSize-hrd.Size, 0)
		specs[i] = layerSpec{
			streamType:  mpegts.TypeHEVCSubset,
			descriptors: h.descriptors(i, topID),
			rx:          hrd.Rate * h.limits.NALRate / h.limits.VCLRate,
			rbx:         h.limits.NALRate,
			mbSize:      muxAllowance(h.limits.NALRate) + unusedCPB.Bytes(),
			hrd:         hrd,
		}
	}
	specs[0].streamType = mpegts.TypeHEVC
	return specs
}

// schedule is the last NAL HRD schedule of the sub-layers up to topID, or without one the level's limits.
func (h *hevcSplitter) schedule(topID int) nal.Schedule {
	if h.sps.HRD == nil || !h.sps.HRD.HasNAL {
		return nal.Schedule{
			Rate: h.limits.NALRate,
			Size: h.limits.NALSize,
		}
	}
	schedules := h.sps.HRD.SubLayers[topID].NAL
	return schedules[len(schedules)-1]
}

func (h *hevcSplitter) descriptors(layer, topID int) mpegts.Descriptors {
	sps := h.sps
	list := mpegts.Descriptors{
		h.videoDescriptor(layer, topID),
		mpegts.NewTimingAndHRD(sps.Timing, h.HRDManaged).HEVC(),
		mpegts.Alignment(mpegts.AlignHEVCAccessUnit),
	}
	if len(h.LayerPIDs) > 0 {
		list = append(list, temporalHierarchy(layer).Descriptor())
	}
	if layer == 0 {
		list = append(list, h.baseDescriptors(h.captions.Services, sps.Size, sps.Signal.Aspect)...)
	}
	return list
}

func (h *hevcSplitter) videoDescriptor(layer, topID int) mpegts.Descriptor {
	colour := h.sps.Signal.Colour
	if h.transfer != 0 {
		colour.Transfer = h.transfer
	}
	var lowestID uint8
	if layer > 0 {
		lowestID = h.topTemporalIDs[layer-1] + 1
	}
	return mpegts.HEVCVideo{
		PTL:             h.sps.PTLs[topID],
		Subset:          len(h.LayerPIDs) > 0 || h.Stills,
		Stills:          h.Stills,
		NoSubPictureHRD: h.sps.HRD == nil || !h.sps.HRD.SubPicture,
		Range:           mpegts.DynamicRangeOf(colour),
		MinTemporalID:   lowestID,
		MaxTemporalID:   max(uint8(topID), lowestID),
	}.Descriptor()
}

// temporalHierarchy places a layer that only adds pictures to the one below it.
func temporalHierarchy(layer int) mpegts.Hierarchy {
	if layer == 0 {
		return mpegts.BaseHierarchy()
	}
	return mpegts.Hierarchy{
		Type:     mpegts.HierarchyTemporal,
		Temporal: true,
		Index:    layer,
		Embedded: layer - 1,
	}
}
