package verify

// SCTE 223's text was not to hand. What CableLabs' validator fails a set for is an error. The rest are warnings.
const (
	clauseValidator = "SCTE 223, by CableLabs' validator"
	clausePractice  = "common practice"

	cureTogether = "encode the renditions together, from one source and one clock"
	cureMarks    = "correct the encoder's boundary points"
)

// Adaptive sets. Only Align judges these.
var (
	alignPTS = shall(rule{
		id:       "align.pts",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "Each boundary of the video has the same PTS in every rendition.",
		cure:     cureTogether,
	})
	alignAudioPTS = shall(rule{
		id:       "align.audio-pts",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "Each boundary of an audio track has the same PTS in every rendition that carries it.",
		cure:     "encode the audio once, and give it to every rendition",
	})
	alignAcquisitionTime = shall(rule{
		id:       "align.acquisition-time",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "Each boundary has the same acquisition time in every rendition, or has none in any.",
		cure:     cureTogether,
	})
	alignUnmarked = shall(rule{
		id:       "align.unmarked",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "If one rendition's video has EBPs, that of every rendition has.",
		cure:     "encode every rendition with boundary points",
	})
	alignNoEBP = should(rule{
		id:       "align.no-ebp",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "A set's video has EBPs. Without any, its random access points are judged as its boundaries.",
		cure:     "encode with boundary points, if the packager that takes the set needs them",
	})
	alignEBPSyntax = shall(rule{
		id:       "align.ebp-syntax",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "An EBP holds the fields that its flags announce.",
		cure:     cureMarks,
	})
	alignEBPPlace = shall(rule{
		id:       "align.ebp-place",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "A PES packet has at most one EBP, in the packet that starts it, and then has a PTS.",
		cure:     cureMarks,
	})
	alignGroup = shall(rule{
		id:       "align.group",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "An EBP names a group once, and the id for a start or an end follows that of its group.",
		cure:     cureMarks,
	})
	alignSAP = shall(rule{
		id:       "align.sap",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "A boundary is an access point of the SAP type that its EBP declares, or else of type 1 or 2.",
		cure:     "start a closed GOP, or an audio frame, at each boundary, and declare its true type",
	})
	alignSAPMax = shall(rule{
		id:       "align.sap-max",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "No boundary's SAP type is above the EBP descriptor's maximum.",
		cure:     curePMT,
	})
	alignIDR = should(rule{
		id:       "align.idr",
		profiles: everyProfile,
		clause:   clausePractice,
		summary:  "The picture at each boundary is an IDR picture.",
		cure:     "encode with closed GOPs",
	})
	alignDescriptor = should(rule{
		id:       "align.descriptor",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "A stream with EBPs has an EBP descriptor, which lists their partitions as explicit.",
		cure:     curePMT,
	})
	alignImplicit = shall(rule{
		id:       "align.implicit",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "An implicit partition names a PID that the set has.",
		cure:     "add the rendition that has the PID, or correct the PMT",
	})
	alignSpacing = shall(rule{
		id:       "align.spacing",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "Boundaries are as far apart as the EBP descriptor says, within 0.5 s, except beside a cue.",
		cure:     "correct the boundary points or the descriptor",
	})
	alignAudioLag = shall(rule{
		id:       "align.audio-lag",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "The audio's boundaries trail the video's by at most 3 s.",
		cure:     "mark the first audio frame at or after each boundary of the video",
	})
	alignAudioFrame = should(rule{
		id:       "align.audio-frame",
		profiles: everyProfile,
		clause:   clausePractice,
		summary:  "The audio's boundary is its first frame at or after the video's, and starts a PES packet.",
		cure:     "encode the audio once, and start a PES packet with the first frame of each segment",
	})
	alignCue = shall(rule{
		id:       "align.cue-boundary",
		profiles: everyProfile,
		clause:   clauseValidator,
		summary:  "The time of each cue has a boundary within 0.5 s.",
		cure:     "give the encoder the cues, so that it puts a boundary at each",
	})
	alignCueEnd = should(rule{
		id:       "align.cue-end",
		profiles: everyProfile,
		clause:   clausePractice,
		summary:  "A break that ends by its duration alone has a boundary within 0.5 s of its end.",
		cure:     "put a boundary where the break ends",
	})
	alignCues = should(rule{
		id:       "align.cues",
		profiles: everyProfile,
		clause:   clausePractice,
		summary:  "Every rendition with video has the same cues, for the same times.",
		cure:     "give every rendition the same cues",
	})
	alignFrameRate = should(rule{
		id:       "align.frame-rate",
		profiles: everyProfile,
		clause:   clausePractice,
		summary:  "Each rendition's frame rate divides the highest.",
		cure:     "use the top frame rate, or a half, third or quarter of it",
	})
	alignSpan = should(rule{
		id:       "align.span",
		profiles: everyProfile,
		clause:   clausePractice,
		summary:  "The renditions start and end together.",
		cure:     "check that each file is whole, and that the time stamps have one origin",
	})
)
