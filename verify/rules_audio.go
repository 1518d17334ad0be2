package verify

// Audio.
var (
	audioSyntax = shall(rule{
		id:       "audio.syntax",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.2.3",
		summary:  "Audio is an unbroken run of frames.",
		cure:     cureEncode,
	})
	audioLimits = shall(rule{
		id:       "audio.ac3-limits",
		profiles: cable,
		clause:   "SCTE 54",
		summary:  "AC-3 is 48 kHz, at most 448 kbit/s, and not dual mono.",
		cure:     cureEncode,
	})
	audioMainService = shall(rule{
		id:       "audio.main-service",
		profiles: cable,
		clause:   "SCTE 54",
		summary:  "A program with AC-3 or E-AC-3 audio has a complete main service.",
		cure:     "add a track with bsmod 0",
	})
	audioCodec = should(rule{
		id:       "audio.codec",
		profiles: cable,
		clause:   "SCTE 54",
		summary:  "Audio uses a codec that cable lists.",
		cure:     "use AC-3, E-AC-3 or AAC",
	})
)
