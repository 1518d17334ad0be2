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
	"pack/media"
)

func (s *Source) probe() error {
	if s.options.SoundOnly {
		s.origin = media.Ticks(max(s.demuxer.fc.StartTime(), 0) * 9 / 100)
		if s.sortStreams(-1); len(s.audio) == 0 {
			return fmt.Errorf("%q has no audio", s.path)
		}
		return nil
	}
	if err := s.chooseVideo(); err != nil {
		return err
	}
	info := libav.Stream(s.demuxer.fc, s.video)
	if info.DolbyVision == 5 {
		return fmt.Errorf("%q is Dolby Vision profile 5, whose colours are wrong without Dolby's own processing: supply an HDR10, HLG or SDR master", s.path)
	}
	s.sortStreams(info.Program)
	s.rate = s.nominalRate()
	s.untimed = slices.Contains([]string{"hevc", "h264"}, s.demuxer.format())
	if s.options.Copy {
		return nil
	}
	return s.decodeFirst()
}

// chooseVideo takes the largest picture.
func (s *Source) chooseVideo() error {
	area := func(st *astiav.Stream) int { return st.CodecParameters().Width() * st.CodecParameters().Height() }
	for _, st := range s.demuxer.fc.Streams() {
		isVideo := st.CodecParameters().MediaType() == astiav.MediaTypeVideo && !libav.Stream(s.demuxer.fc, st).Cover
		if isVideo && (s.video == nil || area(st) > area(s.video)) {
			s.video = st
		}
	}
	// libav takes a text file for ANSI art, which nobody means to broadcast.
	if s.video == nil || slices.Contains([]string{"tty", "bin", "xbin", "adf", "idf"}, s.demuxer.format()) {
		return fmt.Errorf("%q has no video: name a file with a picture track, or see [Still]", s.path)
	}
	return nil
}

func (s *Source) sortStreams(program int) {
	var left []string
	for _, st := range s.demuxer.fc.Streams() {
		p, info := st.CodecParameters(), libav.Stream(s.demuxer.fc, st)
		name := p.CodecID().Name()
		switch isAudio := p.MediaType() == astiav.MediaTypeAudio; {
		case s.video != nil && st.Index() == s.video.Index():
		case program >= 0 && info.Program != program:
			left = append(left, fmt.Sprintf("%d (%s, not of this program)", st.Index(), name))
		case isAudio && (p.SampleRate() <= 0 || p.ChannelLayout().NbChannels() <= 0):
			left = append(left, fmt.Sprintf("%d (%s, with no readable audio)", st.Index(), name))
		case isAudio:
			s.audio = append(s.audio, st)
		case (name == "scte_35" || s.demuxer.format() == "mpegts" && isUnregisteredCues(st)) && s.cues == nil:
			s.cues = st
		case name == "dvd_nav_packet" || tag(st.Metadata(), "timecode") != "" && p.MediaType() == astiav.MediaTypeData || s.options.SoundOnly:
		case name == "eia_608" && s.demuxer.indexed() && s.captions == nil && !s.pipe && !s.options.Copy:
			s.captions = st
		case name == "eia_608" || strings.Contains(tag(st.Metadata(), "data_type"), "436M"):
			s.notes.add("source stream %d may hold captions, and is not carried: save them as SCC, and give that with [Captions]", st.Index())
		case name == "none":
			left = append(left, fmt.Sprintf("%d (data)", st.Index()))
		default:
			left = append(left, fmt.Sprintf("%d (%s)", st.Index(), name))
		}
	}
	if len(left) > 0 {
		s.notes.add("source streams that are not carried: %s", strings.Join(left, ", "))
	}
}

// nominalRate prefers the container's base rate, unless the average shows that to be only the grain of its clock.
func (s *Source) nominalRate() media.FrameRate {
	base, average := s.demuxer.fc.GuessFrameRate(s.video, nil), s.video.AvgFrameRate()
	r := base
	if average.Num() > 0 && average.Den() > 0 && (base.Den() <= 0 || base.Float64() > 1.3*average.Float64() || base.Float64() < 0.9*average.Float64()) {
		r = average
	}
	if r.Num() <= 0 || r.Den() <= 0 {
		return media.FrameRate{Num: 25, Den: 1}
	}
	if rate, err := media.ParseFrameRate(r.String()); err == nil {
		return rate
	}
	return media.FrameRate{Num: int64(r.Num()), Den: int64(r.Den())}
}

func (s *Source) decodeFirst() error {
	f := s.demuxer.subscribe(s.video.Index())
	f.patient = true
	d, err := s.newDecoder(f, "the video", 1)
	if err != nil {
		return err
	}
	defer d.close()
	d.quietUntil = 1 << 62 // damage is reported by the real pass, which knows the time
	frame, err := d.next()
	for err == nil && d.info.Damaged && s.demuxer.capture {
		frame, err = d.next()
	}
	if errors.Is(err, io.EOF) && s.pipe && s.demuxer.indexed() {
		return fmt.Errorf("%q is a MOV or MP4 file whose index comes after its data, which a pipe cannot go back to: name the file itself", s.path)
	} else if errors.Is(err, io.EOF) {
		return fmt.Errorf("%q has no complete picture that can be decoded: check that it is whole, and not encrypted", s.path)
	} else if err != nil {
		return err
	}
	s.first, s.origin = frame.Clone(), d.time
	return nil
}
