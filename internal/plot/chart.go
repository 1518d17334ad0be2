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
	// Guide has the time in seconds and the level of each of its steps.
	Guide [][2]float32 `json:"guide,omitempty"`
	Note  string       `json:"remark,omitempty"`
}

// Chart thins p to at most this many buckets, and keeps its peaks.
func (p Plot) Chart(buckets int) Chart {
	s := Series{
		Span: p.Series.Span,
		Min:  slices.Clone(p.Series.Min),
		Max:  slices.Clone(p.Series.Max),
	}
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
	c.Guide = p.Guide.steps(min(buckets/bucketsPerStep, maxSteps))
	c.Note = p.Note
	return c
}

// A guide takes a small share of a chart's room.
const (
	bucketsPerStep = 16
	maxSteps       = 256
)

// steps lists where the series changes, thinned to at most so many places.
func (s *Series) steps(most int) [][2]float32 {
	if s == nil {
		return nil
	}
	thinned := Series{
		Span: s.Span,
		Min:  slices.Clone(s.Min),
		Max:  slices.Clone(s.Max),
	}
	for ; ; thinned.Halve() {
		var list [][2]float32
		for i, level := range thinned.Max {
			if thinned.Min[i] <= level && (len(list) == 0 || list[len(list)-1][1] != level) {
				list = append(list, [2]float32{float32(float64(i) * thinned.Span), level})
			}
		}
		if len(list) <= max(most, 1) {
			return list
		}
	}
}
