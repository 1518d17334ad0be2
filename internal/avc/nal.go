// Package avc reads the high-level syntax of H.264, with its SVC, MVC and MVCD headers.
// Clause numbers are H.264's.
package avc

import "pack/internal/nal"

// Type is a nal_unit_type (Table 7-1).
type Type uint8

// The types that pack tells apart.
const (
	TypeSlice          Type = 1
	TypePartitionA     Type = 2
	TypeIDR            Type = 5
	TypeSEI            Type = 6
	TypeSPS            Type = 7
	TypePPS            Type = 8
	TypeAUD            Type = 9
	TypeEndOfSequence  Type = 10
	TypeEndOfStream    Type = 11
	TypeFiller         Type = 12
	TypeSPSExtension   Type = 13
	TypePrefix         Type = 14
	TypeSubsetSPS      Type = 15
	TypeSliceExtension Type = 20
	TypeDepthSlice     Type = 21
	// TypeLayerDelimiter opens a dependency representation or a view-component subset (H.222.0 2.14.3.3).
	TypeLayerDelimiter Type = 24
)

// Slice reports whether t begins with a slice header.
func (t Type) Slice() bool {
	return t == TypeSlice || t == TypePartitionA || t == TypeIDR || t.Enhancement()
}

// Enhancement reports whether t is a slice above the base layer or view.
func (t Type) Enhancement() bool { return t == TypeSliceExtension || t == TypeDepthSlice }

// VCL reports whether t is in the video coding layer.
func (t Type) VCL() bool { return t >= TypeSlice && t <= TypeIDR || t.Enhancement() }

// Reserved reports whether H.264 keeps t for later use, so that decoders discard the unit.
func (t Type) Reserved() bool { return t == 17 || t == 18 || t == 22 || t == 23 }

// Unspecified reports whether t is left to applications.
func (t Type) Unspecified() bool { return t == 0 || t >= TypeLayerDelimiter }

// Header is a NAL unit header with its extension (7.3.1, G.7.3.1.1, H.7.3.1.1).
type Header struct {
	Type      Type
	Reference bool // nal_ref_idc is not 0
	IDR       bool
	Len       int // bytes

	Scalable   bool // the extension is SVC's, not MVC's
	Dependency uint8
	Quality    uint8
	TemporalID uint8
	View       int
	Anchor     bool
}

// ParseHeader returns false if unit does not begin with a legal header.
func ParseHeader(unit []byte) (Header, bool) {
	if len(unit) == 0 || unit[0]&0x80 != 0 {
		return Header{}, false
	}
	h := Header{Type: Type(unit[0] & 0x1F), Reference: unit[0]&0x60 != 0, Len: 1}
	h.IDR = h.Type == TypeIDR
	if h.Type != TypePrefix && !h.Type.Enhancement() {
		return h, true
	}
	if h.Len = 4; len(unit) < h.Len {
		return Header{}, false
	}
	if h.Scalable = unit[1]&0x80 != 0; h.Scalable {
		h.IDR, h.Dependency, h.Quality, h.TemporalID = unit[1]&0x40 != 0, unit[2]>>4&7, unit[2]&0x0F, unit[3]>>5
	} else {
		h.IDR, h.View = unit[1]&0x40 == 0, int(unit[2])<<2|int(unit[3]>>6)
		h.TemporalID, h.Anchor = unit[3]>>3&7, unit[3]&4 != 0
	}
	return h, true
}

// ReferenceFits reports whether nal_ref_idc is one that the type allows (7.4.1).
func (h Header) ReferenceFits() bool {
	switch h.Type {
	case TypeIDR, TypeSPS, TypePPS, TypeSPSExtension, TypeSubsetSPS:
		return h.Reference
	case TypeSEI, TypeAUD, TypeEndOfSequence, TypeEndOfStream, TypeFiller:
		return !h.Reference
	}
	return true
}

// FirstSlice reports whether unit is a slice whose first_mb_in_slice is 0.
func (h Header) FirstSlice(unit []byte) bool {
	return h.Type.Slice() && len(unit) > h.Len && unit[h.Len]&0x80 != 0
}

// RBSP appends the content of unit to dst.
func (h Header) RBSP(dst, unit []byte) []byte { return nal.Unescape(dst, unit[h.Len:]) }

// Prefix returns the SVC prefix NAL unit that says of a base slice what is inferred without one (G.7.4.1.1).
func Prefix(slice []byte, temporalID uint8) []byte {
	h, _ := ParseHeader(slice)
	unit := []byte{slice[0]&0x60 | byte(TypePrefix), 0x80, 0x80, temporalID<<5 | 0x07}
	if h.IDR {
		unit[1] |= 0x40
	}
	if h.Reference {
		unit = append(unit, 0x20) // no base representation is stored
	}
	return unit
}
