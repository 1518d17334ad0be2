package constrain

import (
	"testing"

	"pack/media"
)

// Each chunk spends its whole rate, and a quarter of a buffer that the one before has not left.
func TestDebtsOfChunksDoNotAddUp(t *testing.T) {
	plan, err := NewPlan(loadProfile(t, SCTE215), Request{Video: video(3840, 2160, 30, 1)})
	if err != nil {
		t.Fatal(err)
	}
	const (
		chunks   = 120
		pictures = 1800 // a minute
	)
	chunksThatFit := func(encoder Plan) int {
		spent := encoder.EncoderRate.Over(60*media.Second) + plan.EncoderBuffer/4
		picture := media.Unit{Data: make([]byte, spent.Bytes()/pictures)}
		meter := plan.Meter()
		for n := range chunks * pictures {
			if !meter.Add(picture) {
				return n / pictures
			}
		}
		return chunks
	}
	if got := chunksThatFit(plan); got > 20 {
		t.Errorf("%d chunks fit at the whole rate, so the test shows nothing", got)
	}
	chunk := plan.ForChunk(pictures, true)
	if got := chunksThatFit(chunk); got != chunks {
		t.Errorf("%d chunks fit, want %d", got, chunks)
	}
	if chunk.EncoderRate < plan.EncoderRate*995/1000 {
		t.Errorf("a chunk gets %v, which is more than 0.5 %% below %v", chunk.EncoderRate, plan.EncoderRate)
	}
}
