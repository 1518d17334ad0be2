//go:build cgo

package encode

import (
	"testing"

	"pack/media"
)

// x265 returns its first picture once each frame thread has had one, which shows where it started.
func TestPauseIsWhereX265Starts(t *testing.T) {
	const frameThreads = 2 // x265's choice for four threads
	for name, o := range map[string]Options{
		"the default preset": {Preset: cable},
		"a fast preset":      {Preset: "ultrafast"},
		"a slow preset":      {Preset: "slower"},
		"the user's own":     {X265Params: "rc-lookahead=12:bframes=0"},
	} {
		t.Run(name, func(t *testing.T) {
			plan := smallPlan(t)
			plan.Video.Size = media.Size{Width: 4 * smallSide, Height: 4 * smallSide}
			o.Threads = 4
			v, err := NewVideo(plan, o)
			must(t, err)
			defer v.Close()

			frame := blackFrame(t, plan.Video.Size)
			var units []media.Unit
			for len(units) == 0 {
				units, err = v.Encode(nil, frame, Picture{})
				must(t, err)
			}
			if start := v.sent - frameThreads; start != v.pauseAfter {
				t.Errorf("x265 started with picture %d, and the pause is after %d", start, v.pauseAfter)
			}
		})
	}
}

func TestSlicesOpenAtEveryStrain(t *testing.T) {
	plan := smallPlan(t)
	plan.Video.Size = media.Size{Width: 4 * smallSide, Height: 4 * smallSide}
	for range 3 {
		plan = plan.Tighter()
		v, err := NewVideo(plan, Options{X265Params: "slices=2", Threads: 2})
		must(t, err)
		v.Close()
	}
}
