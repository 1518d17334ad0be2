package avc

// Interlaced reports whether pictures may be coded as fields: frame_mbs_only_flag is 0 (7.4.2.1.1).
func (s *SPS) Interlaced() bool { return !s.framesOnly }
