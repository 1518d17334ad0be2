package constrain

import (
	"testing"

	"pack/media"
)

// Each chunk spends its whole rate, and a quarter of a buffer that the one before has not left.
func TestDebtsOfChunksDoNotAddUp(t *testing.T) {
	p, _ := LoadProfile(SCTE215)
	plan, err := NewPlan(p, Request{Video: media.Video{Size: media.Size{Width: 3840, Height: 2160}, FrameRate: media.FrameRate{Num: 30, Den: 1}}})
	if err != nil {
		t.Fatal(err)
	}
	const pictures = 1800
	chunksThatFit := func(encoder Plan) int {
		meter, each := plan.Meter(), (encoder.EncoderRate.Over(60*media.Second)+plan.EncoderBuffer/4).Bytes()/pictures
		picture := media.Unit{Data: make([]byte, each)}
		for n := range 120 * pictures {
			if !meter.Add(picture) {
				return n / pictures
			}
		}
		return 120
	}
	chunk := plan.ForChunk(pictures, true)
	if with, without := chunksThatFit(chunk), chunksThatFit(plan); with != 120 || without > 20 || chunk.EncoderRate < plan.EncoderRate*995/1000 {
		t.Errorf("%d chunks fit at %v, and %d at %v", with, chunk.EncoderRate, without, plan.EncoderRate)
	}
}
