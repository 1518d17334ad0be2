package hevc

import (
	"fmt"

	"pack/internal/bits"
	"pack/internal/nal"
)

// ParseBufferingPeriod reads the payload of D.2.2.
func (h *HRD) ParseBufferingPeriod(payload []byte) (nal.BufferingPeriod, error) {
	r := bits.NewReader(payload)
	r.SkipUE(1) // bp_seq_parameter_set_id
	alternatives := h.SubPicture
	if !h.SubPicture && r.Flag() { // irap_cpb_params_present_flag
		alternatives = true
		r.Skip(h.RemovalDelayWidth + h.OutputDelayWidth)
	}
	bp := nal.BufferingPeriod{Concatenation: r.Flag(), Delta: nal.ClockTicks(r.I64(h.RemovalDelayWidth) + 1)}
	bp.NAL = nal.ReadInitialDelays(r, len(h.Top().NAL), h.InitialDelayWidth, alternatives)
	bp.VCL = nal.ReadInitialDelays(r, len(h.Top().VCL), h.InitialDelayWidth, alternatives)
	if r.Err() != nil {
		return bp, fmt.Errorf("buffering period SEI: %w", r.Err())
	}
	return bp, nil
}

// BufferingPeriod returns the message for the SPS with this id.
func (h *HRD) BufferingPeriod(spsID int, bp nal.BufferingPeriod) nal.SEI {
	var w bits.Writer
	w.UE(int64(spsID))
	copies := 2 // the alternative delays repeat the default ones
	if !h.SubPicture {
		w.Flag(false) // irap_cpb_params_present_flag
		copies = 1
	}
	w.Flag(bp.Concatenation)
	w.U(h.RemovalDelayWidth, int64(max(bp.Delta, 1)-1))
	for _, list := range [][]nal.InitialDelay{bp.NAL, bp.VCL} {
		for _, d := range list {
			for range copies {
				w.U(h.InitialDelayWidth, int64(d.Delay))
				w.U(h.InitialDelayWidth, int64(d.Offset))
			}
		}
	}
	return message(nal.SEIBufferingPeriod, &w)
}

// picStructWidth covers pic_struct, source_scan_type and duplicate_flag.
const picStructWidth = 7

// PicStruct is the first seven bits of a picture timing message, where the SPS says that they exist.
type PicStruct uint8

// Periods is for how many elemental periods the picture is shown: DeltaToDivisor (E.3.2).
func (p PicStruct) Periods() int {
	const otherBits = 3 // source_scan_type and duplicate_flag
	return max([16]int{3: 2, 4: 2, 5: 3, 6: 3, 7: 2, 8: 3}[p>>otherBits&15], 1)
}

// ParsePictureTiming reads the payload of D.2.3. Without an HRD it holds no delays.
func (s *SPS) ParsePictureTiming(payload []byte) (PicStruct, nal.PictureTiming, error) {
	r := bits.NewReader(payload)
	var ps PicStruct
	var pt nal.PictureTiming
	if s.HasPicStruct {
		ps = PicStruct(r.U(picStructWidth))
	}
	if h := s.HRD; h != nil && (h.HasNAL || h.HasVCL) {
		pt.Removal = nal.ClockTicks(r.I64(h.RemovalDelayWidth) + 1)
		pt.Output = nal.ClockTicks(r.I64(h.OutputDelayWidth))
	}
	if r.Err() != nil {
		return ps, pt, fmt.Errorf("picture timing SEI: %w", r.Err())
	}
	return ps, pt, nil
}

// PictureTiming returns the message for a picture of this SPS, which must have an HRD.
func (s *SPS) PictureTiming(ps PicStruct, pt nal.PictureTiming) nal.SEI {
	var w bits.Writer
	if s.HasPicStruct {
		w.U(picStructWidth, int64(ps))
	}
	w.U(s.HRD.RemovalDelayWidth, int64(max(pt.Removal, 1)-1))
	w.U(s.HRD.OutputDelayWidth, int64(pt.Output))
	if s.HRD.SubPicture {
		w.U(1, 0) // pic_dpb_output_du_delay
	}
	return message(nal.SEIPictureTiming, &w)
}

func message(t nal.SEIType, w *bits.Writer) nal.SEI {
	if !w.Aligned() {
		w.Stop() // payload_bit_equal_to_one, D.2.1
	}
	return nal.SEI{Type: t, Payload: w.Bytes()}
}
