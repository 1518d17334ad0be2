package avc

import (
	"pack/internal/bits"
	"pack/internal/nal"
)

// Rewrite returns the SPS as a NAL unit without HRD parameters, and with at least this level_idc.
func (s *SPS) Rewrite(level uint8) []byte {
	var w bits.Writer
	rest := 0
	if s.HRD.Present() {
		w.Copy(s.rbsp, 0, s.hrdAt)
		w.U(2, 0) // neither a NAL nor a VCL HRD
		rest = s.hrdEnd
	}
	w.Copy(s.rbsp, rest, bits.StopPos(s.rbsp))
	w.Stop()
	rbsp := w.Bytes()
	if own := s.Profile.level(); own < level && len(rbsp) > 2 {
		if rbsp[2] = level; own != s.Profile.Level {
			rbsp[1] &^= constraintSet3 // which meant level 1b
		}
	}
	kind := TypeSPS
	if s.Subset {
		kind = TypeSubsetSPS
	}
	return nal.Escape([]byte{0x60 | byte(kind)}, rbsp)
}

// RewritePictureTiming returns the payload of D.1.3 as it stands once the SPS has no HRD, or nil if nothing is left of it.
func (s *SPS) RewritePictureTiming(payload []byte) []byte {
	if !s.hasPicStruct {
		return nil
	}
	r := bits.NewReader(payload)
	r.Skip(s.HRD.removalDelayWidth + s.HRD.outputDelayWidth)
	var w bits.Writer
	carry := func(n int) int64 {
		v := r.I64(n)
		w.U(n, v)
		return v
	}
	for range [16]int{1, 1, 1, 2, 2, 3, 3, 2, 3}[carry(4)] { // NumClockTS by pic_struct, Table D-1
		if carry(1) == 0 {
			continue
		}
		carry(2 + 1 + 5)
		full := carry(1) == 1
		carry(1 + 1 + 8)
		for _, width := range [...]int{6, 6, 5} { // seconds, minutes, hours
			if !full && carry(1) == 0 {
				break
			}
			carry(width)
		}
		// Without an HRD, the signed time_offset has 24 bits.
		spare := 64 - s.HRD.timeOffsetWidth
		w.U(24, r.I64(s.HRD.timeOffsetWidth)<<spare>>spare)
	}
	if r.Err() != nil {
		return nil
	}
	if !w.Aligned() {
		w.Stop()
	}
	return w.Bytes()
}
