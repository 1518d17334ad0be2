package hevc

import (
	"fmt"

	"pack/internal/bits"
)

// PPS is the start of a picture parameter set (7.3.2.3): what slice headers need.
type PPS struct {
	ID, SPSID int

	dependentSlices bool
	hasOutputFlag   bool
	extraBits       int
}

// ParsePPS reads a PPS NAL unit.
func ParsePPS(unit []byte) (*PPS, error) {
	r := bits.NewReader(RBSP(nil, unit[:min(len(unit), 16)]))
	p := readPPSStart(r)
	if r.Err() != nil {
		return nil, fmt.Errorf("PPS: %w", r.Err())
	}
	return p, nil
}

func readPPSStart(r *bits.Reader) *PPS {
	return &PPS{
		ID:              r.UEMax("pps_pic_parameter_set_id", maxPPSID),
		SPSID:           r.UEMax("pps_seq_parameter_set_id", maxSPSID),
		dependentSlices: r.Flag(),
		hasOutputFlag:   r.Flag(),
		extraBits:       r.U(3),
	}
}
