package bits

import "testing"

// UE has one path for codes that lie within eight bytes, and one for the rest.
func TestUEReadsEveryWidthAtEveryPlace(t *testing.T) {
	for width := range 32 {
		for lead := range 8 {
			for _, tail := range []int{0, 64} {
				want := int64(1)<<(width+1) - 2
				var w Writer
				w.Ones(lead)
				w.UE(want)
				w.U(tail, 0)
				r := NewReader(w.Bytes())
				r.Skip(lead)
				if got := r.UE(); got != want || r.Pos() != lead+2*width+1 || r.Err() != nil {
					t.Errorf("%d after %d bits: read %d, up to bit %d: %v", want, lead, got, r.Pos(), r.Err())
				}
			}
		}
	}
}
