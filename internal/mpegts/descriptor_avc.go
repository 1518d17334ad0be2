package mpegts

import (
	"pack/internal/avc"
	"pack/internal/bits"
	"pack/media"
)

// AVCVideo is the AVC video descriptor (2.6.64).
type AVCVideo struct {
	Profile avc.Profile
	Stills  bool
}

// ParseAVCVideo reads the descriptor's data.
func ParseAVCVideo(data []byte) (AVCVideo, error) {
	r := bits.NewReader(data)
	d := AVCVideo{avc.Profile{IDC: r.Byte(8), Constraints: r.Byte(8), Level: r.Byte(8)}, r.Flag()}
	return d, descriptorError("AVC video", r)
}

// HierarchyType is a hierarchy_type (Table 2-50).
type HierarchyType uint8

// The types of layer.
const (
	HierarchySpatial  HierarchyType = 1
	HierarchyQuality  HierarchyType = 2
	HierarchyTemporal HierarchyType = 3
	HierarchyCombined HierarchyType = 8
	HierarchyView     HierarchyType = 9
	HierarchyBase     HierarchyType = 15
)

// Hierarchy is the hierarchy descriptor (2.6.6). Its flags are coded inverted; here true means yes.
type Hierarchy struct {
	Temporal, Spatial, Quality bool
	Type                       HierarchyType
	Index                      int
	TREF                       bool
	Embedded                   int
}

// BaseHierarchy describes a base layer.
func BaseHierarchy() Hierarchy {
	const noLayer = 0x3F // hierarchy_embedded_layer_index is undefined for a base (2.6.7)
	return Hierarchy{
		Type:     HierarchyBase,
		Embedded: noLayer,
	}
}

// ParseHierarchy reads the descriptor's data.
func ParseHierarchy(data []byte) (Hierarchy, error) {
	r := bits.NewReader(data)
	var d Hierarchy
	r.Skip(1) // reserved
	d.Temporal = !r.Flag()
	d.Spatial = !r.Flag()
	d.Quality = !r.Flag()
	d.Type = HierarchyType(r.U(4))
	r.Skip(2) // reserved
	d.Index = r.U(6)
	d.TREF = !r.Flag()
	r.Skip(1) // reserved
	d.Embedded = r.U(6)
	r.Skip(2) // reserved
	r.Skip(6) // hierarchy_channel
	return d, descriptorError("hierarchy", r)
}

// Range is an inclusive range of layer ids.
type Range struct{ Min, Max int }

// RangeOf returns the range that holds only id.
func RangeOf(id int) Range { return Range{id, id} }

// Holds reports whether id is in the range.
func (r Range) Holds(id int) bool { return id >= r.Min && id <= r.Max }

// With returns the range widened to hold id.
func (r Range) With(id int) Range { return Range{min(r.Min, id), max(r.Max, id)} }

// StreamTypeOf gives the stream_type for a kind of AVC layer.
func StreamTypeOf(k avc.LayerKind) StreamType {
	return [...]StreamType{TypeAVC, TypeSVC, TypeMVC, TypeMVCD}[k]
}

// AlignmentOf gives the alignment_type for whole units of a kind of AVC layer. One less also allows slices
// (Table 2-54).
func AlignmentOf(k avc.LayerKind) uint8 { return 2 + 2*uint8(k) }

// SVCExtension is the SVC extension descriptor (2.6.76).
type SVCExtension struct {
	Size              media.Size
	FramesIn256s      int
	Average, Maximum  media.BitRate
	Dependency        int
	Quality, Temporal Range
	NoSEI             bool
}

// ParseSVCExtension reads the descriptor's data.
func ParseSVCExtension(data []byte) (SVCExtension, error) {
	r := bits.NewReader(data)
	var d SVCExtension
	d.Size.Width = r.U(16)
	d.Size.Height = r.U(16)
	d.FramesIn256s = r.U(16)
	d.Average = readKilobits(r)
	d.Maximum = readKilobits(r)
	d.Dependency = r.U(3)
	r.Skip(5) // reserved
	d.Quality = readRange(r, 4)
	d.Temporal = readRange(r, 3)
	d.NoSEI = r.Flag()
	return d, descriptorError("SVC extension", r)
}

// MVCExtension is the MVC extension descriptor (2.6.78).
type MVCExtension struct {
	Average, Maximum media.BitRate
	Views, Temporal  Range // view order indices, and temporal ids
	NoSEI, NoPrefix  bool
}

// ParseMVCExtension reads the descriptor's data.
func ParseMVCExtension(data []byte) (MVCExtension, error) {
	r := bits.NewReader(data)
	var d MVCExtension
	d.Average = readKilobits(r)
	d.Maximum = readKilobits(r)
	r.Skip(1) // view_association_not_present
	r.Skip(1) // base_view_is_left_eyeview
	r.Skip(2) // reserved
	d.Views = readRange(r, 10)
	d.Temporal = readRange(r, 3)
	d.NoSEI = r.Flag()
	d.NoPrefix = r.Flag()
	return d, descriptorError("MVC extension", r)
}

func readKilobits(r *bits.Reader) media.BitRate { return media.BitRate(1000 * r.U(16)) }

func writeKilobits(w *bits.Writer, r media.BitRate) { w.U(16, min(int64(r+999)/1000, 0xFFFF)) }

func readRange(r *bits.Reader, width int) Range { return Range{r.U(width), r.U(width)} }

func (r Range) write(w *bits.Writer, width int) {
	w.U(width, int64(r.Min))
	w.U(width, int64(r.Max))
}

// Descriptor encodes d, for a stream without 24-hour pictures.
func (d AVCVideo) Descriptor() Descriptor {
	// Frame packing SEI is not ruled out, so that flag is 0.
	flags := byte(0x1F)
	if d.Stills {
		flags |= 0x80
	}
	return Descriptor{TagAVCVideo, []byte{d.Profile.IDC, d.Profile.Constraints, d.Profile.Level, flags}}
}

// AVC encodes t for an AVC stream.
func (t TimingAndHRD) AVC() Descriptor {
	var w bits.Writer
	t.write(&w)
	w.U(8, 0x1F) // no promise of a fixed rate, temporal POC or display conversion
	return Descriptor{TagAVCTiming, w.Bytes()}
}

// Descriptor encodes d. The channel is the layer's index.
func (d Hierarchy) Descriptor() Descriptor {
	var w bits.Writer
	for _, set := range []bool{false, d.Temporal, d.Spatial, d.Quality} {
		w.Flag(!set)
	}
	w.U(4, int64(d.Type))
	w.U(8, 0xC0|int64(d.Index))
	w.Flag(!d.TREF)
	w.U(7, 0x40|int64(d.Embedded))
	w.U(8, 0xC0|int64(d.Index))
	return Descriptor{TagHierarchy, w.Bytes()}
}

// Descriptor encodes d.
func (d SVCExtension) Descriptor() Descriptor {
	var w bits.Writer
	for _, v := range []int{d.Size.Width, d.Size.Height, min(d.FramesIn256s, 0xFFFF)} {
		w.U(16, int64(v))
	}
	writeKilobits(&w, d.Average)
	writeKilobits(&w, d.Maximum)
	w.U(8, int64(d.Dependency)<<5|0x1F)
	d.Quality.write(&w, 4)
	d.Temporal.write(&w, 3)
	w.Flag(d.NoSEI)
	w.Ones(1)
	return Descriptor{TagSVCExtension, w.Bytes()}
}

// Descriptor encodes d, and says nothing of which eye the base view is for.
func (d MVCExtension) Descriptor() Descriptor {
	var w bits.Writer
	writeKilobits(&w, d.Average)
	writeKilobits(&w, d.Maximum)
	w.Ones(4)
	d.Views.write(&w, 10)
	d.Temporal.write(&w, 3)
	w.Flag(d.NoSEI)
	w.Flag(d.NoPrefix)
	return Descriptor{TagMVCExtension, w.Bytes()}
}

// AllowsVariableRate reports whether the stream has an AVC timing and HRD descriptor whose fixed_frame_rate_flag is 0.
func (s *Stream) AllowsVariableRate() bool {
	const fixedFrameRate = 0x80 // in the last byte (2.6.66)
	data, _ := s.Descriptors.Find(TagAVCTiming)
	return len(data) > 1 && data[len(data)-1]&fixedFrameRate == 0
}
