package hevc

import (
	"fmt"

	"pack/internal/bits"
	"pack/internal/nal"
)

// The parsers stop at the last field that pack needs. The checks in this file read a parameter set to its end.

// Check reads the rest of the VPS (7.3.2.1), and returns its timing, which is zero if it states none.
func (v *VPS) Check() (nal.Timing, error) {
	const (
		reservedAt    = 16 // of vps_reserved_0xffff_16bits
		reservedValue = 0xFFFF
		maxLayerSets  = 1024
	)
	r := bits.NewReader(v.rbsp)
	r.Skip(reservedAt)
	if reserved := r.U(16); reserved != reservedValue {
		r.Failf("vps_reserved_0xffff_16bits is %#04x", reserved)
	}
	v.ordering.check(r)
	r.Skip(v.timingAt - r.Pos())
	var timing nal.Timing
	if r.Flag() { // vps_timing_info_present_flag
		timing.UnitsInTick = r.I64(32)
		timing.TimeScale = r.I64(32)
		if r.Flag() { // vps_poc_proportional_to_timing_flag
			r.UE() // vps_num_ticks_poc_diff_one_minus1
		}
		var common HRD
		for i := range r.UEMax("vps_num_hrd_parameters", maxLayerSets) {
			r.UEMax("hrd_layer_set_idx", maxLayerSets-1)
			if i == 0 || r.Flag() { // cprms_present_flag
				common = *readHRD(r, v.SubLayers)
			} else {
				common.readSubLayers(r, v.SubLayers, 0, 0)
			}
		}
	}
	extended := r.Flag() // vps_extension_flag
	return timing, checkEnd("VPS", r, v.rbsp, extended)
}

// Check reads the rest of the SPS (7.3.2.2, E.2.1).
func (s *SPS) Check() error {
	r := bits.NewReader(s.rbsp)
	s.ordering.check(r)
	hasVUI := s.timingEnd > 0
	r.Skip(max(s.timingEnd, s.vuiFlagAt+1))
	if hasVUI && r.Flag() { // bitstream_restriction_flag
		r.Skip(1) // tiles_fixed_structure_flag
		r.Skip(1) // motion_vectors_over_pic_boundaries_flag
		r.Skip(1) // restricted_ref_pic_lists_flag
		r.UE()    // min_spatial_segmentation_idc
		r.UE()    // max_bytes_per_pic_denom
		r.UE()    // max_bits_per_min_cu_denom
		r.UE()    // log2_max_mv_length_horizontal
		r.UE()    // log2_max_mv_length_vertical
	}
	extended := r.Flag() // sps_extension_present_flag
	return checkEnd("SPS", r, s.rbsp, extended)
}

// CheckPPS reads the whole of a PPS NAL unit (7.3.2.3), and holds its fields to their ranges (7.4.3.3).
func CheckPPS(unit []byte) error {
	const (
		maxReferenceIndex = 14
		lowestQP          = -(26 + 48) // at 16 bits
		highestQP         = 25
		maxChromaOffset   = 12
		maxFilterOffset   = 6
		maxDepth          = 3
		maxMergeLevel     = 4
	)
	rbsp := RBSP(nil, unit[:min(len(unit), maxParameterSet)])
	r := bits.NewReader(rbsp)
	readPPSStart(r)
	r.Skip(1) // sign_data_hiding_enabled_flag
	r.Skip(1) // cabac_init_present_flag
	r.UEMax("num_ref_idx_l0_default_active_minus1", maxReferenceIndex)
	r.UEMax("num_ref_idx_l1_default_active_minus1", maxReferenceIndex)
	r.SERange("init_qp_minus26", lowestQP, highestQP)
	r.Skip(1)     // constrained_intra_pred_flag
	r.Skip(1)     // transform_skip_enabled_flag
	if r.Flag() { // cu_qp_delta_enabled_flag
		r.UEMax("diff_cu_qp_delta_depth", maxDepth)
	}
	r.SERange("pps_cb_qp_offset", -maxChromaOffset, maxChromaOffset)
	r.SERange("pps_cr_qp_offset", -maxChromaOffset, maxChromaOffset)
	r.Skip(1)         // pps_slice_chroma_qp_offsets_present_flag
	r.Skip(1)         // weighted_pred_flag
	r.Skip(1)         // weighted_bipred_flag
	r.Skip(1)         // transquant_bypass_enabled_flag
	tiles := r.Flag() // tiles_enabled_flag
	r.Skip(1)         // entropy_coding_sync_enabled_flag
	if tiles {
		skipTiles(r)
	}
	r.Skip(1)     // pps_loop_filter_across_slices_enabled_flag
	if r.Flag() { // deblocking_filter_control_present_flag
		r.Skip(1)      // deblocking_filter_override_enabled_flag
		if !r.Flag() { // pps_deblocking_filter_disabled_flag
			r.SERange("pps_beta_offset_div2", -maxFilterOffset, maxFilterOffset)
			r.SERange("pps_tc_offset_div2", -maxFilterOffset, maxFilterOffset)
		}
	}
	if r.Flag() { // pps_scaling_list_data_present_flag
		skipScalingLists(r)
	}
	r.Skip(1) // lists_modification_present_flag
	r.UEMax("log2_parallel_merge_level_minus2", maxMergeLevel)
	r.Skip(1)            // slice_segment_header_extension_present_flag
	extended := r.Flag() // pps_extension_present_flag
	return checkEnd("PPS", r, rbsp, extended)
}

func skipTiles(r *bits.Reader) {
	const maxTiles = maxSide / 16 // along one side, each of one smallest tree block
	columns := r.UEMax("num_tile_columns_minus1", maxTiles)
	rows := r.UEMax("num_tile_rows_minus1", maxTiles)
	if !r.Flag() { // uniform_spacing_flag
		r.SkipUE(columns) // column_width_minus1
		r.SkipUE(rows)    // row_height_minus1
	}
	r.Skip(1) // loop_filter_across_tiles_enabled_flag
}

// checkEnd wants rbsp_trailing_bits next, unless an extension follows, which is not read.
func checkEnd(name string, r *bits.Reader, rbsp []byte, extended bool) error {
	r.CheckStop()
	if left := bits.StopPos(rbsp) - r.Pos(); left > 0 && !extended {
		r.Failf("%d bits are left over after its last field", left)
	}
	if r.Err() != nil {
		return fmt.Errorf("%s: %w", name, r.Err())
	}
	return nil
}
