package job

import (
	"strings"

	"pack/constrain"
	"pack/internal/hevc"
	"pack/media"
	"pack/verify"
)

// Limits returns what a profile file states, as the verifier takes it. A built-in profile states nothing.
func Limits(p constrain.Profile) verify.Limits {
	hd, uhd := p.LevelIDCs()
	return verify.Limits{
		Program:     stated(p, "transport.program_number", p.Program),
		PMTPID:      stated(p, "transport.pmt_pid", p.PMTPID),
		VideoPID:    stated(p, "transport.video_pid", p.VideoPID),
		AudioPID:    stated(p, "transport.audio_pid", p.AudioPID),
		CuePID:      stated(p, "transport.cue_pid", p.CuePID),
		MuxRate:     stated(p, "transport.mux_rate", p.MuxRate),
		PATInterval: stated(p, "transport.pat_interval", p.PATInterval),
		PMTInterval: stated(p, "transport.pmt_interval", p.PMTInterval),
		ServiceName: stated(p, "transport.service_name", p.ServiceName),
		Size:        stated(p, "video.size", p.Size),
		FrameRate:   stated(p, "video.frame_rate", p.FrameRate),
		VideoRate:   stated(p, "video.rate", p.VideoRate),
		GOP:         stated(p, "video.gop", p.GOP),
		MaxGOP:      stated(p, "video.max_gop", p.MaxGOP),
		Buffer:      stated(p, "video.buffer", p.Buffer),
		MaxBuffer:   stated(p, "video.max_buffer", p.MaxBuffer),
		HDLevelIDC:  stated(p, "video.hd_level", levelForRate(p, hd)),
		UHDLevelIDC: stated(p, "video.uhd_level", levelForRate(p, uhd)),
		AudioCodec:  stated(p, "audio.codec", p.AudioCodec),
		AudioRate:   stated(p, "audio.rate", p.AudioRate),
		Loudness:    stated(p, "audio.loudness", p.Loudness),
		// No built-in profile has languages.
		AudioLanguages: strings.Join(p.AudioLanguages, ","),
	}
}

// stated returns the value if the profile's file gives the key, and otherwise zero.
func stated[T any](p constrain.Profile, key string, value T) (limit T) {
	if p.States(key) {
		return value
	}
	return limit
}

// levelForRate raises a level until it holds the profile's own video rate, as the plan of an encode does.
func levelForRate(p constrain.Profile, idc uint8) uint8 {
	for _, level := range hevc.Levels {
		limits, err := hevc.NewPTL(hevc.Main, level.IDC).Limits()
		if err == nil && uint8(level.IDC) >= idc && limits.VCLRate >= p.VideoRate {
			return uint8(level.IDC)
		}
	}
	return idc
}

// limits is what the output is held to: the profile's own, without those that a setting overrides or the mode cannot
// act on.
func (s *Settings) limits(p constrain.Profile) verify.Limits {
	l := Limits(p)
	dropIf(s.ProgramNumber != 0, &l.Program)
	dropIf(s.PMTPID != 0, &l.PMTPID)
	dropIf(s.VideoPID != 0, &l.VideoPID)
	dropIf(s.AudioPID != 0, &l.AudioPID)
	dropIf(s.CuePID != 0, &l.CuePID)
	dropIf(s.MuxRate != 0, &l.MuxRate)
	dropIf(s.ServiceName != "" || p.Base != constrain.DVB, &l.ServiceName)
	dropIf(s.VideoRate != 0 || s.Copy, &l.VideoRate)
	dropIf(s.Size != media.Size{} || s.Copy, &l.Size)
	dropIf(s.FrameRate != media.FrameRate{} || s.Copy || s.Still, &l.FrameRate)
	dropIf(len(s.AudioLanguage) > 0, &l.AudioLanguages)
	// The pictures decide the level, and the plan has a note where that is above the profile's.
	l.HDLevelIDC = 0
	l.UHDLevelIDC = 0
	dropIf(s.GOP != 0 || s.Copy, &l.GOP)
	dropIf(s.over(p).MaxGOP == 0, &l.MaxGOP)
	dropIf(s.Buffer != 0, &l.Buffer)
	dropIf(s.AudioCodec != "" || len(s.AudioCodecs) > 0, &l.AudioCodec)
	dropIf(s.AudioRate != 0 || len(s.AudioRates) > 0, &l.AudioRate)
	// Without decoding there is only the run's own measurement, of which its notes speak.
	dropIf(s.Loudness != 0 || !s.Decode, &l.Loudness)
	return l
}

func dropIf[T any](condition bool, limit *T) {
	if condition {
		var none T
		*limit = none
	}
}
