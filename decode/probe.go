//go:build cgo

package decode

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/asticode/go-astiav"

	"pack/internal/libav"
)

// dolbyVisionIPT is the Dolby Vision profile whose base layer is in Dolby's own colour space.
const dolbyVisionIPT = 5

// probe chooses the streams, and learns the frame rate and the first picture.
func (s *Source) probe() error {
	if s.options.SoundOnly {
		return s.probeSound()
	}
	if err := s.chooseVideo(); err != nil {
		return err
	}
	info := s.videoInfo()
	if info.DolbyVision == dolbyVisionIPT {
		return fmt.Errorf("%q is Dolby Vision profile 5, whose colours are wrong without Dolby's own processing: "+
			"supply an HDR10, HLG or SDR master", s.name)
	}
	s.sortStreams(info.Program)
	s.rate = s.nominalRate()
	s.untimed = slices.Contains(untimedFormats, s.demuxer.format())
	if s.options.Copy {
		return nil
	}
	return s.decodeFirst()
}

func (s *Source) probeSound() error {
	s.origin = containerTicks(s.demuxer.fc.StartTime())
	s.sortStreams(libav.NoProgram)
	if len(s.audio) == 0 {
		return fmt.Errorf("%q has no audio", s.name)
	}
	return nil
}

// chooseVideo takes the largest picture.
func (s *Source) chooseVideo() error {
	area := func(stream *astiav.Stream) int {
		return stream.CodecParameters().Width() * stream.CodecParameters().Height()
	}
	for _, stream := range s.demuxer.fc.Streams() {
		if !isVideo(stream) || libav.Stream(s.demuxer.fc, stream).Cover {
			continue
		}
		if s.video == nil || area(stream) > area(s.video) {
			s.video = stream
		}
	}
	if s.video == nil || slices.Contains(textArtFormats, s.demuxer.format()) {
		return fmt.Errorf("%q has no video: name a file with a picture track, or see [Still]", s.name)
	}
	return nil
}

func isVideo(stream *astiav.Stream) bool {
	return stream.CodecParameters().MediaType() == astiav.MediaTypeVideo
}

func isAudio(stream *astiav.Stream) bool {
	return stream.CodecParameters().MediaType() == astiav.MediaTypeAudio
}

// sortStreams finds the audio, cues and captions of the video's program, and notes the streams that are left out.
func (s *Source) sortStreams(program int) {
	var leftOut []string
	leaveOut := func(stream *astiav.Stream, what string) {
		leftOut = append(leftOut, fmt.Sprintf("%d (%s)", stream.Index(), what))
	}
	for _, stream := range s.demuxer.fc.Streams() {
		params := stream.CodecParameters()
		codec := params.CodecID().Name()
		switch {
		case s.video != nil && stream.Index() == s.video.Index():
			continue
		case program >= 0 && libav.Stream(s.demuxer.fc, stream).Program != program:
			leaveOut(stream, codec+", not of this program")
		case isAudio(stream) && (params.SampleRate() <= 0 || params.ChannelLayout().NbChannels() <= 0):
			leaveOut(stream, codec+", with no readable audio")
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
		s.notes.add("source streams that are not carried: %s", strings.Join(leftOut, ", "))
	}
}

func isTimeCodeTrack(stream *astiav.Stream) bool {
	return stream.CodecParameters().MediaType() == astiav.MediaTypeData && tag(stream.Metadata(), "timecode") != ""
}

// isAncillaryData reports an MXF track of VBI or ancillary data (SMPTE 436M).
func isAncillaryData(stream *astiav.Stream) bool {
	return strings.Contains(tag(stream.Metadata(), "data_type"), "436M")
}

// decodeFirst finds the first whole picture, where the time line starts.
func (s *Source) decodeFirst() error {
	f := s.demuxer.subscribe(s.video.Index())
	f.unlimitedBacklog = true
	d, err := s.newDecoder(f, videoName, 1)
	if err != nil {
		return err
	}
	defer d.close()
	d.reportFrom = distantFuture // damage is reported by the real pass, which knows the time
	frame, err := d.next()
	for err == nil && d.info.Damaged && s.demuxer.capture {
		frame, err = d.next()
	}
	switch {
	case errors.Is(err, io.EOF) && s.pipe && s.demuxer.indexed():
		return fmt.Errorf("%q is a MOV or MP4 file whose index comes after its data, which a pipe cannot go back to: "+
			"name the file itself", s.name)
	case errors.Is(err, io.EOF):
		return fmt.Errorf("%q has no complete picture that can be decoded: check that it is whole, and not encrypted",
			s.name)
	case err != nil:
		return err
	}
	s.first = frame.Clone()
	s.origin = d.time
	return nil
}
