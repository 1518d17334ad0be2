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
	cuePreRollAdvised = should(rule{
		id:       "cue.pre-roll-advised",
		profiles: everyProfile,
		clause:   "SCTE 35 10.3.3",
		summary:  "The start of a segment is announced at least 4 s ahead.",
		cure:     "send the cue earlier",
	})
	cueDescriptor = shall(rule{
		id:       "cue.descriptor",
		profiles: everyProfile,
		clause:   "SCTE 35 10.2, 10.3.3",
		summary:  "Splice descriptors fit their loop, and segmentation descriptors hold all their fields.",
		cure:     "correct the cue inserter",
	})
	cueUPID = should(rule{
		id:       "cue.upid",
		profiles: everyProfile,
		clause:   "SCTE 35 10.3.3.1",
		summary:  "A UPID has the length and the structure of its type.",
		cure:     "correct the UPID or its type",
	})
	cuePairing = should(rule{
		id:       "cue.pairing",
		profiles: everyProfile,
		clause:   "SCTE 35 10.3.3",
		summary:  "A segment's end follows its start, with the matching type and an event id that no other is using.",
		cure:     "give each start and its end one event id of their own",
	})
	cueTarget = should(rule{
		id:       "cue.target",
		profiles: everyProfile,
		clause:   "SCTE 35; SCTE 172",
		summary:  "A cue points at a picture where the video can be cut cleanly.",
		cure:     "encode an IDR picture at the cue's time",
	})
)
