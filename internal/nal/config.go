package nal

import (
	"fmt"

	"pack/internal/bits"
)

// Config is a decoder configuration record of ISO/IEC 14496-15. Its units point into the record.
type Config struct {
	// LengthSize is how many bytes give the length of each NAL unit in a sample.
	LengthSize    int
	ParameterSets [][]byte
	SEI           [][]byte
}

// ReadConfigUnits appends count units, each behind a 16-bit length.
func ReadConfigUnits(units [][]byte, r *bits.Reader, count int) [][]byte {
	for ; count > 0 && r.Err() == nil; count-- {
		if unit := r.Bytes(r.U(16)); len(unit) > 0 {
			units = append(units, unit)
		}
	}
	return units
}

// SplitSample appends the NAL units of a sample. They point into it.
func (c Config) SplitSample(units [][]byte, sample []byte) ([][]byte, error) {
	for len(sample) >= c.LengthSize {
		size := 0
		for _, b := range sample[:c.LengthSize] {
			size = size<<8 | int(b)
		}
		if sample = sample[c.LengthSize:]; size > len(sample) {
			return units, fmt.Errorf("a NAL unit of %d bytes overruns the %d left in its sample", size, len(sample))
		}
		if unit := TrimZeros(sample[:size]); len(unit) > 0 {
			units = append(units, unit)
		}
		sample = sample[size:]
	}
	if len(TrimZeros(sample)) > 0 {
		return units, fmt.Errorf("a sample ends inside a length field")
	}
	return units, nil
}
