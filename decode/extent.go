//go:build cgo

package decode

import (
	"fmt"

	"github.com/asticode/go-astiav"

	"pack/internal/account"
	"pack/media"
)

// Extents says where the video and each audio track start and end within the window, from the index or the survey.
// An end may be early by the length of the last packet.
func (s *Source) Extents() (video account.Extent, audio []account.Extent) {
	if s.video != nil {
		video = s.extentOf(s.video, s.origin)
		video.Span = video.Within(s.window.Span())
	}
	for _, stream := range s.audio {
		extent := s.extentOf(stream, s.soundOrigin())
		extent.Span = extent.Within(s.window.Span())
		audio = append(audio, extent)
	}
	return video, audio
}

func (s *Source) extentOf(stream *astiav.Stream, origin media.Ticks) account.Extent {
	span, known := s.spanOf(stream)
	if !known {
		return account.Extent{}
	}
	return account.Extent{
		Span:  account.Span{Start: span.Start - origin, End: span.End - origin},
		Known: true,
	}
}

// spanOf is in the container's time.
func (s *Source) spanOf(stream *astiav.Stream) (span account.Span, known bool) {
	if runs := s.survey.runs[stream]; len(runs) > 0 {
		return account.Span{Start: runs.Start(), End: runs.End()}, true
	}
	if s.pipe || stream.StartTime() == astiav.NoPtsValue {
		return span, false
	}
	base := stream.TimeBase()
	span.Start = toTicks(stream.StartTime(), base)
	var stated media.Ticks
	if stream.Duration() > 0 {
		stated = toTicks(stream.Duration(), base)
	}
	switch format := s.demuxer.format(); {
	case s.demuxer.indexed():
		// The stated duration may count an empty edit, or media that the edit list leaves out.
		length, ok := indexedLength(stream)
		const longestPacket = 50 * media.Millisecond // one picture, or one frame of sound
		span.End = span.Start + min(stated, length+longestPacket)
		return span, ok && stated > 0
	case format == "mxf":
		span.End = span.Start + stated
		return span, stated > 0
	case format == "avi" && isVideo(stream):
		span.End = toTicks(stream.NbFrames(), base) // its time base is one frame
		return span, stream.NbFrames() > 0
	case s.demuxer.matroska() && stated == 0: // libav fills in the file's times for a stream that it has not seen
		span.End = taggedDuration(stream)
		const rounding = 2 * media.Millisecond
		return span, span.End > span.Start && span.End <= containerTicks(s.demuxer.fc.Duration())+rounding
	}
	return span, false
}

// taggedDuration is a Matroska track's DURATION, or 0. Some writers mean its length and others its end.
func taggedDuration(stream *astiav.Stream) media.Ticks {
	var hours, minutes, seconds float64
	if _, err := fmt.Sscanf(tag(stream.Metadata(), "DURATION"), "%f:%f:%f", &hours, &minutes, &seconds); err != nil {
		return 0
	}
	return media.Ticks(((hours*60+minutes)*60 + seconds) * float64(media.Second))
}

// surveyedLength is that of the video, or of the longest sound where there is none. It is false if the container's
// word is as good.
func (s *Source) surveyedLength() (length media.Ticks, ok bool) {
	if !s.demuxer.capture && !s.survey.remapped && s.demuxer.fc.Duration() > 0 {
		return 0, false
	}
	start := s.survey.start
	if s.first != nil || s.options.SoundOnly {
		start = s.origin
	}
	for stream, runs := range s.survey.runs {
		if s.video == nil || stream == s.video {
			length = max(length, runs.End()-start)
		}
	}
	return length, length > 0
}
