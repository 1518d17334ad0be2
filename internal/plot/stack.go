package plot

import (
	"encoding/binary"
	"math"
)

// maxStackBuckets bounds the length of each band. It is about twice the width of the page in pixels.
const maxStackBuckets = 2048

// Stack counts events for several bands, in a bounded number of equal spans of time. When time outgrows it the
// spans double, so no event is ever lost.
type Stack struct {
	span  float64 // seconds in each bucket
	bands []*Band
}

// Band is one layer of a Stack.
type Band struct {
	counts []int64 // by bucket, up to the last with an event
}

// NewStack returns a stack whose buckets start out span seconds long.
func NewStack(span float64) *Stack { return &Stack{span: span} }

// NewBand adds an empty band.
func (s *Stack) NewBand() *Band {
	b := new(Band)
	s.bands = append(s.bands, b)
	return b
}

// Count records one event of a band, at a time in seconds.
func (s *Stack) Count(b *Band, seconds float64) {
	seconds = max(seconds, 0)
	for seconds >= s.span*maxStackBuckets {
		for _, band := range s.bands {
			band.counts = merged(band.counts, 2)
		}
		s.span *= 2
	}
	i := int(seconds / s.span)
	for len(b.counts) <= i {
		b.counts = append(b.counts, 0)
	}
	b.counts[i]++
}

// merged sums each run of so many buckets.
func merged(counts []int64, run int) []int64 {
	sums := make([]int64, (len(counts)+run-1)/run)
	for i, n := range counts {
		sums[i/run] += n
	}
	return sums
}

// Thinned returns the counts of each band as little-endian floats, and the seconds that each count covers. It merges
// buckets until about so many are left over all bands.
func (s *Stack) Thinned(bands []*Band, buckets int) (counts [][]byte, span float64) {
	held := 0
	for _, b := range bands {
		held += len(b.counts)
	}
	run := max((held+buckets-1)/buckets, 1)
	for _, b := range bands {
		coded := []byte{}
		for _, n := range merged(b.counts, run) {
			coded = binary.LittleEndian.AppendUint32(coded, math.Float32bits(float32(n)))
		}
		counts = append(counts, coded)
	}
	return counts, s.span * float64(run)
}
