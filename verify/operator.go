package verify

import (
	"fmt"
	"slices"

	"pack/media"
)

// Limits is what an operator asks of a stream beyond the standards. The operator.* rules judge it, and a zero field
// asks nothing. docs/profiles.md gives the tolerances.
type Limits struct {
	// Program also chooses the program of a multiplex to which the other limits apply. Without it they apply to each.
	Program  uint16
	PMTPID   media.PID
	VideoPID media.PID
	// AudioPID and CuePID are asked only of a program that has audio, or cues.
	AudioPID media.PID
	CuePID   media.PID

	MuxRate     media.BitRate
	PATInterval media.Ticks
	PMTInterval media.Ticks
	ServiceName string

	// Size and FrameRate are held against what the SPS states.
	Size      media.Size
	FrameRate media.FrameRate
	// VideoRate is a ceiling, over time.
	VideoRate media.BitRate
	// GOP and MaxGOP bound the time between random access points. GOP is rounded to whole pictures.
	GOP    media.Ticks
	MaxGOP media.Ticks
	// Buffer and MaxBuffer bound the time from the arrival of a random access point to its decoding.
	Buffer    media.Ticks
	MaxBuffer media.Ticks
	// HDLevelIDC and UHDLevelIDC are thirty times the highest HEVC level, for pictures that level 4.1 holds and for
	// the others.
	HDLevelIDC  uint8
	UHDLevelIDC uint8

	AudioCodec media.AudioCodec
	AudioRate  media.BitRate
	// AudioLanguages has an ISO 639-2 code for each track, as in "eng,spa". It asks nothing of further tracks.
	AudioLanguages string
	// Loudness is judged only in a stream that is decoded.
	Loudness media.Loudness
}

// beyondProfile leaves out the limits that only repeat the profile's, so that one fault breaks one rule and needs
// one waiver. Those of the video depend on its codec, and are left out where they are checked.
func (l Limits) beyondProfile(p profile) Limits {
	if psiPATInterval.appliesTo(p) && instantOfTicks(l.PATInterval) == p.patInterval {
		l.PATInterval = 0
	}
	if psiPMTInterval.appliesTo(p) && instantOfTicks(l.PMTInterval) == p.pmtInterval {
		l.PMTInterval = 0
	}
	return l
}

// ofProgramStream leaves out the limits that only a transport stream can meet.
func (l Limits) ofProgramStream() Limits {
	l.Program = 0
	l.PMTPID = 0
	l.VideoPID = 0
	l.AudioPID = 0
	l.CuePID = 0
	l.MuxRate = 0
	l.PATInterval = 0
	l.PMTInterval = 0
	l.ServiceName = ""
	l.AudioLanguages = ""
	return l
}

// useProgramStreamLimits says what it leaves out.
func (f *findings) useProgramStreamLimits() {
	if kept := f.limits.ofProgramStream(); kept != f.limits {
		f.limits = kept
		f.skip(wholeStream, "the operator's transport settings: this is a program stream")
	}
}

// isHeld reports whether the operator's limits are meant for this program.
func (p *program) isHeld() bool {
	wanted := p.log.limits.Program
	if p.log.only != 0 {
		return p.isJudged()
	}
	if wanted == 0 || wanted == p.number {
		return true
	}
	return !slices.ContainsFunc(p.programs, func(other *program) bool { return other.number == wanted })
}

// ifHeld runs a report against the programs that list the stream and are held to the limits, if there are any.
func (s *stream) ifHeld(report func()) {
	if s.pstd != nil {
		report()
		return
	}
	var held []*program
	for _, p := range s.program.programs {
		if slices.Contains(p.everListed, s.pid) && p.isHeld() {
			held = append(held, p)
		}
	}
	if len(held) == 1 {
		held[0].alone(report)
	} else if len(held) > 1 {
		report()
	}
}

// breach is report for an operator's rule.
func (s *stream) breach(r *rule, at place, size float64, format string, args ...any) {
	s.ifHeld(func() { s.report(r, at, size, format, args...) })
}

// skipLimit lists a limit as unchecked.
func (s *stream) skipLimit(key, reason string) {
	s.ifHeld(func() { s.log.skip(s.pid, fmt.Sprintf("the operator's %s: %s", key, reason)) })
}
