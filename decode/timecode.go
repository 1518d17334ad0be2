//go:build cgo

package decode

import (
	"context"
	"io"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/internal/timecode"
)

// TimeCode is the SMPTE time code that the container gives the first picture, or "".
func (s *Source) TimeCode() string { return s.containerTimeCode().Code }

// TimeCodeTrack is [Source.TimeCode] with how it counts. Where the container has none, it takes that of MPEG-2 video.
func (s *Source) TimeCodeTrack(ctx context.Context) (timecode.Track, error) {
	track := s.containerTimeCode()
	if track.Code != "" || s.videoCodec() != astiav.CodecIDMpeg2Video || s.pipe || s.playlist != nil {
		return track, nil
	}
	err := s.scan(ctx, s.video, func(_ *feed, p *astiav.Packet) bool {
		hidden := p.Flags().Has(astiav.PacketFlagDiscard)
		if !hidden && !p.Flags().Has(astiav.PacketFlagKey) {
			return true
		}
		if !hidden {
			track, _ = timecode.FromGOP(libav.PacketData(p), s.rate)
		}
		return false
	})
	return track, err
}

func (s *Source) containerTimeCode() (track timecode.Track) {
	if s.playlist != nil {
		return s.playlist.timeCode
	}
	if s.demuxer.indexed() && s.video != nil {
		s.onHeader(func(file io.ReaderAt, size int64) {
			track, _ = timecode.FromMovie(file, size, s.video.Index(), s.origin)
		})
	}
	if track.Code == "" {
		track.Code = tag(s.demuxer.fc.Metadata(), "timecode")
	}
	for _, stream := range s.demuxer.fc.Streams() {
		if track.Code == "" {
			track.Code = tag(stream.Metadata(), "timecode")
		}
	}
	return track
}
