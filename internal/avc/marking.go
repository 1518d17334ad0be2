package avc

import (
	"fmt"

	"pack/internal/bits"
)

const (
	maxReferenceIndex = 31
	// maxWholeSliceHeader covers a header with a full table of prediction weights.
	maxWholeSliceHeader = 1024
	// usualSliceHeader is tried first, since unescaping is most of the work.
	usualSliceHeader = 48
)

// The values of slice_type modulo 5 (Table 7-6).
const (
	sliceP = iota
	sliceB
	sliceI
	sliceSP
	sliceSI
)

// pictureTools is what the rest of a slice header needs of its PPS.
type pictureTools struct {
	bottomOrder    bool // bottom_field_pic_order_in_frame_present_flag
	references     [2]int
	weighted       bool
	weightedBipred int
	redundant      bool
}

// readTools reads a PPS from after its ids, up to the fields that only the High profiles have (7.3.2.2).
func readTools(r *bits.Reader) (t pictureTools) {
	const (
		lowestQP        = -(26 + 36) // at 14 bits
		highestQP       = 25
		maxChromaOffset = 12
		maxBipred       = 2
	)
	r.Skip(1) // entropy_coding_mode_flag
	t.bottomOrder = r.Flag()
	skipSliceGroups(r)
	t.references[0] = r.UEMax("num_ref_idx_l0_default_active_minus1", maxReferenceIndex) + 1
	t.references[1] = r.UEMax("num_ref_idx_l1_default_active_minus1", maxReferenceIndex) + 1
	t.weighted = r.Flag()
	t.weightedBipred = r.U(2)
	if t.weightedBipred > maxBipred {
		r.Failf("weighted_bipred_idc is %d", t.weightedBipred)
	}
	r.SERange("pic_init_qp_minus26", lowestQP, highestQP)
	r.SERange("pic_init_qs_minus26", lowestQP, highestQP)
	r.SERange("chroma_qp_index_offset", -maxChromaOffset, maxChromaOffset)
	r.Skip(1) // deblocking_filter_control_present_flag
	r.Skip(1) // constrained_intra_pred_flag
	t.redundant = r.Flag()
	r.CheckStop()
	return t
}

func skipSliceGroups(r *bits.Reader) {
	// slice_group_map_type (7.4.2.2)
	const interleaved, dispersed, foreground, explicit = 0, 1, 2, 6
	groups := r.UEMax("num_slice_groups_minus1", 7) + 1
	if groups == 1 {
		return
	}
	switch r.UEMax("slice_group_map_type", explicit) {
	case interleaved:
		r.SkipUE(groups) // run_length_minus1
	case dispersed:
	case foreground:
		r.SkipUE(2 * (groups - 1)) // top_left, bottom_right
	case explicit:
		idWidth := [...]int{2: 1, 2, 2, 3, 3, 3, 3}[groups]
		r.Skip(idWidth * (r.UEMax("pic_size_in_map_units_minus1", maxMacroblocks*maxMacroblocks) + 1))
	default:
		r.Skip(1) // slice_group_change_direction_flag
		r.UE()    // slice_group_change_rate_minus1
	}
}

// CheckPPS returns what is wrong with the last PPS of this id, beyond its ids.
func (p *Parser) CheckPPS(id int) error {
	if pps := p.pps[id]; pps != nil && pps.toolsErr != nil {
		return fmt.Errorf("PPS: %w", pps.toolsErr)
	}
	return nil
}

// Resets reports whether a base layer slice has memory_management_control_operation 5, after which frame_num and
// the order count start again. s is what Slice returned for unit. known is false if the header cannot be read so far.
func (p *Parser) Resets(s *Slice, unit []byte) (resets, known bool) {
	if !s.Reference || s.IDR {
		return false, true
	}
	if s.PPS.toolsErr != nil {
		return false, false
	}
	for _, size := range [...]int{usualSliceHeader, maxWholeSliceHeader} {
		p.rbsp = s.RBSP(p.rbsp[:0], unit[:min(len(unit), size)])
		r := bits.NewReader(p.rbsp)
		r.Skip(s.orderEnd)
		s.skipToMarking(r)
		resets = readMarking(r)
		if r.Err() == nil {
			return resets, true
		}
	}
	return false, false
}

// skipToMarking passes from the first order count field to dec_ref_pic_marking (7.3.3).
func (s *Slice) skipToMarking(r *bits.Reader) {
	tools := &s.PPS.tools
	if o := &s.SPS.order; tools.bottomOrder && !s.Field && (o.kind == 0 || o.kind == 1 && !o.noDeltas) {
		r.SE() // delta_pic_order_cnt_bottom, or delta_pic_order_cnt[1]
	}
	if tools.redundant {
		r.UE() // redundant_pic_cnt
	}
	if s.Intra {
		return
	}
	references := tools.references
	lists := references[:1]
	weighted := tools.weighted
	if s.kind == sliceB {
		r.Skip(1) // direct_spatial_mv_pred_flag
		lists = references[:]
		weighted = tools.weightedBipred == 1
	}
	if r.Flag() { // num_ref_idx_active_override_flag
		for i := range lists {
			lists[i] = r.UEMax("num_ref_idx_active_minus1", maxReferenceIndex) + 1
		}
	}
	for range lists {
		skipListModification(r)
	}
	if weighted {
		skipWeights(r, lists, s.SPS.hasChroma)
	}
}

// 7.3.3.1.
func skipListModification(r *bits.Reader) {
	const endOfList = 3
	if !r.Flag() { // ref_pic_list_modification_flag
		return
	}
	for r.Err() == nil && r.UEMax("modification_of_pic_nums_idc", endOfList) != endOfList {
		r.UE() // abs_diff_pic_num_minus1, or long_term_pic_num
	}
}

// 7.3.3.2.
func skipWeights(r *bits.Reader, lists []int, hasChroma bool) {
	r.UE() // luma_log2_weight_denom
	if hasChroma {
		r.UE() // chroma_log2_weight_denom
	}
	for _, references := range lists {
		for range references {
			if r.Flag() { // luma_weight_flag
				r.SkipUE(2) // the weight and offset
			}
			if hasChroma && r.Flag() { // chroma_weight_flag
				r.SkipUE(4) // the same for Cb and Cr
			}
		}
	}
}

// readMarking reads dec_ref_pic_marking of a picture that is not IDR (7.3.3.3).
func readMarking(r *bits.Reader) (resets bool) {
	const end, reset = 0, 5
	operands := [...]int{0, 1, 1, 2, 1, 0, 1}
	if !r.Flag() { // adaptive_ref_pic_marking_mode_flag
		return false
	}
	for {
		operation := r.UEMax("memory_management_control_operation", len(operands)-1)
		if operation == end { // as it is after an error
			return resets
		}
		resets = resets || operation == reset
		r.SkipUE(operands[operation])
	}
}
