package hevc

import (
	"fmt"

	"pack/internal/bits"
)

// VPS is a video parameter set (7.3.2.1), up to its timing information.
type VPS struct {
	ID        int
	Layers    int
	SubLayers int
	PTL       PTL
	DPBSize   int // pictures, for the whole stream

	rbsp     []byte
	ordering ordering
	timingAt int
}

// ParseVPS reads a VPS NAL unit.
func ParseVPS(unit []byte) (*VPS, error) {
	v := &VPS{rbsp: RBSP(nil, unit[:min(len(unit), maxParameterSet)])}
	r := bits.NewReader(v.rbsp)
	v.ID = r.U(4)
	r.Skip(2) // whether the base layer is internal, and available
	v.Layers = r.U(6) + 1
	v.SubLayers = r.U(3) + 1
	if v.SubLayers > maxSubLayers {
		return nil, fmt.Errorf("VPS: %d sub-layers, above the limit of %d", v.SubLayers, maxSubLayers)
	}
	r.Skip(1)  // vps_temporal_id_nesting_flag
	r.Skip(16) // vps_reserved_0xffff_16bits
	v.PTL = readPTLs(r, v.SubLayers)[v.SubLayers-1]
	v.ordering = readOrdering(r, v.SubLayers)
	v.DPBSize = v.ordering.top().dpbSize
	layerIDs := r.U(6) + 1
	r.Skip(layerIDs * r.UEMax("vps_num_layer_sets_minus1", 1023))
	v.timingAt = r.Pos()
	r.Skip(1)
	if r.CheckStop(); r.Err() != nil {
		return nil, fmt.Errorf("VPS: %w", r.Err())
	}
	return v, nil
}

// Rewrite returns a single-layer VPS as a NAL unit with the profile, tier, level and DPB size of sps.
// It leaves out timing and HRD parameters, so that those of the SPS stand alone.
func (v *VPS) Rewrite(sps *SPS) []byte {
	const ptlAt = 32
	var w bits.Writer
	w.Copy(v.rbsp, 0, ptlAt)
	sps.PTL().writeAll(&w, v.SubLayers)
	v.ordering.write(&w, sps.DPBSize)
	w.Copy(v.rbsp, v.ordering.end, v.timingAt)
	w.U(2, 0) // vps_timing_info_present_flag, vps_extension_flag
	return finish(TypeVPS, &w)
}
