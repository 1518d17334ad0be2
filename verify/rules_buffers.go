package verify

// The hypothetical reference decoder.
var (
	hrdInitialDelay = shall(rule{
		id:       "hrd.initial-delay",
		profiles: everyProfile,
		clause:   "H.265 C.4, D.3.2; H.264 C.3",
		summary:  "Each initial removal delay agrees with the schedule.",
		cure:     cureTiming,
	})
	hrdOverflow = shall(rule{
		id:       "hrd.cpb-overflow",
		profiles: everyProfile,
		clause:   "H.265 C.4; H.264 C.3",
		summary:  "The coded picture buffer never overflows.",
		cure:     "send filler or clear cbr_flag; pack's copy mode rewrites the HRD",
	})
	hrdUnderflow = shall(rule{
		id:       "hrd.cpb-underflow",
		profiles: everyProfile,
		clause:   "H.265 C.4; H.264 C.3",
		summary:  "Each picture is in the coded picture buffer by its removal time.",
		cure:     "signal a higher rate; pack's copy mode rewrites the HRD",
	})
	hrdDTS = shall(rule{
		id:       "hrd.dts",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.7",
		summary:  "Each DTS is the HRD's removal time.",
		cure:     cureTiming,
	})
	hrdPTS = shall(rule{
		id:       "hrd.pts",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.7",
		summary:  "Each PTS is the HRD's output time.",
		cure:     cureTiming,
	})
	hrdManagedSEI = shall(rule{
		id:       "hrd.managed-sei",
		profiles: everyProfile,
		clause:   "H.222.0 2.6.67, 2.6.98",
		summary:  "A stream that sets hrd_management_valid_flag has a NAL HRD and its timing SEI.",
		cure:     "clear the flag, or " + cureTiming,
	})
	hrdSEIMissing = should(rule{
		id:       "hrd.sei-missing",
		profiles: everyProfile,
		clause:   "H.265 D.3.2, D.3.3",
		summary:  "A stream with HRD parameters has the timing SEI to go with them.",
		cure:     cureTiming,
	})
)

// The system target decoder.
var (
	tstdTBOverflow = shall(rule{
		id:       "tstd.tb-overflow",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.2.6, 2.17.2",
		summary:  "No transport buffer holds more than 512 bytes.",
		cure:     cureSchedule,
	})
	tstdTBNotEmptied = shall(rule{
		id:       "tstd.tb-not-emptied",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.2.6, 2.17.2",
		summary:  "Every transport buffer empties once a second.",
		cure:     cureSchedule,
	})
	tstdMBOverflow = shall(rule{
		id:       "tstd.mb-overflow",
		profiles: everyProfile,
		clause:   "H.222.0 2.14.3.1, 2.17.2",
		summary:  "The video multiplexing buffer never overflows.",
		cure:     cureSchedule,
	})
	tstdEBUnderflow = shall(rule{
		id:       "tstd.eb-underflow",
		profiles: everyProfile,
		clause:   "H.222.0 2.14.3.1, 2.17.2",
		summary:  "Each picture is in its buffer by its decoding time.",
		cure:     "raise the mux rate, or lower the video rate",
	})
	tstdSchedule = shall(rule{
		id:       "tstd.hrd-schedule",
		profiles: everyProfile,
		clause:   "H.222.0 2.17.2",
		summary:  "With hrd_management_valid_flag, bytes arrive in time for the HRD's schedule.",
		cure:     "clear the flag, or send the video earlier",
	})
	tstdDPBOverflow = shall(rule{
		id:       "tstd.dpb-overflow",
		profiles: everyProfile,
		clause:   "H.222.0 2.17.2; H.265 C.3",
		summary:  "The decoded picture buffer never overflows.",
		cure:     "show pictures sooner after decoding, or signal a larger DPB",
	})
	tstdBOverflow = shall(rule{
		id:       "tstd.b-overflow",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.2.6",
		summary:  "The audio buffer never overflows.",
		cure:     "send audio later and in smaller PES packets, as pack's copy mode does",
	})
	tstdBUnderflow = shall(rule{
		id:       "tstd.b-underflow",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.2.6",
		summary:  "Each audio frame is in its buffer by its decoding time.",
		cure:     "send audio earlier, or raise the mux rate",
	})
	tstdSystemOverflow = shall(rule{
		id:       "tstd.system-overflow",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.2.6",
		summary:  "The system buffer holds at most 1536 bytes.",
		cure:     "space the tables out",
	})
	tstdDelay = shall(rule{
		id:       "tstd.delay",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.2.6, 2.17.2",
		summary:  "Data waits at most 1 s (audio), 10 s (video) or 60 s (stills).",
		cure:     "send the data later, or correct its time stamps",
	})
)
