package packager_test

import (
	"strconv"
	"testing"

	"pack/constrain"
	"pack/internal/synth"
	"pack/media"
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

// BenchmarkWriteMultiplex shows how the cost of a packet grows with the number of programs in a full channel.
func BenchmarkWriteMultiplex(b *testing.B) {
	for _, count := range []int{2, 8, 60} {
		b.Run(strconv.Itoa(count), func(b *testing.B) {
			c := channel{
				profile:  constrain.SCTE215,
				programs: alike(count, 5*media.Second, always(greedy), 1),
				room:     float64(25_800 - 180*count),
			}
			programs := c.configs(b)
			pictures := unitsOf(programs[0].Video.Source)
			frames := unitsOf(programs[0].Audio[0].Source)
			var written byteCounter
			for b.Loop() {
				for i := range programs {
					programs[i].Video.Source = sourceOf(pictures...)
					programs[i].Audio[0].Source = sourceOf(frames...)
				}
				if err := packager.WriteMultiplex(b.Context(), &written, programs); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(written/188), "ns/packet")
		})
	}
}
