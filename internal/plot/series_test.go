package plot

import (
	"encoding/binary"
	"math"
	"testing"
)

func TestThinningKeepsPeaksAndMarks(t *testing.T) {
	const length, at, buckets = 7200, 5000, 100
	p := Plot{Series: NewSeries(0.01), Marks: []*Series{NewSeries(0.01)}}
	for i := range length * 100 {
		p.Series.Add(float64(i)/100, map[int]float64{at * 100: 9, at*100 + 1: -9}[i])
	}
	p.Marks[0].Add(at, 1)
	c := p.Chart(buckets)
	if n := len(c.Values) / 8; n > buckets || float64(n)*c.Span < length || len(p.Series.Min) > MaxBuckets {
		t.Fatalf("%d buckets of %g s", n, c.Span)
	}
	for i := range len(c.Values) / 8 {
		value := func(at int) float32 { return math.Float32frombits(binary.LittleEndian.Uint32(c.Values[at:])) }
		low, high, marked := value(8*i), value(8*i+4), c.Marks[i/8]>>(i%8)&1 == 1
		if peak := i == int(at/c.Span); (low == -9) != peak || (high == 9) != peak || marked != peak {
			t.Errorf("bucket %d: %g to %g, marked %v", i, low, high, marked)
		}
	}
}
