package verify

const curePictures = "find where the pictures were dropped, or encode it again"

// The continuity of the video, and its headers.
var (
	videoFixedRate = shall(rule{
		id:       "video.fixed-rate",
		profiles: everyProfile,
		clause:   "H.265 E.3.2; H.264 E.2.1",
		summary:  "Video that promises a fixed picture rate lacks no picture.",
		cure:     curePictures,
	})
	videoGap = should(rule{
		id:       "video.gap",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.7",
		summary:  "Video of a steady rate has no gap between its pictures.",
		cure:     curePictures,
	})
	videoOverlap = should(rule{
		id:       "video.overlap",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.7",
		summary:  "In video of a steady rate, no picture is shown before the last has had its time.",
		cure:     "correct the time stamps where the video was joined",
	})
	videoReference = shall(rule{
		id:       "video.missing-reference",
		profiles: everyProfile,
		clause:   "H.265 8.3.2; H.264 7.4.3",
		summary:  "The pictures from which a picture is predicted are in the stream.",
		cure:     curePictures,
	})
	videoRepeated = shall(rule{
		id:       "video.repeated",
		profiles: everyProfile,
		clause:   "H.265 7.4.7.1, 8.3.1; H.264 7.4.1.2.4, 7.4.3",
		summary:  "No picture or slice comes twice.",
		cure:     "find where the stream was joined or repeated, or encode it again",
	})
	videoSlices = should(rule{
		id:       "video.missing-slice",
		profiles: everyProfile,
		clause:   "H.265 6.3.1; H.264 6.3",
		summary:  "Where all pictures are cut into the same slices, none lacks one.",
		cure:     cureSource,
	})
	videoNALHeader = shall(rule{
		id:       "video.nal-header",
		profiles: everyProfile,
		clause:   "H.265 7.4.2.2; H.264 7.4.1",
		summary:  "TemporalId and nal_ref_idc suit the NAL unit's type and its picture.",
		cure:     cureEncode,
	})
	videoTemporalID = should(rule{
		id:       "video.temporal-id",
		profiles: everyProfile,
		clause:   "H.265 7.4.2.2",
		summary:  "No NAL unit has a lower TemporalId than its picture.",
		cure:     cureRemux,
	})
	videoReservedNAL = should(rule{
		id:       "video.reserved-nal",
		profiles: everyProfile,
		clause:   "H.265 7.4.2.2; H.264 7.4.1",
		summary:  "No NAL unit has a reserved type, or a layer that the VPS does not declare.",
		cure:     cureEncode,
	})
	videoVPS = should(rule{
		id:       "video.vps",
		profiles: everyProfile,
		clause:   "H.265 7.4.3.1, 7.4.3.2, E.3.1",
		summary:  "The VPS agrees with the SPS on the profile, level, DPB and clock.",
		cure:     "rewrite the parameter sets, as pack's copy mode does",
	})
	videoCompression = should(rule{
		id:       "video.min-cr",
		profiles: everyProfile,
		clause:   "SCTE 215-2 6.2.1; H.265 A.4.2",
		summary:  "No picture is larger than its level's minimum compression ratio allows.",
		cure:     "signal a higher level, as pack's copy mode does",
	})
	descriptorConstraints = should(rule{
		id:       "descriptor.constraints",
		profiles: everyProfile,
		clause:   "H.222.0 2.6.65, 2.6.96",
		summary:  "The video descriptor promises no constraint that the SPS leaves open.",
		cure:     curePMT,
	})
)
