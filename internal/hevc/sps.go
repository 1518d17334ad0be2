package hevc

import (
	"fmt"

	"pack/internal/bits"
	"pack/internal/nal"
	"pack/media"
)

const (
	maxSPSID     = 15
	maxPPSID     = 63
	maxSubLayers = 7
	maxDPBSize   = 16
	maxSide      = 16888 // the widest picture of any level
	// maxParameterSet is far above any real parameter set, and bounds the work of parsing one.
	maxParameterSet = 1 << 16
)

// SPS is a sequence parameter set (7.3.2.2), up to the end of its VUI.
type SPS struct {
	ID, VPSID    int
	PTLs         []PTL // one for each sub-layer
	ChromaFormat int   // 1 is 4:2:0
	BitDepth     int   // the larger of luma and chroma
	Coded        media.Size
	Size         media.Size // after the conformance window
	DPBSize      int        // pictures, for the whole stream
	Reorder      int        // sps_max_num_reorder_pics, for the whole stream
	Signal       nal.Signal
	FieldSeq     bool // each picture is a field
	HasPicStruct bool // frame_field_info_present_flag
	Timing       nal.Timing
	HRD          *HRD // nil if absent

	separatePlanes bool
	pocWidth       int
	treeBlocks     int // PicSizeInCtbsY
	shortTerm      []rps
	hasLongTerm    bool
	longTerm       []longTermRef

	// Bit positions in rbsp, for Rewrite. Without a VUI the last two are zero.
	rbsp                                   []byte
	ptlEnd, vuiFlagAt, timingAt, timingEnd int
	ordering                               ordering
	// The same for WithChromaSiting, and zero without a VUI.
	sitingAt, sitingEnd int
}

// PTL applies to the whole stream.
func (s *SPS) PTL() PTL { return s.PTLs[len(s.PTLs)-1] }

// SeparatePlanes reports whether each colour plane has slices of its own.
func (s *SPS) SeparatePlanes() bool { return s.separatePlanes }

// ParseSPS reads an SPS NAL unit of the base layer.
func ParseSPS(unit []byte) (*SPS, error) {
	s := &SPS{rbsp: RBSP(nil, unit[:min(len(unit), maxParameterSet)]), Signal: nal.NoSignal}
	r := bits.NewReader(s.rbsp)
	s.VPSID = r.U(4)
	subLayers := r.U(3) + 1
	if subLayers > maxSubLayers {
		return nil, fmt.Errorf("SPS: %d sub-layers, above the limit of %d", subLayers, maxSubLayers)
	}
	r.Skip(1) // sps_temporal_id_nesting_flag
	s.PTLs = readPTLs(r, subLayers)
	s.ptlEnd = r.Pos()
	s.ID = r.UEMax("sps_seq_parameter_set_id", maxSPSID)
	s.readFormat(r)
	s.pocWidth = r.UEMax("log2_max_pic_order_cnt_lsb_minus4", 12) + 4
	s.ordering = readOrdering(r, subLayers)
	s.DPBSize, s.Reorder = s.ordering.top().dpbSize, s.ordering.top().reorder
	block := 8 << (r.UEMax("the smallest block size", 3) + r.UEMax("the range of block sizes", 3))
	s.treeBlocks = ((s.Coded.Width + block - 1) / block) * ((s.Coded.Height + block - 1) / block)
	skipCodingTools(r)
	s.readReferenceSets(r)
	r.Skip(2) // temporal MVP, strong intra smoothing
	if s.vuiFlagAt = r.Pos(); r.Flag() {
		s.readVUI(r)
	}
	if r.CheckStop(); r.Err() != nil {
		return nil, fmt.Errorf("SPS: %w", r.Err())
	}
	if r.Pos() > bits.StopPos(s.rbsp) {
		return nil, fmt.Errorf("SPS: %w", bits.ErrShort)
	}
	return s, nil
}

// FirstSPS returns the first readable base layer SPS of a byte stream, or nil.
func FirstSPS(stream []byte) *SPS {
	for _, unit := range nal.Units(stream) {
		if h, _ := ParseHeader(unit); h.Type == TypeSPS && h.Layer == 0 {
			if sps, err := ParseSPS(unit); err == nil {
				return sps
			}
		}
	}
	return nil
}

func (s *SPS) readFormat(r *bits.Reader) {
	if s.ChromaFormat = r.UEMax("chroma_format_idc", 3); s.ChromaFormat == 3 {
		s.separatePlanes = r.Flag()
	}
	s.Coded = media.Size{Width: r.UEMax("the width", maxSide), Height: r.UEMax("the height", maxSide)}
	s.Size = s.Coded
	if r.Flag() { // conformance_window_flag; the units are those of Table 6-1
		crop := func() int { return r.UEMax("a window offset", maxSide) + r.UEMax("a window offset", maxSide) }
		s.Size.Width -= crop() * [...]int{1, 2, 2, 1}[s.ChromaFormat]
		s.Size.Height -= crop() * [...]int{1, 2, 1, 1}[s.ChromaFormat]
	}
	if s.Size.Width <= 0 || s.Size.Height <= 0 {
		r.Failf("the picture size is %v", s.Size)
	}
	s.BitDepth = 8 + max(r.UEMax("bit_depth_luma_minus8", 8), r.UEMax("bit_depth_chroma_minus8", 8))
}

func skipCodingTools(r *bits.Reader) {
	r.SkipUE(4) // transform sizes and depths
	if enabled := r.Flag(); enabled && r.Flag() {
		skipScalingLists(r)
	}
	r.Skip(2)     // AMP, SAO
	if r.Flag() { // pcm_enabled_flag
		r.Skip(8)
		r.SkipUE(2)
		r.Skip(1)
	}
}

// 7.3.4.
func skipScalingLists(r *bits.Reader) {
	for size, matrices := range [...]int{6, 6, 6, 2} {
		for range matrices {
			if r.Flag() { // scaling_list_pred_mode_flag
				r.SkipUE([...]int{16, 64, 65, 65}[size])
			} else {
				r.SkipUE(1)
			}
		}
	}
}

func (s *SPS) readReferenceSets(r *bits.Reader) {
	for range r.UEMax("num_short_term_ref_pic_sets", 64) {
		s.shortTerm = append(s.shortTerm, readRPS(r, s.shortTerm, false))
	}
	if s.hasLongTerm = r.Flag(); s.hasLongTerm {
		for range r.UEMax("num_long_term_ref_pics_sps", 32) {
			s.longTerm = append(s.longTerm, longTermRef{lsb: r.U(s.pocWidth), used: r.Flag()})
		}
	}
}

// E.2.1.
func (s *SPS) readVUI(r *bits.Reader) {
	s.Signal = nal.ReadSignalType(r)
	s.sitingAt = r.Pos()
	nal.SkipChromaLocation(r)
	s.sitingEnd = r.Pos()
	r.Skip(1) // neutral_chroma_indication_flag
	s.FieldSeq, s.HasPicStruct = r.Flag(), r.Flag()
	if r.Flag() { // default_display_window_flag
		r.SkipUE(4)
	}
	if s.timingAt = r.Pos(); r.Flag() {
		s.Timing = nal.Timing{UnitsInTick: r.I64(32), TimeScale: r.I64(32)}
		if r.Flag() { // vui_poc_proportional_to_timing_flag
			r.SkipUE(1)
		}
		if r.Flag() {
			s.HRD = readHRD(r, len(s.PTLs))
		}
	}
	s.timingEnd = r.Pos()
}

// Rewrite returns the SPS as a NAL unit with another profile, tier and level, clock and HRD, and with its DPBSize as that now stands.
// hrd may be nil. Sub-layers take the stream's level, and every other bit is kept.
func (s *SPS) Rewrite(ptl PTL, timing nal.Timing, hrd *HRD) []byte {
	const ptlAt = 8
	var w bits.Writer
	w.Copy(s.rbsp, 0, ptlAt)
	ptl.writeAll(&w, len(s.PTLs))
	w.Copy(s.rbsp, s.ptlEnd, s.ordering.start)
	s.ordering.write(&w, s.DPBSize)
	rest, hadVUI := s.timingEnd, s.timingAt > 0
	if hadVUI {
		w.Copy(s.rbsp, s.ordering.end, s.timingAt)
	} else {
		w.Copy(s.rbsp, s.ordering.end, s.vuiFlagAt)
		w.Flag(true)
		w.U(8, 0) // the flags before the timing
		rest = s.vuiFlagAt + 1
	}
	w.Flag(true)
	w.U(32, timing.UnitsInTick)
	w.U(32, timing.TimeScale)
	w.Flag(false) // vui_poc_proportional_to_timing_flag
	if w.Flag(hrd != nil); hrd != nil {
		hrd.write(&w)
	}
	if !hadVUI {
		w.Flag(false) // bitstream_restriction_flag
	}
	w.Copy(s.rbsp, rest, bits.StopPos(s.rbsp))
	return finish(TypeSPS, &w)
}
