package avc

import (
	"fmt"

	"pack/internal/bits"
	"pack/internal/nal"
)

// ParseConfig reads an AVCDecoderConfigurationRecord (ISO/IEC 14496-15 5.3.3.1, with Corrigendum 1).
func ParseConfig(record []byte) (nal.Config, error) {
	r := bits.NewReader(record)
	if version := r.U(8); version != 1 {
		r.Failf("its version is %d, and only 1 is defined", version)
	}
	profile := r.U(8)
	r.Skip(16 + 6)
	c := nal.Config{LengthSize: r.U(2) + 1}
	c.ParameterSets = nal.ReadConfigUnits(nil, r, r.U(8)&0x1F)
	pictureSets := nal.ReadConfigUnits(nil, r, r.U(8))
	if c.LengthSize == 3 {
		r.Failf("its length fields have 3 bytes, where 1, 2 or 4 are allowed")
	}
	if r.Err() != nil {
		return nal.Config{}, fmt.Errorf("AVC decoder configuration record: %w", r.Err())
	}
	// The corrigendum ties the extension to AVCProfileIndication. Many writers leave it out or cut it short.
	if profile == 100 || profile == 110 || profile == 122 || profile == 144 {
		r.Skip(24)
		if extensions := nal.ReadConfigUnits(nil, r, r.U(8)); r.Err() == nil {
			c.ParameterSets = append(c.ParameterSets, extensions...)
		}
	}
	c.ParameterSets = append(c.ParameterSets, pictureSets...)
	return c, nil
}
