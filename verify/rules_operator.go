package verify

// An operator's limits. Each rule is judged only if Options.Limits has its value, and its clause is the key of the
// profile file.
var (
	operatorProgram = shall(rule{
		id:       "operator.program-number",
		profiles: everyProfile,
		clause:   "profile file, transport.program_number",
		summary:  "The program has the stated number.",
		cure:     cureSettings,
	})
	operatorPMTPID = shall(rule{
		id:       "operator.pmt-pid",
		profiles: everyProfile,
		clause:   "profile file, transport.pmt_pid",
		summary:  "The PMT is on the stated PID.",
		cure:     cureSettings,
	})
	operatorVideoPID = shall(rule{
		id:       "operator.video-pid",
		profiles: everyProfile,
		clause:   "profile file, transport.video_pid",
		summary:  "The program has video on the stated PID.",
		cure:     cureSettings,
	})
	operatorAudioPID = shall(rule{
		id:       "operator.audio-pid",
		profiles: everyProfile,
		clause:   "profile file, transport.audio_pid",
		summary:  "A program with audio has a track on the stated PID.",
		cure:     cureSettings,
	})
	operatorCuePID = shall(rule{
		id:       "operator.cue-pid",
		profiles: everyProfile,
		clause:   "profile file, transport.cue_pid",
		summary:  "A program with cues has them on the stated PID.",
		cure:     cureSettings,
	})
	operatorMuxRate = shall(rule{
		id:       "operator.mux-rate",
		profiles: everyProfile,
		clause:   "profile file, transport.mux_rate",
		summary:  "The stream keeps to the stated rate.",
		cure:     cureSettings,
	})
	operatorPATInterval = shall(rule{
		id:       "operator.pat-interval",
		profiles: everyProfile,
		clause:   "profile file, transport.pat_interval",
		summary:  "The PAT comes as often as stated.",
		cure:     cureSettings,
	})
	operatorPMTInterval = shall(rule{
		id:       "operator.pmt-interval",
		profiles: everyProfile,
		clause:   "profile file, transport.pmt_interval",
		summary:  "The PMT comes as often as stated.",
		cure:     cureSettings,
	})
	operatorServiceName = shall(rule{
		id:       "operator.service-name",
		profiles: everyProfile,
		clause:   "profile file, transport.service_name",
		summary:  "The service has the stated name.",
		cure:     cureSettings,
	})
	operatorVideoRate = shall(rule{
		id:       "operator.video-rate",
		profiles: everyProfile,
		clause:   "profile file, video.rate",
		summary:  "The video takes no more than the stated rate, over time.",
		cure:     cureEncodeAsStated,
	})
	operatorGOP = shall(rule{
		id:       "operator.gop",
		profiles: everyProfile,
		clause:   "profile file, video.gop",
		summary:  "No GOP is longer than stated, to the nearest picture.",
		cure:     cureEncodeAsStated,
	})
	operatorMaxGOP = shall(rule{
		id:       "operator.max-gop",
		profiles: everyProfile,
		clause:   "profile file, video.max_gop",
		summary:  "No GOP is longer than the stated most.",
		cure:     cureEncodeAsStated,
	})
	operatorBuffer = shall(rule{
		id:       "operator.buffer",
		profiles: everyProfile,
		clause:   "profile file, video.buffer",
		summary:  "The initial buffering delay is no longer than stated.",
		cure:     cureSettings,
	})
	operatorMaxBuffer = shall(rule{
		id:       "operator.max-buffer",
		profiles: everyProfile,
		clause:   "profile file, video.max_buffer",
		summary:  "The initial buffering delay is no longer than the stated most.",
		cure:     cureSettings,
	})
	operatorSize = shall(rule{
		id:       "operator.size",
		profiles: everyProfile,
		clause:   "profile file, video.size",
		summary:  "The pictures have the stated size.",
		cure:     cureEncodeAsStated,
	})
	operatorFrameRate = shall(rule{
		id:       "operator.frame-rate",
		profiles: everyProfile,
		clause:   "profile file, video.frame_rate",
		summary:  "The video has the stated frame rate.",
		cure:     cureEncodeAsStated,
	})
	operatorLevel = shall(rule{
		id:       "operator.level",
		profiles: everyProfile,
		clause:   "profile file, video.hd_level, video.uhd_level",
		summary:  "The HEVC level is no higher than stated.",
		cure:     "encode it again with a lower rate or smaller pictures",
	})
	operatorAudioCodec = shall(rule{
		id:       "operator.audio-codec",
		profiles: everyProfile,
		clause:   "profile file, audio.codec",
		summary:  "Every audio track has the stated codec.",
		cure:     cureSettings,
	})
	operatorAudioRate = shall(rule{
		id:       "operator.audio-rate",
		profiles: everyProfile,
		clause:   "profile file, audio.rate",
		summary:  "Every audio track has the stated rate. AAC, whose rate varies, is not far above it.",
		cure:     cureSettings,
	})
	operatorAudioLanguage = shall(rule{
		id:       "operator.audio-language",
		profiles: everyProfile,
		clause:   "profile file, audio.language",
		summary:  "Each audio track is labelled with its stated language.",
		cure:     cureSettings,
	})
	operatorLoudness = shall(rule{
		id:       "operator.loudness",
		profiles: everyProfile,
		clause:   "profile file, audio.loudness",
		summary:  "With decoding: every audio track is within 2 LU of the stated loudness.",
		cure:     "make it again with this profile, from a master whose peaks leave room for the gain",
	})
)

const (
	cureSettings       = "make it again with this profile, for which a copy of the video will do"
	cureEncodeAsStated = "encode it again with this profile"
)
