package hevc

import (
	"fmt"

	"pack/internal/bits"
	"pack/internal/nal"
)

// ParseConfig reads an HEVCDecoderConfigurationRecord (ISO/IEC 14496-15 8.3.3.1). It passes over
// arrays of other types, and whatever follows the last array, as that clause asks.
func ParseConfig(record []byte) (nal.Config, error) {
	r := bits.NewReader(record)
	if version := r.U(8); version != 1 {
		r.Failf("its version is %d, and ISO/IEC 14496-15 8.3.3.1.1 forbids reading any but 1", version)
	}
	r.Skip(20*8 + 6) // the profile and format, which the parameter sets repeat
	c := nal.Config{LengthSize: r.U(2) + 1}
	byType := map[Type][][]byte{}
	for range r.U(8) {
		t := Type(r.U(8) & 0x3F)
		byType[t] = nal.ReadConfigUnits(byType[t], r, r.U(16))
	}
	for _, t := range []Type{TypeVPS, TypeSPS, TypePPS} {
		c.ParameterSets = append(c.ParameterSets, byType[t]...)
	}
	if c.SEI = byType[TypePrefixSEI]; c.LengthSize == 3 {
		r.Failf("its length fields have 3 bytes, where 1, 2 or 4 are allowed")
	}
	if r.Err() != nil {
		return nal.Config{}, fmt.Errorf("HEVC decoder configuration record: %w", r.Err())
	}
	return c, nil
}
