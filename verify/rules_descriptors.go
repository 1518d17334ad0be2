package verify

// Programs and their descriptors.
var (
	programStreamType = shall(rule{
		id:       "program.stream-type",
		profiles: cable,
		clause:   "SCTE 215-2 6.3.1",
		summary:  "No stream has type 0x25.",
		cure:     "carry all temporal sub-layers on one PID",
	})
	programOneVideo = shall(rule{
		id:       "program.one-video",
		profiles: cable,
		clause:   "SCTE 215-2 6.4",
		summary:  "A program has at most one HEVC stream.",
		cure:     "give each HEVC stream its own program",
	})
	descriptorSyntax = shall(rule{
		id:       "descriptor.syntax",
		profiles: everyProfile,
		clause:   "H.222.0 2.6",
		summary:  "Descriptors are long enough for their fields.",
		cure:     curePMT,
	})
	descriptorHEVCMissing = should(rule{
		id:       "descriptor.hevc-missing",
		profiles: everyProfile,
		clause:   "H.222.0 2.17.1",
		summary:  "An HEVC stream has the HEVC video descriptor.",
		cure:     cureRemux,
	})
	descriptorPlacement = shall(rule{
		id:       "descriptor.placement",
		profiles: everyProfile,
		clause:   "SCTE 215-2 6.3.2.1; H.222.0 2.17.1",
		summary:  "The HEVC video descriptor stands in an HEVC stream's own loop.",
		cure:     curePMT,
	})
	descriptorProfile = shall(rule{
		id:       "descriptor.profile",
		profiles: everyProfile,
		clause:   "H.222.0 2.6.65, 2.6.96; SCTE 215-2 6.3.2.1",
		summary:  "The video keeps to the profile, tier and level of its descriptor.",
		cure:     curePMT,
	})
	descriptorTemporal = shall(rule{
		id:       "descriptor.temporal-id",
		profiles: everyProfile,
		clause:   "H.222.0 2.6.96; SCTE 215-2 6.3.2.1",
		summary:  "Pictures lie in the temporal sub-layers that the descriptor states.",
		cure:     curePMT,
	})
	descriptorDayPictures = shall(rule{
		id:       "descriptor.24-hour",
		profiles: cable,
		clause:   "SCTE 215-2 6.3.2.1",
		summary:  "The 24-hour picture flag is 0.",
		cure:     curePMT,
	})
	descriptorRange = shall(rule{
		id:       "descriptor.hdr-wcg",
		profiles: cable,
		clause:   "SCTE 215-2 6.3.2.1",
		summary:  "HDR_WCG_idc is 0 for SDR, 2 for HDR, otherwise 3, and never 1.",
		cure:     curePMT,
	})
	descriptorRangeChange = shall(rule{
		id:       "descriptor.hdr-wcg-change",
		profiles: cable,
		clause:   "SCTE 215-2 6.3.2.1",
		summary:  "HDR_WCG_idc changes only at a SHRAP.",
		cure:     "send the new PMT just before the SHRAP",
	})
	descriptorSubPicture = shall(rule{
		id:       "descriptor.sub-picture",
		profiles: everyProfile,
		clause:   "H.222.0 2.6.96",
		summary:  "The descriptor says whether the HRD has sub-picture parameters.",
		cure:     curePMT,
	})
	descriptorTiming = shall(rule{
		id:       "descriptor.timing",
		profiles: everyProfile,
		clause:   "H.222.0 2.6.66, 2.6.98",
		summary:  "The timing descriptor agrees with the VUI; AVC has one or the other.",
		cure:     curePMT,
	})
	descriptorAudioMissing = shall(rule{
		id:       "descriptor.audio-missing",
		profiles: cable,
		clause:   "SCTE 54",
		summary:  "An AC-3 or E-AC-3 stream has its audio descriptor.",
		cure:     cureRemux,
	})
	descriptorAudio = shall(rule{
		id:       "descriptor.audio",
		profiles: everyProfile,
		clause:   "A/52 Annexes A, G; EN 300 468 Annexes D, H; H.222.0 2.6.39, 2.6.69",
		summary:  "The audio is what its stream type and descriptor say.",
		cure:     curePMT,
	})
	descriptorLanguage = shall(rule{
		id:       "descriptor.language",
		profiles: cable,
		clause:   "SCTE 54",
		summary:  "Audio streams of the same service type each have a language descriptor.",
		cure:     curePMT,
	})
	descriptorCaptions = should(rule{
		id:       "descriptor.captions",
		profiles: cable,
		clause:   "SCTE 215-2 6.3.2.2",
		summary:  "Video with captions has a caption service descriptor.",
		cure:     curePMT,
	})
	descriptorPrivateData = shall(rule{
		id:       "descriptor.private-data",
		profiles: cable,
		clause:   "SCTE 215-2 6.3.2.3",
		summary:  "Video has descriptor 0x97 exactly when its adaptation fields carry tagged private data.",
		cure:     curePMT,
	})
)
