//go:build cgo

package decode

import (
	"io"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/labels"
	"pack/internal/libav"
	"pack/internal/quicktime"
	"pack/internal/sound"
)

// isPlainPCM reports samples that have no header of their own, unlike those of DVD and Blu-ray.
func isPlainPCM(stream *astiav.Stream) bool {
	id := stream.CodecParameters().CodecID()
	return strings.HasPrefix(id.Name(), "pcm_") && id != astiav.CodecIDPcmDvd && id != astiav.CodecIDPcmBluray
}

// speakers says what a track's channels are for, or returns nil. A codec's own order stands, whatever the container
// says. For PCM, libav 5.1 keeps at most which speakers there are, and not their order.
func (s *Source) speakers(stream *astiav.Stream) sound.Speakers {
	layout := stream.CodecParameters().ChannelLayout()
	if isPlainPCM(stream) {
		if stated := s.containerLabels(stream, libav.Channels(layout)); len(stated) == libav.Channels(layout) {
			return stated
		}
	}
	return sound.SpeakersOfMask(libav.ChannelMask(layout))
}

func (s *Source) containerLabels(stream *astiav.Stream, channels int) (speakers sound.Speakers) {
	s.onHeaderOf(stream, func(file io.ReaderAt, size int64) {
		switch format := s.demuxer.format(); {
		case s.demuxer.indexed():
			speakers = labels.Movie(quicktime.File(file, size).Track(stream.Index()).SampleEntry(), channels)
		case format == "mxf":
			speakers = labels.MXF(io.NewSectionReader(file, 0, size), uint32(stream.ID()), channels)
		default:
			speakers = labels.SoundFile(file, channels)
		}
	})
	return speakers
}

// soundfield names the mix that MXF labels put a mono track in, or returns "".
func (s *Source) soundfield(stream *astiav.Stream) (group string) {
	if s.demuxer.format() != "mxf" || libav.Channels(stream.CodecParameters().ChannelLayout()) != 1 {
		return ""
	}
	s.onHeaderOf(stream, func(file io.ReaderAt, size int64) {
		group = labels.MXFSoundfield(io.NewSectionReader(file, 0, size), uint32(stream.ID()))
	})
	return group
}
