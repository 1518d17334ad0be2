package verify

// Packets.
var (
	tsSync = shall(rule{
		id:       "ts.sync",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.3; TR 101 290 1.1, 1.2",
		summary:  "Every packet begins with the sync byte.",
		cure:     cureSource,
	})
	tsTransportError = shall(rule{
		id:       "ts.transport-error",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.3; TR 101 290 2.1",
		summary:  "No packet is marked as damaged.",
		cure:     cureSource,
	})
	tsContinuity = shall(rule{
		id:       "ts.continuity",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.3; TR 101 290 1.4",
		summary:  "No packet is lost, out of order or sent three times.",
		cure:     cureSource,
	})
	tsAdaptation = shall(rule{
		id:       "ts.adaptation-field",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.5",
		summary:  "The adaptation field is well formed.",
		cure:     cureRemux,
	})
	tsRandomAccess = shall(rule{
		id:       "ts.random-access",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.5",
		summary:  "Pictures need no parameter set from before the last access point.",
		cure:     "repeat the parameter sets there, or clear the flag",
	})
	tsRandomAccessPCR = shall(rule{
		id:       "ts.random-access-pcr",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.5; SCTE 215-2 6.4.2.1",
		summary:  "On the PCR's PID, a packet marked for random access has a PCR.",
		cure:     cureRemux,
	})
	tsPriority = shall(rule{
		id:       "ts.priority",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.5",
		summary:  "The priority flag is set only on packets that hold part of an intra slice.",
		cure:     cureRemux,
	})
	tsPIDRange = shall(rule{
		id:       "ts.pid-range",
		profiles: cable,
		clause:   "SCTE 54 7.9.4",
		summary:  "PMT and stream PIDs lie from 0x0030 to 0x1FEF.",
		cure:     "choose other PIDs",
	})
	tsPIDSilent = shall(rule{
		id:       "ts.pid-silent",
		profiles: broadcast,
		clause:   "TR 101 290 1.6",
		summary:  "A listed audio or video PID is never silent for 5 s.",
		cure:     "send the stream, or take it out of the PMT",
	})
)

// Adaptation field private data.
var (
	privateSyntax = shall(rule{
		id:       "private.syntax",
		profiles: cable,
		clause:   "SCTE 215-2 6.4.3",
		summary:  "Private data is a run of tag, length and data.",
		cure:     "correct or remove the private data",
	})
	privateForbidden = shall(rule{
		id:       "private.forbidden-tag",
		profiles: cable,
		clause:   "SCTE 215-2 6.4.3",
		summary:  "Private data never uses tag 0x00.",
		cure:     "use a registered tag",
	})
	privateReserved = should(rule{
		id:       "private.reserved-tag",
		profiles: cable,
		clause:   "SCTE 215-2 6.4.3, 6.4.3.1",
		summary:  "Private data avoids deprecated and reserved tags.",
		cure:     "use tag 0xDF with a format identifier",
	})
	privateMultipleTags = should(rule{
		id:       "private.multiple-tags",
		profiles: cable,
		clause:   "SCTE 215-2 6.4.3.1",
		summary:  "A program uses one private data tag.",
		cure:     "keep to one tag",
	})
)

// The clock.
var (
	pcrInterval = shall(rule{
		id:       "pcr.interval",
		profiles: everyProfile,
		clause:   "H.222.0 2.7.2; TR 101 290 2.3a",
		summary:  "PCRs are at most 100 ms apart.",
		cure:     "send PCRs more often",
	})
	pcrAccuracy = shall(rule{
		id:       "pcr.accuracy",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.2.2; TR 101 290 2.4",
		summary:  "PCRs are within 500 ns of a constant rate.",
		cure:     "restamp the PCRs after the last change to the packet order",
	})
	pcrDiscontinuity = shall(rule{
		id:       "pcr.discontinuity",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.5; TR 101 290 2.3b",
		summary:  "The clock jumps only where that is signalled, and two PCRs follow.",
		cure:     "set discontinuity_indicator at the join, or restamp",
	})
	pcrMissing = shall(rule{
		id:       "pcr.missing",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.4.9, 2.7.2",
		summary:  "A program with audio or video has PCRs.",
		cure:     "carry PCRs on the PID that the PMT names",
	})
)
