package verify

// Video.
var (
	videoSyntax = shall(rule{
		id:       "video.syntax",
		profiles: everyProfile,
		clause:   "H.265 7.3; H.264 7.3",
		summary:  "NAL unit headers, parameter sets, SEI and slice headers are well formed.",
		cure:     cureEncode,
	})
	videoDelimiter = shall(rule{
		id:       "video.delimiter",
		profiles: everyProfile,
		clause:   "H.222.0 2.14.1, 2.17.1",
		summary:  "Every access unit begins with a delimiter.",
		cure:     cureRemux,
	})
	videoParameterSets = shall(rule{
		id:       "video.parameter-sets",
		profiles: everyProfile,
		clause:   "H.222.0 2.14.1, 2.17.1",
		summary:  "The parameter sets that a slice needs are in the stream.",
		cure:     cureRemux,
	})
	videoLevel = shall(rule{
		id:       "video.level",
		profiles: everyProfile,
		clause:   "SCTE 215-2 6.2.1; H.265 A.3, A.4",
		summary:  "Format, size, picture rate, DPB and HRD fit the stated profile and level.",
		cure:     "signal a higher level, or encode within this one",
	})
	videoOutputOrder = shall(rule{
		id:       "video.output-order",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.7; H.265 C.4",
		summary:  "PTSs follow the pictures' own output order.",
		cure:     cureTiming,
	})
	shrapRAI = shall(rule{
		id:       "shrap.rai",
		profiles: cable,
		clause:   "SCTE 215-2 6.4.2.1",
		summary:  "The packet that opens a SHRAP sets random_access_indicator.",
		cure:     cureRemux,
	})
	shrapESPI = shall(rule{
		id:       "shrap.espi",
		profiles: cable,
		clause:   "SCTE 215-2 6.4.2.1",
		summary:  "The packet with a SHRAP's first slice start code sets the priority indicator.",
		cure:     cureRemux,
	})
	shrapSlicePosition = shall(rule{
		id:       "shrap.slice-position",
		profiles: cable,
		clause:   "SCTE 215-2 6.4.2.1",
		summary:  "A SHRAP's first slice starts in its first or second packet.",
		cure:     "drop long SEI such as the encoder's settings, as pack's copy mode does",
	})
	shrapInterval = shall(rule{
		id:       "shrap.interval",
		profiles: broadcast,
		clause:   "SCTE 215-2 6.4.2.3; TS 101 154",
		summary:  "SHRAPs are at most 3 s apart (dvb: 5 s).",
		cure:     "encode with a shorter GOP, and parameter sets before each intra picture",
	})
	shrapIntervalAdvised = should(rule{
		id:       "shrap.interval-advised",
		profiles: cable,
		clause:   "SCTE 215-2 6.4.2.3",
		summary:  "SHRAPs are at most 1.2 s apart, for fast channel change.",
		cure:     "encode with a shorter GOP",
	})
	shrapDelay = shall(rule{
		id:       "shrap.initial-delay",
		profiles: cable,
		clause:   "SCTE 215-2 6.4.2.2",
		summary:  "A SHRAP is decoded within 3 s of its arrival.",
		cure:     "use a smaller video buffer or multiplex delay",
	})
	shrapDelayAdvised = should(rule{
		id:       "shrap.initial-delay-advised",
		profiles: cable,
		clause:   "SCTE 215-2 6.4.2.2",
		summary:  "A SHRAP is decoded within 1 s of its arrival, for fast channel change.",
		cure:     "use a smaller video buffer or multiplex delay",
	})
	shrapClean = shall(rule{
		id:       "shrap.clean",
		profiles: cable,
		clause:   "SCTE 215-2 6.4.2.2",
		summary:  "Pictures are clean from 0.5 s after a SHRAP is decoded.",
		cure:     "encode with closed GOPs or fewer B pictures",
	})
	lowDelayReorder = shall(rule{
		id:       "low-delay.pts-dts",
		profiles: cable,
		clause:   "SCTE 215-2 6.6.1",
		summary:  "In low delay mode each PTS equals its DTS.",
		cure:     "encode without reordering, or clear low_delay_hrd_flag",
	})
	lowDelayOrder = shall(rule{
		id:       "low-delay.pts-order",
		profiles: cable,
		clause:   "SCTE 215-2 6.6.1",
		summary:  "In low delay mode PTSs rise from picture to picture.",
		cure:     "encode without reordering, or clear low_delay_hrd_flag",
	})
	stillDescriptor = shall(rule{
		id:       "still.descriptor",
		profiles: everyProfile,
		clause:   "SCTE 215-2 6.3.2.1, 6.6.2; H.222.0 2.6.96",
		summary:  "Still pictures are announced by the HEVC video descriptor.",
		cure:     "set HEVC_still_present_flag",
	})
	stillTemporalID = shall(rule{
		id:       "still.temporal-id",
		profiles: cable,
		clause:   "SCTE 215-2 6.3.2.1",
		summary:  "A stream with still pictures has only TemporalId 0.",
		cure:     curePMT,
	})
	stillAlignment = shall(rule{
		id:       "still.alignment",
		profiles: cable,
		clause:   "SCTE 215-2 6.6.2",
		summary:  "A still picture starts right after its PES header.",
		cure:     cureRemux,
	})
)
