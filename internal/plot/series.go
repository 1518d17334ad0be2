// Package plot keeps measurements over time in bounded memory.
package plot

import (
	"math"

	"pack/media"
)

// Series holds the least and greatest value in each of a bounded number of equal spans of
// time. When time outgrows it the spans double, so no peak is ever lost. A nil Series ignores its input.
type Series struct {
	Span     float64   // seconds in each bucket
	Min, Max []float32 // Min is above Max in a bucket without data
	buckets  int       // the most that it may have
}

// MaxBuckets bounds the length of a Series.
const MaxBuckets = 8192

// NewSeries returns a series whose buckets start out span seconds long.
func NewSeries(span float64) *Series { return NewCoarseSeries(span, MaxBuckets) }

// NewCoarseSeries is NewSeries with at most so many buckets.
func NewCoarseSeries(span float64, buckets int) *Series {
	return &Series{
		Span:    span,
		buckets: buckets,
	}
}

// Add records a value at a time in seconds.
func (s *Series) Add(seconds, value float64) {
	if s == nil {
		return
	}
	seconds = max(seconds, 0)
	for seconds >= s.Span*float64(s.buckets) {
		s.Halve()
	}
	i := int(seconds / s.Span)
	for len(s.Min) <= i {
		s.Min, s.Max = append(s.Min, math.MaxFloat32), append(s.Max, -math.MaxFloat32)
	}
	s.Min[i], s.Max[i] = min(s.Min[i], float32(value)), max(s.Max[i], float32(value))
}

// Halve merges neighbouring buckets.
func (s *Series) Halve() {
	n := (len(s.Min) + 1) / 2
	for i := range n {
		next := min(2*i+1, len(s.Min)-1)
		s.Min[i], s.Max[i] = min(s.Min[2*i], s.Min[next]), max(s.Max[2*i], s.Max[next])
	}
	s.Min, s.Max, s.Span = s.Min[:n], s.Max[:n], 2*s.Span
}

// Plot is one chart of a report.
type Plot struct {
	PID   media.PID
	Title string
	Unit  string
	// Limits are drawn as lines.
	Limits []float64
	Series *Series
	// Guide, unless it is nil, is a level that may change with time. It is drawn as the limits are.
	Guide *Series
	// Note, unless it is empty, stands in place of the peak and the limit.
	Note string
	// Marks are the times of violations.
	Marks []*Series
}
