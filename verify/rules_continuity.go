package verify

// Whether the content is all there.
var (
	audioCRC = shall(rule{
		id:       "audio.crc",
		profiles: everyProfile,
		clause:   "A/52 7.10.1; ISO/IEC 11172-3 2.4.3.1",
		summary:  "Audio frames pass their CRCs.",
		cure:     "take the audio from an undamaged source",
	})
	audioGap = should(rule{
		id:       "audio.gap",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.7",
		summary:  "No audio frame starts after the one before it has ended.",
		cure:     "restore the missing sound, or fill the gaps with silence",
	})
	audioOverlap = should(rule{
		id:       "audio.overlap",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.7",
		summary:  "No audio frame starts before the one before it has ended.",
		cure:     "stamp the frames by the count of their samples",
	})
	streamAbsent = should(rule{
		id:       "stream.absent",
		profiles: everyProfile,
		clause:   "TR 101 290 1.6",
		summary:  "Each audio and video stream that a program lists has data.",
		cure:     "send the stream, or take it out of the PMT",
	})
	streamStartsLate = should(rule{
		id:       "stream.starts-late",
		profiles: everyProfile,
		clause:   "TR 101 290 1.6",
		summary:  "The audio and video of a program start together.",
		cure:     "restore the missing start, or fill it with black or silence",
	})
	streamEndsEarly = should(rule{
		id:       "stream.ends-early",
		profiles: everyProfile,
		clause:   "TR 101 290 1.6",
		summary:  "The audio and video of a program end together.",
		cure:     "restore the missing end, or fill it with black or silence",
	})
	lowDelayLate = should(rule{
		id:       "low-delay.late",
		profiles: everyProfile,
		clause:   "H.222.0 2.14.3.1, 2.17.2",
		summary:  "In low delay, where pictures may be late, none is.",
		cure:     cureSchedule,
	})
	pcrWander = should(rule{
		id:       "pcr.wander",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.2.1, 2.4.2.2",
		summary:  "The PCRs of a stream that is padded with null packets keep to one rate.",
		cure:     "restamp the PCRs from a steady clock, after the last packet has been added or removed",
	})
)

// Descriptors that may be untrue.
var (
	descriptorAudioDoubtful = should(rule{
		id:       "descriptor.audio-doubtful",
		profiles: everyProfile,
		clause:   "A/52 Annex G; EN 300 468 Annexes D, H; SCTE 193-2",
		summary:  "Audio descriptors agree with the frames, even where that may not be required.",
		cure:     curePMT,
	})
	descriptorLanguageCode = should(rule{
		id:       "descriptor.language-code",
		profiles: everyProfile,
		clause:   "H.222.0 2.6.19",
		summary:  "A language code is three letters.",
		cure:     curePMT,
	})
	descriptorRegistration = should(rule{
		id:       "descriptor.registration",
		profiles: everyProfile,
		clause:   "H.222.0 2.6.9",
		summary:  "No stream is registered as a format that it does not have.",
		cure:     curePMT,
	})
	descriptorPrivateDataUnused = should(rule{
		id:       "descriptor.private-data-unused",
		profiles: cable,
		clause:   "SCTE 215-2 6.3.2.3",
		summary:  "Video with descriptor 0x97 shows its private data, even in a short capture.",
		cure:     curePMT,
	})
	cueCommand = should(rule{
		id:       "cue.command",
		profiles: everyProfile,
		clause:   "SCTE 35",
		summary:  "A PID carries only the commands that its cue identifier descriptors allow.",
		cure:     curePMT,
	})
)
