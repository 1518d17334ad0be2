package hevc

import (
	"pack/internal/bits"
	"pack/media"
)

// WithChromaSiting returns the SPS as a NAL unit whose VUI states this siting (E.2.1). The SPS must have a VUI,
// as one from Rewrite does.
func (s *SPS) WithChromaSiting(siting media.ChromaSiting) []byte {
	var w bits.Writer
	w.Copy(s.rbsp, 0, s.sitingAt)
	w.Flag(true)        // chroma_loc_info_present_flag
	w.UE(int64(siting)) // chroma_sample_loc_type_top_field
	w.UE(int64(siting)) // chroma_sample_loc_type_bottom_field
	w.Copy(s.rbsp, s.sitingEnd, bits.StopPos(s.rbsp))
	return finish(TypeSPS, &w)
}
