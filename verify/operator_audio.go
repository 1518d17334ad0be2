package verify

import (
	"fmt"
	"math"

	"pack/internal/audio"
	"pack/internal/mpegts"
	"pack/media"
)

const (
	// audioRateTolerance is our own. It covers frames that are rounded to whole words.
	audioRateTolerance = 0.02
	// AAC's encoders only aim at a rate. Within aacRateTolerance it is met, and above maxAACOvershoot it is not.
	// Both are our own: libav's encoder takes up to 1.4 times its rate on bursts of noise.
	aacRateTolerance = 0.10
	maxAACOvershoot  = 1.6
	// adtsHeaderRate is what seven bytes in each frame of 1024 samples take at 48 kHz.
	adtsHeaderRate = 7 * bitsPerByte * media.SampleRate / 1024
	// loudnessTolerance is the 2 dB of ATSC A/85.
	loudnessTolerance = 2
)

var operatorCodecs = map[media.AudioCodec]audio.Codec{
	media.AC3:  audio.AC3,
	media.EAC3: audio.EAC3,
	media.AAC:  audio.ADTS,
}

// finishOperator makes the checks that need the stream's summary.
func (s *stream) finishOperator() {
	switch {
	case s.kind == kindVideo && !s.isUpperLayer():
		s.finishOperatorVideo()
		s.finishOperatorFormat()
	case s.kind == kindAudio:
		s.checkOperatorCodec()
		s.checkOperatorLanguage()
		s.checkAverageAudioRate()
		s.checkOperatorLoudness()
	}
}

func (s *stream) checkOperatorCodec() {
	want := s.log.limits.AudioCodec
	isLATM := want == media.AAC && s.entry.Type == mpegts.TypeLATM
	if want != "" && s.audio != operatorCodecs[want] && !isLATM {
		s.breach(operatorAudioCodec, s.first, 0, "the audio is %s; the codec is to be %s", s.name, want)
	}
}

// checkOperatorFrame holds each frame of AC-3, which states its rate, so that a short change is seen too.
func (s *stream) checkOperatorFrame(f audio.Frame, at place) {
	if s.log.limits.AudioRate != 0 && s.audio == audio.AC3 && f.Codec == audio.AC3 {
		s.checkAudioRate(f.Rate(), at)
	}
}

func (s *stream) checkAudioRate(got media.BitRate, at place) {
	want := s.log.limits.AudioRate
	if share := math.Abs(float64(got-want)) / float64(want); share > audioRateTolerance {
		s.breach(operatorAudioRate, at, share, "the audio has %v; its rate is to be %v", got, want)
	}
}

func (s *stream) checkAverageAudioRate() {
	want := s.log.limits.AudioRate
	got := s.summary.BitRate
	switch {
	case want == 0:
	case got == 0:
		s.skipLimit("audio rate", "no frame could be read")
	case s.audio == audio.ADTS:
		s.checkAACRate(got, want)
	case s.audio != audio.AC3:
		s.checkAudioRate(got, s.first)
	}
}

// checkAACRate cannot fault a low rate, since simple sound takes less.
func (s *stream) checkAACRate(got, want media.BitRate) {
	share := float64(got-adtsHeaderRate) / float64(want)
	if share > maxAACOvershoot {
		s.breach(operatorAudioRate, s.first, share, "the audio has %v; its rate is to be %v", got, want)
	} else if math.Abs(share-1) > aacRateTolerance {
		s.skipLimit("audio rate", fmt.Sprintf("AAC only aims at its %v, and this averages %v", want, got))
	}
}

func (s *stream) checkOperatorLoudness() {
	want := s.log.limits.Loudness
	got := s.summary.Loudness
	switch {
	case want == 0:
	case s.log.decoding == nil:
		s.skipLimit("loudness", "it needs [Decode]")
	case got == nil:
		s.skipLimit("loudness", "the sound is silent, too short, or could not be decoded")
	case math.Abs(float64(*got-want)) > loudnessTolerance:
		s.breach(operatorLoudness, s.first, 0, "the sound measures %.1f LKFS; its loudness is to be %g", *got, want)
	}
}
