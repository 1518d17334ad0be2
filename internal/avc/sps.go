package avc

import (
	"fmt"
	"slices"

	"pack/internal/bits"
	"pack/internal/nal"
	"pack/media"
)

const (
	maxSPSID        = 31
	maxPPSID        = 255
	maxMacroblocks  = 2047 // along one side
	maxParameterSet = 1 << 16
)

// SPS is a sequence parameter set or a subset one (7.3.2.1).
type SPS struct {
	ID      int
	Subset  bool
	Profile Profile
	Size    media.Size
	Signal  nal.Signal
	Timing  nal.Timing // one tick is a field
	HRD     HRD
	// FixedRate is fixed_frame_rate_flag, and FrameNumGaps is gaps_in_frame_num_value_allowed_flag.
	FixedRate, FrameNumGaps bool
	// Views lists the view_id of each view in view order, in an MVC or MVCD subset SPS.
	Views []int

	separatePlanes bool
	hasChroma      bool // ChromaArrayType is not 0
	framesOnly     bool
	frameNumWidth  int
	order          orderRule
	hasPicStruct   bool

	// The bits of rbsp from hrdAt to hrdEnd are the HRD parameters, for Rewrite.
	rbsp          []byte
	hrdAt, hrdEnd int
}

// HRD joins the NAL and VCL hrd_parameters (E.1.2), whose field widths must agree.
type HRD struct {
	NAL, VCL []nal.Schedule
	LowDelay bool

	initialDelayWidth, removalDelayWidth, outputDelayWidth, timeOffsetWidth int
}

// Present reports whether the SPS has any HRD parameters.
func (h *HRD) Present() bool { return len(h.NAL)+len(h.VCL) > 0 }

// ParseSPS reads an SPS or subset SPS NAL unit.
func ParseSPS(h Header, unit []byte) (*SPS, error) {
	rbsp := h.RBSP(nil, unit[:min(len(unit), maxParameterSet)])
	r := bits.NewReader(rbsp)
	s := &SPS{rbsp: rbsp, Subset: h.Type == TypeSubsetSPS, Profile: Profile{r.Byte(8), r.Byte(8), r.Byte(8)}, Signal: nal.NoSignal}
	s.ID = r.UEMax("seq_parameter_set_id", maxSPSID)
	chroma := 1
	if idc := s.Profile.IDC; idc != 66 && idc != 77 && idc != 88 {
		chroma = s.readChroma(r)
	}
	s.hasChroma = chroma != 0 && !s.separatePlanes
	s.frameNumWidth = r.UEMax("log2_max_frame_num_minus4", 12) + 4
	s.order.read(r)
	r.SkipUE(1) // max_num_ref_frames
	s.FrameNumGaps = r.Flag()
	s.readSize(r, chroma)
	if r.Flag() {
		s.readVUI(r)
	}
	if idc := s.Profile.IDC; s.Subset && (idc == 118 || idc == 128 || idc == 138) {
		s.readViews(r)
	}
	if r.CheckStop(); r.Err() != nil {
		return nil, fmt.Errorf("SPS: %w", r.Err())
	}
	return s, nil
}

func (s *SPS) readChroma(r *bits.Reader) int {
	chroma, lists := r.UEMax("chroma_format_idc", 3), 8
	if chroma == 3 {
		s.separatePlanes, lists = r.Flag(), 12
	}
	r.SkipUE(2) // bit depths
	r.Skip(1)
	if !r.Flag() { // seq_scaling_matrix_present_flag
		return chroma
	}
	for i := range lists {
		if !r.Flag() {
			continue
		}
		size := 16
		if i >= 6 {
			size = 64
		}
		for scale := int64(8); size > 0 && scale != 0; size-- { // 7.3.2.1.1.1
			scale = (scale + r.SE()) & 0xFF
		}
	}
	return chroma
}

func (s *SPS) readSize(r *bits.Reader, chroma int) {
	s.Size = media.Size{Width: 16 * (r.UEMax("the width", maxMacroblocks) + 1), Height: 16 * (r.UEMax("the height", maxMacroblocks) + 1)}
	unitX, unitY := [...]int{1, 2, 2, 1}[chroma], [...]int{1, 2, 1, 1}[chroma]
	if s.framesOnly = r.Flag(); !s.framesOnly {
		r.Skip(1)
		s.Size.Height, unitY = 2*s.Size.Height, 2*unitY
	}
	r.Skip(1)
	if r.Flag() { // frame_cropping_flag
		crop := func() int { return r.UEMax("a crop offset", 1<<15) + r.UEMax("a crop offset", 1<<15) }
		s.Size.Width -= unitX * crop()
		s.Size.Height -= unitY * crop()
	}
	if s.Size.Width <= 0 || s.Size.Height <= 0 {
		r.Failf("the picture size is %v", s.Size)
	}
}

// E.1.1.
func (s *SPS) readVUI(r *bits.Reader) {
	s.Signal = nal.ReadSignal(r)
	if r.Flag() {
		s.Timing = nal.Timing{UnitsInTick: r.I64(32), TimeScale: r.I64(32)}
		s.FixedRate = r.Flag()
	}
	s.hrdAt = r.Pos()
	s.HRD.NAL = s.HRD.read(r)
	s.HRD.VCL = s.HRD.read(r)
	if s.HRD.Present() {
		s.HRD.LowDelay = r.Flag()
	}
	s.hrdEnd = r.Pos()
	if s.hasPicStruct = r.Flag(); s.Subset && r.Flag() { // bitstream_restriction_flag; only a subset SPS goes on
		r.Skip(1)
		r.SkipUE(6)
	}
}

func (h *HRD) read(r *bits.Reader) (list []nal.Schedule) {
	if !r.Flag() {
		return nil
	}
	count := r.UEMax("cpb_cnt_minus1", 31) + 1
	rateScale, sizeScale := r.U(4), r.U(4)
	for range count {
		list = append(list, nal.Schedule{
			Rate: media.BitRate(r.UE()+1) * nal.RateStep << rateScale,
			Size: media.Bits(r.UE()+1) * nal.SizeStep << sizeScale,
			CBR:  r.Flag(),
		})
	}
	h.initialDelayWidth, h.removalDelayWidth, h.outputDelayWidth = r.U(5)+1, r.U(5)+1, r.U(5)+1
	h.timeOffsetWidth = r.U(5)
	return list
}

// H.7.3.2.1.4 and I.7.3.2.1.5.
func (s *SPS) readViews(r *bits.Reader) {
	r.Skip(1) // bit_equal_to_one
	for range r.UEMax("num_views_minus1", 1023) + 1 {
		s.Views = append(s.Views, r.UEMax("view_id", 1023))
		if s.Profile.IDC == 138 {
			r.Skip(2) // depth and texture present
		}
	}
}

// ParseBufferingPeriod reads the payload of D.1.2.
func (h *HRD) ParseBufferingPeriod(payload []byte) (nal.BufferingPeriod, error) {
	r := bits.NewReader(payload)
	r.SkipUE(1)
	bp := nal.BufferingPeriod{
		NAL: nal.ReadInitialDelays(r, len(h.NAL), h.initialDelayWidth, false),
		VCL: nal.ReadInitialDelays(r, len(h.VCL), h.initialDelayWidth, false),
	}
	if r.Err() != nil {
		return bp, fmt.Errorf("buffering period SEI: %w", r.Err())
	}
	return bp, nil
}

// ParsePictureTiming reads the delays at the start of D.1.3.
func (h *HRD) ParsePictureTiming(payload []byte) (nal.PictureTiming, error) {
	r := bits.NewReader(payload)
	pt := nal.PictureTiming{Removal: nal.ClockTicks(r.I64(h.removalDelayWidth)), Output: nal.ClockTicks(r.I64(h.outputDelayWidth))}
	if r.Err() != nil {
		return pt, fmt.Errorf("picture timing SEI: %w", r.Err())
	}
	return pt, nil
}

// RemovalDelayWidth is the width of cpb_removal_delay, in bits.
func (h *HRD) RemovalDelayWidth() int { return h.removalDelayWidth }

// ViewOrder is the view order index of a view_id, or -1.
func (s *SPS) ViewOrder(view int) int { return slices.Index(s.Views, view) }

// MaxFrameNum is where frame_num wraps.
func (s *SPS) MaxFrameNum() int { return 1 << s.frameNumWidth }

// SeparatePlanes reports whether each colour plane has slices of its own.
func (s *SPS) SeparatePlanes() bool { return s.separatePlanes }

// Fields is for how many fields a picture timing message shows its picture (Table E-6), or 0 if it does not say.
func (s *SPS) Fields(payload []byte) int {
	if !s.hasPicStruct {
		return 0
	}
	r := bits.NewReader(payload)
	r.Skip(s.HRD.removalDelayWidth + s.HRD.outputDelayWidth)
	return [16]int{2, 1, 1, 2, 2, 3, 3, 4, 6}[r.U(4)] // by pic_struct
}

// WithoutFixedRate returns the SPS with fixed_frame_rate_flag cleared, for Rewrite.
func (s *SPS) WithoutFixedRate() *SPS {
	changed := *s
	if s.FixedRate {
		flagAt := s.hrdAt - 1
		changed.FixedRate = false
		changed.rbsp = slices.Clone(s.rbsp)
		changed.rbsp[flagAt/8] &^= 0x80 >> (flagAt % 8)
	}
	return &changed
}
