package verify

import (
	"cmp"

	"pack/internal/avc"
	"pack/internal/mpegts"
)

// layerKinds says what slices a stream type holds. The type of a base layer gives 0.
var layerKinds = map[mpegts.StreamType]avc.LayerKind{
	mpegts.TypeSVC:  avc.SVC,
	mpegts.TypeMVC:  avc.MVC,
	mpegts.TypeMVCD: avc.MVCD,
}

// avcLayerRules applies H.222.0 2.14.1 to one PID of layered AVC.
type avcLayerRules struct {
	*stream
	dependencyID int // of an SVC layer, once a slice has shown it
}

// isSVC reports whether the video is scalable, as against having several views.
func (r *avcLayerRules) isSVC() bool { return r.group.members[1].entry.Type == mpegts.TypeSVC }

// check takes a dependency representation or a view-component subset. slice is its first, if that could be read.
func (r *avcLayerRules) check(au *accessUnit, p *picture, slice *avc.Slice) {
	r.checkPES(p)
	needsPrefixes := !r.isUpperLayer() && r.isSVC()
	var previous avc.Header
	for i, u := range au.units {
		h, _ := avc.ParseHeader(u.data)
		isBaseSlice := h.Type.Slice() && !h.Type.Enhancement()
		switch {
		case h.Type == avc.TypeLayerDelimiter && r.isUpperLayer():
			if i > 0 || len(u.data) > 1 || h.Reference {
				r.report(layerDelimiter, p.at, 0,
					"a delimiter of type 24 is not one byte with nal_ref_idc 0, first in its unit")
			}
		case isBaseSlice && needsPrefixes && previous.Type != avc.TypePrefix:
			r.report(layerPrefix, p.at, 0, "a slice of the base layer has no prefix NAL unit")
		case h.Type.Slice():
			r.checkSliceBelongs(p, h)
		}
		r.checkExtensionDescriptor(p, h, slice)
		previous = h
	}
}

func (r *avcLayerRules) checkPES(p *picture) {
	r.streamID = p.pes.ID
	// Once its stream_id is known, the base has been judged before every layer above it.
	if base := r.group.base(); base.streamID != 0 && base.streamID != r.streamID {
		r.report(layerStreamID, p.at, 0,
			"stream_id is %#02x, and that of the base layer is %#02x", uint8(r.streamID), uint8(base.streamID))
	}
	if !p.firstInPES || !p.pes.HasPTS {
		r.report(layerPES, p.at, 0, "a layer's part of an access unit does not have a PES packet and a PTS of its own")
	}
	hierarchy, hasHierarchy := p.pes.entry.Hierarchy()
	allowsTREF := r.isUpperLayer() && (!hasHierarchy || hierarchy.TREF)
	if p.pes.HasTREF && !allowsTREF {
		r.report(layerTREF, p.at, 0, "a PES header has a TREF, which this layer's hierarchy rules out")
	}
	own := layerKinds[r.entry.Type]
	if alignment, ok := p.pes.alignmentType(); ok && own != 0 && !alignmentSuits(alignment, own) {
		r.report(descriptorLayer, p.at, 0, "alignment_type %d is not one of those for %v", alignment, own)
	}
}

// alignmentSuits applies H.222.0 Table 2-54. Each kind of layer has a type for whole units, and the one before it
// for slices too. MVCD may also use that of MVC for slices.
func alignmentSuits(alignment uint8, kind avc.LayerKind) bool {
	wholeUnits := mpegts.AlignmentOf(kind)
	if alignment == wholeUnits || alignment == wholeUnits-1 {
		return true
	}
	return kind == avc.MVCD && alignment == mpegts.AlignmentOf(avc.MVC)-1
}

func (r *avcLayerRules) checkSliceBelongs(p *picture, h avc.Header) {
	layer := h.Layer()
	want := layerKinds[r.entry.Type]
	if layer.Kind == avc.SVC && r.dependencyID == 0 {
		r.dependencyID = layer.ID
	}
	switch {
	case want == 0 && !r.isSVC():
		// The base may bring further views along (H.222.0 2.1.85, 2.1.112).
	case layer.Kind != want:
		r.report(layerContent, p.at, 0, "a stream of type %#02x holds %v slices", uint8(r.entry.Type), layer.Kind)
	case want == avc.SVC && layer.ID != r.dependencyID:
		r.report(layerContent, p.at, 0, "one stream holds dependency_id %d and %d", r.dependencyID, layer.ID)
	}
}

// checkExtensionDescriptor holds the SVC or MVC extension descriptor against one NAL unit.
func (r *avcLayerRules) checkExtensionDescriptor(p *picture, h avc.Header, slice *avc.Slice) {
	descriptors := p.pes.entry.Descriptors
	field := ""
	for _, d := range parseEach(descriptors, mpegts.TagMVCExtension, mpegts.ParseMVCExtension) {
		field = cmp.Or(field, falseMVCField(d, h, slice))
	}
	for _, d := range parseEach(descriptors, mpegts.TagSVCExtension, mpegts.ParseSVCExtension) {
		field = cmp.Or(field, falseSVCField(d, h, slice))
	}
	if field != "" {
		r.report(descriptorLayer, p.at, 0, "the extension descriptor's %s is not true of the stream", field)
	}
}

// hasExtension reports whether the NAL unit header goes on to the fields of SVC or MVC.
func hasExtension(h avc.Header) bool { return h.Len > 1 }

// falseSVCField names a field of the SVC extension descriptor that the NAL unit belies, or is "" (H.222.0 2.6.77).
func falseSVCField(d mpegts.SVCExtension, h avc.Header, slice *avc.Slice) string {
	idsFit := int(h.Dependency) == d.Dependency &&
		d.Quality.Holds(int(h.Quality)) &&
		d.Temporal.Holds(int(h.TemporalID))
	switch {
	case h.Type == avc.TypeSEI && d.NoSEI:
		return "no_sei_nal_unit_present"
	case hasExtension(h) && !idsFit:
		return "dependency_id, quality_id or temporal_id"
	case slice != nil && (slice.SPS.Size.Width > d.Size.Width || slice.SPS.Size.Height > d.Size.Height):
		return "width or height"
	}
	return ""
}

// falseMVCField names a field of the MVC extension descriptor that the NAL unit belies, or is "" (H.222.0 2.6.79).
func falseMVCField(d mpegts.MVCExtension, h avc.Header, slice *avc.Slice) string {
	isFurtherView := slice != nil && slice.SPS.Subset && h.Type.Enhancement()
	switch {
	case h.Type == avc.TypeSEI && d.NoSEI,
		h.Type == avc.TypePrefix && d.NoPrefix:
		return "no_sei_nal_unit_present or no_prefix_nal_unit_present"
	case hasExtension(h) && !d.Temporal.Holds(int(h.TemporalID)):
		return "temporal_id"
	case isFurtherView && !d.Views.Holds(slice.SPS.ViewOrder(h.View)):
		return "view order index"
	}
	return ""
}
