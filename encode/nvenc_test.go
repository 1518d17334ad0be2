//go:build cgo

package encode

import (
	"slices"
	"strconv"
	"testing"

	"pack/constrain"
	"pack/media"
)

// told is the value that an option ends up with.
func told(t *testing.T, encoder string, plan constrain.Plan, name string) int {
	t.Helper()
	b := backends[slices.IndexFunc(backends, func(b backend) bool { return b.name == encoder })]
	own, err := b.options(plan, Options{}, 0)
	if err != nil {
		t.Fatal(err)
	}
	values := map[string]string{}
	for _, o := range append(commonOptions(plan), own...) {
		values[o.name] = o.value
	}
	value, err := strconv.Atoi(values[name])
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func TestGOPOfOnePicture(t *testing.T) {
	cases := map[string]struct {
		encoder   string
		gop, want int
	}{
		"NVENC has a mode for it":         {"nvenc", 1, 0},
		"NVENC takes a longer one":        {"nvenc", 2, 2},
		"Quick Sync takes 0 as not given": {"qsv", 1, 1},
		"VAAPI takes it as it is":         {"vaapi", 1, 1},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			plan := testPlan(t, 8, false)
			plan.GOP = c.gop
			if got := told(t, c.encoder, plan, "g"); got != c.want {
				t.Errorf("g is %d, want %d", got, c.want)
			}
		})
	}
}

// An encoder that takes its buffer as full may spend all of it on its first picture.
func TestNVENCChunkFitsBehindAnother(t *testing.T) {
	for name, spent := range map[string]float64{"a little": 0.2, "half": 0.5, "nearly all": 0.95} {
		t.Run(name, func(t *testing.T) {
			plan := testPlan(t, 8, false)
			plan.LevelIDC = 0 // so that only the buffer limits a picture
			meter := plan.Meter()
			meter.Add(media.Unit{Data: make([]byte, int(spent*float64(plan.EncoderBuffer))/8)})

			plan.EncoderStart = meter.Full()
			buffer := told(t, "nvenc", plan, "bufsize")
			if !meter.Add(media.Unit{Data: make([]byte, buffer/8)}) {
				t.Errorf("%d bits do not fit, with %g of %d spent", buffer, spent, plan.EncoderBuffer)
			}
		})
	}
}
