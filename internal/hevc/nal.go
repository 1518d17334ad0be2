// Package hevc reads and rewrites the high-level syntax of H.265. Clause numbers are H.265's.
package hevc

import (
	"pack/internal/bits"
	"pack/internal/nal"
)

// Type is a nal_unit_type (Table 7-1).
type Type uint8

// The types that pack tells apart.
const (
	TypeTrailR        Type = 1
	TypeTSAN          Type = 2
	TypeSTSAR         Type = 5
	TypeRADLN         Type = 6
	TypeRASLN         Type = 8
	TypeRASLR         Type = 9
	TypeBLAWithLP     Type = 16
	TypeIDRWithRADL   Type = 19
	TypeIDRNoLP       Type = 20
	TypeCRA           Type = 21
	TypeVPS           Type = 32
	TypeSPS           Type = 33
	TypePPS           Type = 34
	TypeAUD           Type = 35
	TypeEndOfSequence Type = 36
	TypeEndOfStream   Type = 37
	TypeFiller        Type = 38
	TypePrefixSEI     Type = 39
	TypeSuffixSEI     Type = 40
)

// HeaderLen is the length of a NAL unit header.
const HeaderLen = 2

// VCL reports whether t is in the video coding layer, reserved types included.
func (t Type) VCL() bool { return t < TypeVPS }

// Slice reports whether t is a defined kind of slice segment.
func (t Type) Slice() bool { return t <= TypeRASLR || t.IRAP() }

// IRAP reports whether t is a BLA, IDR or CRA slice.
func (t Type) IRAP() bool { return t >= TypeBLAWithLP && t <= TypeCRA }

// IDR reports whether t is an IDR slice.
func (t Type) IDR() bool { return t == TypeIDRWithRADL || t == TypeIDRNoLP }

// RASL reports whether t is a leading picture that may predict from before its IRAP picture.
func (t Type) RASL() bool { return t == TypeRASLN || t == TypeRASLR }

// Reserved reports whether H.265 keeps t for later use, so that decoders discard the unit.
func (t Type) Reserved() bool { return t.VCL() && !t.Slice() || t > TypeSuffixSEI && !t.Unspecified() }

// Unspecified reports whether t is left to applications.
func (t Type) Unspecified() bool { return t >= 48 }

// Header is a NAL unit header (7.3.1.2).
type Header struct {
	Type       Type
	Layer      uint8
	TemporalID uint8
}

// ParseHeader returns false if unit does not begin with a legal header.
func ParseHeader(unit []byte) (Header, bool) {
	if len(unit) < HeaderLen || unit[0]&0x80 != 0 || unit[1]&7 == 0 {
		return Header{}, false
	}
	return Header{Type(unit[0] >> 1), unit[0]&1<<5 | unit[1]>>3, unit[1]&7 - 1}, true
}

// Discardable reports whether later pictures may not count their order or timing
// from this one: it is not a prevTid0Pic (8.3.1).
func (h Header) Discardable() bool {
	leading := h.Type >= TypeRADLN && h.Type <= TypeRASLR
	subLayerNonReference := h.Type < TypeBLAWithLP && h.Type%2 == 0
	return h.TemporalID > 0 || leading || subLayerNonReference
}

// AppendUnit appends a NAL unit with this header and the given content, without a start code.
func (h Header) AppendUnit(dst, rbsp []byte) []byte {
	return nal.Escape(append(dst, byte(h.Type)<<1|h.Layer>>5, h.Layer<<3|(h.TemporalID+1)), rbsp)
}

// Classify gives a unit's part in finding access units (7.4.2.4.4). It needs the first three bytes.
func Classify(unit []byte) nal.Role {
	h, ok := ParseHeader(unit)
	switch t := h.Type; {
	case !ok || h.Layer > 0:
		return nal.RoleOther
	case t.VCL() && len(unit) > HeaderLen && unit[HeaderLen]&0x80 != 0: // first_slice_segment_in_pic_flag
		return nal.RoleFirstSlice
	case t.VCL():
		return nal.RoleSlice
	case t == TypeAUD:
		return nal.RoleDelimiter
	case t < TypeAUD || t == TypePrefixSEI || t >= 41 && t <= 44 || t >= 48 && t <= 55:
		return nal.RoleLeading
	}
	return nal.RoleOther
}

// RBSP appends the content of unit to dst.
func RBSP(dst, unit []byte) []byte { return nal.Unescape(dst, unit[min(len(unit), HeaderLen):]) }

func finish(t Type, w *bits.Writer) []byte {
	w.Stop()
	return Header{Type: t}.AppendUnit(nil, w.Bytes())
}

// RADL reports whether t is a leading picture that predicts from nothing before its IRAP picture.
func (t Type) RADL() bool { return t >= TypeRADLN && t < TypeRASLN }
