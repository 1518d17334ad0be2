package verify

import (
	"math"
	"slices"
	"strings"

	"pack/internal/iso639"
	"pack/internal/nal"
	"pack/media"
)

// frameRateTolerance is our own. It covers a rate that was rounded, and is a tenth of the step from 29.97 to 30.
const frameRateTolerance = 100e-6

// checkOperatorFormat holds a picture to the size and the frame rate that its SPS states.
func (r *pictureRules) checkOperatorFormat(p *picture) {
	size, period, known := r.statedFormat()
	if !known || !p.readable {
		return
	}
	limits := &r.log.limits
	r.videoLimits.sized = true
	if limits.Size != (media.Size{}) && size != limits.Size {
		r.breach(operatorSize, p.at, 0, "the pictures are %v; size is %v", size, limits.Size)
	}
	want := limits.FrameRate.PerSecond()
	if want == 0 || period == 0 {
		return
	}
	r.videoLimits.rated = true
	got := 1 / period.seconds()
	if share := math.Abs(got-want) / want; share > frameRateTolerance {
		r.breach(operatorFrameRate, p.at, share, "the video has %.5g frames a second; frame_rate is %v",
			got, limits.FrameRate)
	}
}

// statedFormat gives a frame period of 0 if the SPS has no timing.
func (r *pictureRules) statedFormat() (size media.Size, period instant, known bool) {
	switch syntax := r.syntax.(type) {
	case *hevcSyntax:
		if sps := syntax.active; sps != nil {
			return sps.Size, hevcPictureDuration(sps), true
		}
	case *avcSyntax:
		if sps := syntax.active; sps != nil {
			const ticksPerFrame nal.ClockTicks = 2 // H.264 E.2.1
			if sps.Timing.Known() {
				period = instantOfClockTicks(ticksPerFrame, sps.Timing)
			}
			return sps.Size, period, true
		}
	}
	return media.Size{}, 0, false
}

func (s *stream) finishOperatorFormat() {
	if s.log.limits.Size != (media.Size{}) && !s.videoLimits.sized {
		s.skipLimit("size", "no picture could be read")
	}
	if s.log.limits.FrameRate.PerSecond() != 0 && !s.videoLimits.rated {
		s.skipLimit("frame_rate", "the video states none")
	}
}

// checkOperatorLanguage counts the audio tracks in the order of the PMT.
func (s *stream) checkOperatorLanguage() {
	if s.log.limits.AudioLanguages == "" || s.pstd != nil {
		return
	}
	wanted := strings.Split(s.log.limits.AudioLanguages, ",")
	track := slices.Index(s.program.pidsWhere(isAudioEntry), s.pid)
	if track < 0 || track >= len(wanted) {
		return
	}
	switch got := s.summary.Language; {
	case got == "" && wanted[track] != "und":
		s.skipLimit("language", "the track has no ISO 639 language descriptor")
	case got != "" && iso639.Bibliographic(strings.ToLower(got)) != iso639.Bibliographic(wanted[track]):
		s.breach(operatorAudioLanguage, s.first, 0, "audio track %d is in %q; its language is to be %q",
			track+1, got, wanted[track])
	}
}
