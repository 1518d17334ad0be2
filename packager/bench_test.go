package packager_test

import (
	"testing"

	"pack/internal/synth"
	"pack/packager"
)

// BenchmarkWrite measures the cost of a packet in a stream that is nearly all video.
func BenchmarkWrite(b *testing.B) {
	video := &synth.HEVC{
		Level: 123,
		Bytes: func(int) int { return 40_000 },
	}
	pictures := unitsOf(video.Source(250))
	var written byteCounter
	for b.Loop() {
		c := plainConfig(sourceOf(pictures...))
		c.MuxRate = 8_500_000
		if err := packager.Write(b.Context(), &written, c); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(written/188), "ns/packet")
}

type byteCounter int64

func (c *byteCounter) Write(p []byte) (int, error) {
	*c += byteCounter(len(p))
	return len(p), nil
}
