package packager_test

import (
	"context"
	"crypto/sha256"
	"fmt"
	"testing"

	"pgregory.net/rapid"

	"pack/constrain"
	"pack/internal/synth"
	"pack/media"
	"pack/packager"
)

// outcome is the digest of all that was written, with any refusal.
func outcome(write writeFunc, c packager.Config) string {
	digest := sha256.New()
	err := write(context.Background(), digest, c)
	return fmt.Sprintf("%x, %v", digest.Sum(nil), err)
}

func expectSameWithoutBursts(t failer, fresh func() packager.Config) {
	got := outcome(packager.Write, fresh())
	want := outcome(packager.WriteSlotBySlot, fresh())
	if got != want {
		t.Fatalf("bursts give %s, and single slots %s", got, want)
	}
}

func TestBurstsChangeNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, r := drawRequest(t)
		p.MuxRate = drawRate(t, "mux rate")
		plan, err := constrain.NewPlan(p, r)
		if err != nil {
			t.Skip(err)
		}
		// Pictures of twice the mean size fill the buffers, and some come late.
		mean := int(plan.EncoderRate.Over(r.Video.FrameRate.Time(1)).Bytes())
		sizes := rapid.SliceOfN(rapid.IntRange(10, 2*mean+10), 60, 60).Draw(t, "sizes")
		h := &synth.HEVC{
			Rate:  r.Video.FrameRate,
			GOP:   plan.GOP,
			Bytes: func(n int) int { return sizes[n] },
		}
		expectSameWithoutBursts(t, func() packager.Config {
			c := config(p, plan, r.Video.FrameRate.Time(int64(len(sizes))))
			c.Video.Source = plan.Conform(p, h.Source(len(sizes)))
			return c
		})
	})
}

func TestBurstsChangeNothingInLayers(t *testing.T) {
	for _, layers := range synth.Layerings {
		for _, rate := range []media.BitRate{2_000_000, 6_000_000, 30_000_000} {
			expectSameWithoutBursts(t, func() packager.Config {
				return layeredConfig(t, synth.AVC{Bytes: 5000, Layers: layers}, 50, nil, rate)
			})
		}
	}
}
