//go:build cgo

package decode

import (
	"fmt"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
	"pack/media"
)

func (s *Source) probeSound() error {
	if len(s.audio) == 0 {
		return fmt.Errorf("%q has no audio", s.name)
	}
	s.origin = containerTicks(s.demuxer.fc.StartTime())
	if len(s.survey.pieces) > 0 {
		s.origin = s.survey.start
	}
	return nil
}

func isVideo(stream *astiav.Stream) bool {
	return stream.CodecParameters().MediaType() == astiav.MediaTypeVideo
}

func isAudio(stream *astiav.Stream) bool {
	return stream.CodecParameters().MediaType() == astiav.MediaTypeAudio
}

// isReadable reports whether libav has found out enough about video or audio to decode it.
func isReadable(stream *astiav.Stream) bool {
	params := stream.CodecParameters()
	if isVideo(stream) {
		return params.Width() > 0
	}
	if params.CodecID() == astiav.CodecIDS302M {
		params.SetSampleRate(media.SampleRate) // its only rate, which libav does not find where it carries data
	}
	return params.SampleRate() > 0 && libav.Channels(params.ChannelLayout()) > 0
}

// sortStreams finds the audio, cues and captions of a program, and warns of the streams that are left out.
// It returns the audio that cannot be read.
func (s *Source) sortStreams(program int) (unreadable []*astiav.Stream) {
	leftOut := s.survey.leftOut
	leaveOut := func(stream *astiav.Stream, what string) {
		leftOut = append(leftOut, fmt.Sprintf("%d (%s)", stream.Index(), what))
	}
	for _, stream := range s.demuxer.fc.Streams() {
		params := stream.CodecParameters()
		codec := params.CodecID().Name()
		switch {
		case s.survey.settled[stream.ID()], s.isChosenVideo(stream):
			continue
		case program >= 0 && libav.Stream(s.demuxer.fc, stream).Program != program:
			leaveOut(stream, codec+", not of this program")
		case isAudio(stream) && !isReadable(stream):
			leaveOut(stream, codec+", with no readable audio")
			unreadable = append(unreadable, stream)
		case isAudio(stream):
			s.audio = append(s.audio, stream)
		case s.isCues(stream), s.isCaptionTrack(stream):
			continue // Cues and CaptionTracks find them
		case s.options.SoundOnly, codec == "dvd_nav_packet", isTimeCodeTrack(stream):
			continue // nobody expects these in the output
		case codec == "eia_608", isAncillaryData(stream):
			s.notes.warn("source stream %d may hold captions, and is not carried: "+
				"save them as SCC, and give that with [Captions]", stream.Index())
		case codec == "none":
			leaveOut(stream, "data")
		default:
			leaveOut(stream, codec)
		}
	}
	if len(leftOut) > 0 {
		s.notes.warn("source streams that are not carried: %s", strings.Join(leftOut, ", "))
	}
	return unreadable
}

// isChosenVideo takes one of the first demuxer's streams.
func (s *Source) isChosenVideo(stream *astiav.Stream) bool {
	return s.video != nil && s.survey.pieces[s.video] == nil && stream.Index() == s.video.Index()
}

func isTimeCodeTrack(stream *astiav.Stream) bool {
	return stream.CodecParameters().MediaType() == astiav.MediaTypeData && tag(stream.Metadata(), "timecode") != ""
}
