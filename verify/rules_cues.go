package verify

// Ad cues.
var (
	cueSyntax = shall(rule{
		id:       "cue.syntax",
		profiles: everyProfile,
		clause:   "SCTE 35",
		summary:  "Cue sections are well formed.",
		cure:     "correct the cue inserter",
	})
	cueRegistration = shall(rule{
		id:       "cue.registration",
		profiles: everyProfile,
		clause:   "SCTE 35",
		summary:  "A program with cues registers CUEI.",
		cure:     curePMT,
	})
	cuePreRoll = shall(rule{
		id:       "cue.pre-roll",
		profiles: everyProfile,
		clause:   "SCTE 35",
		summary:  "An out point is announced at least 4 s ahead.",
		cure:     "send the cue earlier",
	})
	cueTarget = should(rule{
		id:       "cue.target",
		profiles: everyProfile,
		clause:   "SCTE 35; SCTE 172",
		summary:  "A cue points at a picture where the video can be cut cleanly.",
		cure:     "encode an IDR picture at the cue's time",
	})
)
