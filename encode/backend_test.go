//go:build cgo

package encode

import (
	"slices"
	"testing"

	"github.com/asticode/go-astiav"

	"pack/constrain"
	"pack/internal/hevc"
	"pack/media"
)

func testPlan(t *testing.T, depth int, lowDelay bool) constrain.Plan {
	p, _ := constrain.LoadProfile(constrain.SCTE215)
	plan, err := constrain.NewPlan(p, constrain.Request{
		LowDelay: lowDelay,
		Video: media.Video{
			Size:      media.Size{Width: 1920, Height: 1080},
			FrameRate: media.FrameRate{Num: 30000, Den: 1001},
			BitDepth:  depth,
			Colour:    media.Colour{Primaries: 9, Transfer: 16, Matrix: 9},
		},
	})
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// libav checks each name and value against the encoder's own table, which needs no device.
func TestLibavTakesEveryOption(t *testing.T) {
	for _, b := range backends {
		t.Run(b.name, func(t *testing.T) {
			codec := astiav.FindEncoderByName(b.codec)
			if codec == nil {
				t.Skip("this libav was built without it")
			}
			for i, level := range slices.Concat(hevc.Levels, hevc.Levels) {
				plan := testPlan(t, 8+i%2*2, i%3 == 0)
				plan.LevelIDC = uint8(level.IDC)
				v, err := b.configure(plan, Options{}, i%len(presets))
				if err != nil {
					t.Fatal(err)
				}
				// VAAPI lists only its surfaces.
				if b.name != "vaapi" && !slices.Contains(codec.PixelFormats(), v.pixelFormat()) {
					t.Errorf("it does not take %v", v.pixelFormat())
				}
				v.Close()
			}
			for _, wrong := range []option{{"no-such-option", "1"}, {"color_range", "no-such-value"}} {
				b.options = func(constrain.Plan, Options, int) ([]option, error) { return []option{wrong}, nil }
				if _, err := b.configure(testPlan(t, 8, false), Options{}, 0); err == nil {
					t.Errorf("%v was taken", wrong)
				}
			}
		})
	}
}
