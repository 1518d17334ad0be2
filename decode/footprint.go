//go:build cgo

package decode

import (
	"runtime"

	"pack/internal/libav"
	"pack/internal/memory"
	"pack/internal/picture"
	"pack/media"
)

// pictureThreads is how many decode a title's video.
func pictureThreads() int {
	const most = 8 // each holds a frame, and the encoder needs the cores more
	return min(runtime.GOMAXPROCS(0), most)
}

// Footprint has what decides the memory that [Source.Pictures] takes for this format. It counts the largest
// of the first picture and the samples.
func (s *Source) Footprint(format media.Video, samples []picture.Sample) memory.Decoder {
	if s.first == nil {
		return memory.Decoder{}
	}
	d := memory.Decoder{
		Frame:    s.describe(s.first, s.videoCodec()),
		Codec:    memory.CodecNamed(s.videoCodec().Name()),
		Pictures: s.rate.Frame(s.Duration()),
		Threads:  1,
		Cores:    runtime.GOMAXPROCS(0),
		Film:     s.recoversFilm(format.FrameRate),
	}
	if libav.DecodesFramesAtOnce(s.videoCodec()) {
		d.Threads = pictureThreads()
	}
	for _, sample := range samples {
		if memory.FrameBytes(sample.Frame) > memory.FrameBytes(d.Frame) {
			d.Frame = sample.Frame
		}
	}
	return d
}
