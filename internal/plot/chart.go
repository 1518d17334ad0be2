package plot

import (
	"encoding/binary"
	"math"
	"slices"

	"pack/media"
)

// Chart is a Plot as the report's script reads it.
type Chart struct {
	PID    media.PID `json:"pid"`
	Title  string    `json:"title"`
	Unit   string    `json:"unit"`
	Limits []float64 `json:"limits"`
	Span   float64   `json:"span"`
	// Values holds each bucket's least and greatest value, as little-endian floats.
	Values []byte `json:"values"`
	// Marks has a bit for each bucket with a violation.
	Marks []byte `json:"marks"`
}

// Chart thins p to at most this many buckets, and keeps its peaks.
func (p Plot) Chart(buckets int) Chart {
	s := Series{p.Series.Span, slices.Clone(p.Series.Min), slices.Clone(p.Series.Max)}
	for len(s.Min) > max(buckets, 1) {
		s.Halve()
	}
	c := Chart{PID: p.PID, Title: p.Title, Unit: p.Unit, Limits: append([]float64{}, p.Limits...), Span: s.Span, Marks: make([]byte, len(s.Min)/8+1)}
	for i := range s.Min {
		c.Values = binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(c.Values, math.Float32bits(s.Min[i])), math.Float32bits(s.Max[i]))
	}
	for _, marks := range p.Marks {
		for i := range marks.Min {
			if at := min(int((float64(i)+0.5)*marks.Span/s.Span), len(s.Min)-1); marks.Min[i] <= marks.Max[i] {
				c.Marks[at/8] |= 1 << (at % 8)
			}
		}
	}
	return c
}
