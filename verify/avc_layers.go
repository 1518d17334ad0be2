package verify

import (
	"pack/internal/avc"
	"pack/internal/mpegts"
)

// layerKind is what a stream type says that its slices are.
func layerKind(t mpegts.StreamType) avc.LayerKind {
	return map[mpegts.StreamType]avc.LayerKind{mpegts.TypeSVC: avc.SVC, mpegts.TypeMVC: avc.MVC, mpegts.TypeMVCD: avc.MVCD}[t]
}

// avcLayerRules applies H.222.0 2.14.1 to one PID of layered AVC.
type avcLayerRules struct {
	*stream
	dependency int // of an SVC layer, once a slice has shown it
}

func (r *avcLayerRules) scalable() bool { return r.family.members[1].entry.Type == mpegts.TypeSVC }

// check takes a dependency representation or a view-component subset. slice is its first, if that could be read.
func (r *avcLayerRules) check(au *accessUnit, p *picture, slice *avc.Slice) {
	r.checkPES(p)
	var previous avc.Header
	for i, u := range au.units {
		h, _ := avc.ParseHeader(u.data)
		switch {
		case h.Type == avc.TypeLayerDelimiter && r.upper() && (i > 0 || len(u.data) > 1 || h.Reference):
			r.flag(layerDelimiter, p.at, 0, "a delimiter of type 24 is not one byte with nal_ref_idc 0, first in its unit")
		case h.Type.Slice() && !h.Type.Enhancement() && previous.Type != avc.TypePrefix && !r.upper() && r.scalable():
			r.flag(layerPrefix, p.at, 0, "a slice of the base layer has no prefix NAL unit")
		case h.Type.Slice():
			r.checkContent(p, h)
		}
		r.checkDescriptor(p, h, slice)
		previous = h
	}
}

func (r *avcLayerRules) checkPES(p *picture) {
	// Once its stream_id is known, the base has been judged before every layer above it.
	base := r.family.members[0]
	if r.streamID = p.pes.ID; base.streamID != 0 && base.streamID != r.streamID {
		r.flag(layerStreamID, p.at, 0, "stream_id is %#02x, and that of the base layer is %#02x", uint8(r.streamID), uint8(base.streamID))
	}
	if !p.first || !p.pes.HasPTS {
		r.flag(layerPES, p.at, 0, "a layer's part of an access unit does not have a PES packet and a PTS of its own")
	}
	if d, ok := p.pes.entry.Hierarchy(); p.pes.HasTREF && (!r.upper() || ok && !d.TREF) {
		r.flag(layerTREF, p.at, 0, "a PES header has a TREF, which this layer's hierarchy rules out")
	}
	kind, _ := p.pes.entry.Descriptors.Find(mpegts.TagAlignment)
	if own := layerKind(r.entry.Type); len(kind) > 0 && own != 0 && (kind[0]+1)&^1 != mpegts.AlignmentOf(own) && (own != avc.MVCD || kind[0] != mpegts.AlignmentOf(avc.MVC)-1) {
		r.flag(descriptorLayer, p.at, 0, "alignment_type %d is not one of those for %v", kind[0], own)
	}
}

func (r *avcLayerRules) checkContent(p *picture, h avc.Header) {
	is, want := h.Layer(), layerKind(r.entry.Type)
	if is.Kind == avc.SVC && r.dependency == 0 {
		r.dependency = is.ID
	}
	switch {
	case want == 0 && !r.scalable(): // the base may bring further views along (H.222.0 2.1.85, 2.1.112)
	case is.Kind != want:
		r.flag(layerContent, p.at, 0, "a stream of type %#02x holds %v slices", uint8(r.entry.Type), is.Kind)
	case want == avc.SVC && is.ID != r.dependency:
		r.flag(layerContent, p.at, 0, "one stream holds dependency_id %d and %d", r.dependency, is.ID)
	}
}

// checkDescriptor holds the SVC or MVC extension descriptor against one NAL unit (H.222.0 2.6.77, 2.6.79).
func (r *avcLayerRules) checkDescriptor(p *picture, h avc.Header, slice *avc.Slice) {
	field, extended := "", h.Len > 1
	data, _ := p.pes.entry.Descriptors.Find(mpegts.TagSVCExtension)
	if d, err := mpegts.ParseSVCExtension(data); err == nil {
		switch {
		case h.Type == avc.TypeSEI && d.NoSEI:
			field = "no_sei_nal_unit_present"
		case extended && (int(h.Dependency) != d.Dependency || !d.Quality.Holds(int(h.Quality)) || !d.Temporal.Holds(int(h.TemporalID))):
			field = "dependency_id, quality_id or temporal_id"
		case slice != nil && (slice.SPS.Size.Width > d.Size.Width || slice.SPS.Size.Height > d.Size.Height):
			field = "width or height"
		}
	}
	data, _ = p.pes.entry.Descriptors.Find(mpegts.TagMVCExtension)
	if d, err := mpegts.ParseMVCExtension(data); err == nil {
		switch {
		case h.Type == avc.TypeSEI && d.NoSEI, h.Type == avc.TypePrefix && d.NoPrefix:
			field = "no_sei_nal_unit_present or no_prefix_nal_unit_present"
		case extended && !d.Temporal.Holds(int(h.TemporalID)):
			field = "temporal_id"
		case slice != nil && slice.SPS.Subset && h.Type.Enhancement() && !d.Views.Holds(slice.SPS.ViewOrder(h.View)):
			field = "view order index"
		}
	}
	if field != "" {
		r.flag(descriptorLayer, p.at, 0, "the extension descriptor's %s is not true of the stream", field)
	}
}
