package job

import (
	"cmp"
	"slices"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/outfile"
	"pack/internal/picture"
	"pack/internal/setting"
	"pack/job/internal/plan"
	"pack/media"
	"pack/verify"
)

// spec checks the settings, and lays them over the profile. It is the only place where the two meet.
func (j Job) spec() (plan.Spec, error) {
	if err := j.Settings.checkDoubled(); err != nil {
		return plan.Spec{}, err
	}
	// Going through their text holds a Go caller's values to the same limits as a flag's.
	var s Settings
	if err := setting.Apply(&s, setting.Texts(j.Settings)); err != nil {
		return plan.Spec{}, fault.Usage.Wrap(err)
	}
	profile, err := constrain.LoadProfile(cmp.Or(s.Profile, constrain.SCTE215))
	if err != nil {
		return plan.Spec{}, err
	}
	if err := s.checkModes(profile); err != nil {
		return plan.Spec{}, err
	}
	merged := s.over(profile)
	spec := plan.Spec{
		Input:  j.Input,
		Output: plan.Destination{Path: j.Output, Direct: outfile.IsDirect(j.Output), Format: plan.Format(s.Format)},
		Stated: plan.Stated{
			AudioPID:   s.AudioPID != 0 || profile.States("transport.audio_pid"),
			AudioCodec: s.AudioCodec != "" || profile.States("audio.codec"),
			Buffer:     s.Buffer != 0 || profile.States("video.buffer"),
		},
		Mode: plan.Mode{
			Copy:           s.Copy,
			LowDelay:       s.LowDelay,
			Still:          s.Still,
			TemporalLayers: s.TemporalLayers,
			HRDManaged:     s.HRDManaged,
		},
		Conceal: s.Conceal,
		Decode:  s.Decode,
		Picture: picture.Want{Size: merged.Size, FrameRate: merged.FrameRate, BitDepth: s.BitDepth},
		Encoder: plan.Encoder{
			Name:       cmp.Or(s.Encoder, plan.X265),
			Preset:     cmp.Or(s.Preset, setting.DefaultPreset),
			X265Params: s.X265Params,
		},
		From:            s.From,
		To:              s.To,
		Duration:        s.Duration,
		Segment:         s.EBP,
		StartPTS:        s.StartPTS,
		AudioFiles:      s.audioFiles(),
		AudioCodecs:     s.AudioCodecs,
		AudioRates:      s.AudioRates,
		AudioTracks:     s.AudioTracks,
		AudioLanguages:  merged.AudioLanguages,
		CaptionFile:     s.Captions,
		CaptionLanguage: merged.CaptionLanguage,
		CueFile:         s.Cues,
		TimecodeStart:   s.TimecodeStart,
		Given:           s.given(),
	}
	if spec.Source, err = s.stated(); err != nil {
		return plan.Spec{}, fault.Usage.Wrap(err)
	}
	spec.Source.FrameRate = merged.FrameRate
	spec.Notes.Warn(profile.Warnings...)
	spec.Notes.Warn(s.idleProfileKeys(profile)...)
	spec.Profile = merged
	spec.Limits = s.limits(profile)
	if s.LowDelay && !spec.Stated.Buffer {
		spec.Profile = spec.Profile.WithLowDelay()
	}
	if _, err := verify.New(verify.Options{Profile: profile.Base, Ignore: spec.Profile.Waive}); err != nil {
		return plan.Spec{}, err
	}
	return spec, spec.Mode.Request().Check(spec.Profile)
}

func (s *Settings) checkDoubled() error {
	for _, each := range setting.All() {
		if each.Doubled(*s) {
			return fault.Usage.Errorf("[%s] is given both as one value and as a list", each.Field)
		}
	}
	return nil
}

// stated is what the settings say of the source's pictures.
func (s *Settings) stated() (stated picture.Stated, err error) {
	stated.Scan = picture.StatedScan(s.Scan)
	stated.Colour = picture.StatedColour(s.SourceColour)
	if s.Crop != "" {
		stated.Crop, err = picture.ParseCrop(s.Crop)
	}
	return stated, err
}

func (s *Settings) audioFiles() []string {
	if s.AudioFile == "" {
		return s.AudioFiles
	}
	return []string{s.AudioFile}
}

// over returns p with each value that the settings give.
func (s *Settings) over(p constrain.Profile) constrain.Profile {
	p.Waive = slices.Concat(p.Waive, s.Ignore)
	if s.Copy {
		p.Size = media.Size{}
	}
	if s.Copy || s.Still {
		p.FrameRate = media.FrameRate{}
	}
	if len(s.AudioLanguage) > 0 {
		p.AudioLanguages = s.AudioLanguage
	}
	p.Size = cmp.Or(s.Size, p.Size)
	p.FrameRate = cmp.Or(s.FrameRate, p.FrameRate)
	p.CaptionLanguage = cmp.Or(s.CaptionLanguage, p.CaptionLanguage)
	p.MuxRate = cmp.Or(s.MuxRate, p.MuxRate)
	p.VideoRate = cmp.Or(s.VideoRate, p.VideoRate)
	p.GOP = cmp.Or(s.GOP, p.GOP)
	p.Buffer = cmp.Or(s.Buffer, p.Buffer)
	p.AudioCodec = cmp.Or(s.AudioCodec, p.AudioCodec)
	p.AudioRate = cmp.Or(s.AudioRate, p.AudioRate)
	p.Loudness = cmp.Or(s.Loudness, p.Loudness)
	p.Program = cmp.Or(s.ProgramNumber, p.Program)
	p.PMTPID = cmp.Or(s.PMTPID, p.PMTPID)
	p.VideoPID = cmp.Or(s.VideoPID, p.VideoPID)
	p.AudioPID = cmp.Or(s.AudioPID, p.AudioPID)
	p.CuePID = cmp.Or(s.CuePID, p.CuePID)
	p.ServiceName = cmp.Or(s.ServiceName, p.ServiceName)
	if s.Copy {
		p.VideoRate = 0
	}
	if s.Copy && slices.Contains(p.Waive, "shrap.interval") {
		p.MaxGOP = 0
	}
	return p
}

func (s *Settings) given() []string {
	var fields []string
	for _, each := range setting.All() {
		if each.Text(s) != "" {
			fields = append(fields, each.Field)
		}
	}
	return fields
}

// checkModes refuses settings that ask for what the mode cannot give.
func (s *Settings) checkModes(p constrain.Profile) error {
	shapesPicture := s.VideoRate != 0 || s.GOP != 0 || s.Size != media.Size{} || s.BitDepth != 0
	choosesEncoder := s.X265Params != "" || cmp.Or(s.Encoder, plan.X265) != plan.X265
	restatesSource := s.Crop != "" || s.Scan != "" || s.SourceColour != ""
	needsMotion := s.FrameRate != media.FrameRate{} || s.GOP != 0 || s.Captions != "" || s.LowDelay
	switch {
	case s.Copy && (shapesPicture || choosesEncoder):
		return fault.Usage.Errorf("[Copy] does not encode, so it does not go with " +
			"[VideoRate], [GOP], [Size], [BitDepth], [Encoder] or [X265Params]")
	case s.Copy && restatesSource:
		return fault.Usage.Errorf("[Copy] leaves the pictures as they are, so it does not go with " +
			"[Crop], [Scan] or [SourceColour]")
	case s.Copy && s.Still:
		return fault.Usage.Errorf("[Copy] does not go with [Still]")
	case s.Duration != 0 && !s.Still:
		return fault.Usage.Errorf("[Duration] is for [Still]; [To] ends other video early")
	case s.Still && (s.From != "" || s.To != ""):
		return fault.Usage.Errorf("[Still] does not go with [From] or [To]: give its length with [Duration]")
	case s.Still && needsMotion:
		return fault.Usage.Errorf("[Still] sends one picture a second, so it does not go with " +
			"[FrameRate], [GOP], [Captions] or [LowDelay]")
	case s.ServiceName != "" && p.Base != constrain.DVB:
		return fault.Usage.Errorf("[ServiceName] is for [Profile] dvb, which has an SDT")
	}
	return nil
}

// idleProfileKeys warns of the values that checkModes would refuse as settings. One profile file
// serves an operator's jobs of every mode, so there they are no error.
func (s *Settings) idleProfileKeys(p constrain.Profile) []string {
	var warnings []string
	idle := func(when bool, key, reason string) {
		if when && p.States(key) {
			warnings = append(warnings, "the profile's "+key+" has no effect, since "+reason)
		}
	}
	idle(s.Copy, "video.rate", "a copy does not encode the video")
	idle(s.Copy, "video.size", "a copy keeps the source's size")
	idle(s.Copy, "video.frame_rate", "a copy keeps the source's frame rate")
	idle(s.Copy, "video.gop", "a copy keeps the source's GOPs")
	idle(s.Copy, "video.hd_level", "a copy takes the level that its video needs")
	idle(s.Copy, "video.uhd_level", "a copy takes the level that its video needs")
	idle(s.Still, "video.gop", "every still picture is a GOP")
	idle(s.Still, "video.frame_rate", "still pictures come once a second")
	idle(s.Still, "captions.language", "still pictures carry no captions")
	idle(p.Base != constrain.DVB, "transport.service_name", "only dvb has an SDT")
	return warnings
}
