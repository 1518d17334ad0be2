//go:build cgo

package libav

import "testing"

func TestCheckWrapper(t *testing.T) {
	type frame struct{ _ [8]byte }
	type packet struct{ _ [8]byte }
	type right struct{ _ *frame }
	type second struct {
		_ int
		_ *frame
	}
	type otherStruct struct{ _ *packet }
	tests := map[string]struct {
		check func() error
		fits  bool
	}{
		"the pointer is first":  {check: checkWrapper[frame, right], fits: true},
		"the pointer is second": {check: checkWrapper[frame, second]},
		"another struct":        {check: checkWrapper[frame, otherStruct]},
		"no field":              {check: checkWrapper[frame, struct{}]},
	}
	for name, test := range tests {
		if err := test.check(); (err == nil) != test.fits {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
