package verify

// Tables.
var (
	psiCRC = shall(rule{
		id:       "psi.crc",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.4; TR 101 290 2.2",
		summary:  "Every section's CRC is right.",
		cure:     cureSource,
	})
	psiSyntax = shall(rule{
		id:       "psi.syntax",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.4",
		summary:  "Sections are well formed.",
		cure:     cureRemux,
	})
	psiWrongTable = shall(rule{
		id:       "psi.wrong-table",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.4; TR 101 290 1.3a, 2.6",
		summary:  "PIDs 0 and 1 carry only the PAT and the CAT.",
		cure:     "move the table to another PID",
	})
	psiScrambled = shall(rule{
		id:       "psi.scrambled",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.4; TR 101 290 1.3a, 1.5a",
		summary:  "The PAT and PMT are not scrambled.",
		cure:     "scramble only the elementary streams",
	})
	psiVersion = shall(rule{
		id:       "psi.version",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.4.5, 2.4.4.9",
		summary:  "A table that changes takes a new version number.",
		cure:     "raise version_number with each change",
	})
	psiMissing = shall(rule{
		id:       "psi.missing",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.4; TR 101 290 1.3a, 1.5a",
		summary:  "The stream has a PAT and at least one PMT.",
		cure:     cureRemux,
	})
	psiProgramAbsent = should(rule{
		id:       "psi.program-absent",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.4.3; TR 101 290 1.5a",
		summary:  "Every program in the PAT is present.",
		cure:     "list only the programs that are carried; a filtered capture often lists more",
	})
	psiPATInterval = shall(rule{
		id:       "psi.pat-interval",
		profiles: broadcast,
		clause:   "SCTE 54 7.5; TR 101 290 1.3a",
		summary:  "The PAT comes every 100 ms (dvb: 500 ms).",
		cure:     "repeat the PAT more often",
	})
	psiPMTInterval = shall(rule{
		id:       "psi.pmt-interval",
		profiles: broadcast,
		clause:   "SCTE 54 7.5; TR 101 290 1.5a",
		summary:  "Each PMT comes every 400 ms (dvb: 500 ms).",
		cure:     "repeat the PMT more often",
	})
	psiIntervalAdvised = should(rule{
		id:       "psi.interval-advised",
		profiles: dvb,
		clause:   "TS 101 154 4.1.7",
		summary:  "The PAT and PMT come every 100 ms.",
		cure:     "repeat the tables more often",
	})
	psiCATMissing = shall(rule{
		id:       "psi.cat-missing",
		profiles: dvb,
		clause:   "TR 101 290 2.6",
		summary:  "A stream with scrambled packets has a CAT.",
		cure:     "add a CAT",
	})
	psiAdaptation = shall(rule{
		id:       "psi.adaptation-field",
		profiles: cable,
		clause:   "SCTE 54 7.5",
		summary:  "PAT and PMT packets use an adaptation field only to signal a discontinuity.",
		cure:     "pad sections with 0xFF, and carry the PCR elsewhere",
	})
	psiSharedPID = shall(rule{
		id:       "psi.shared-pid",
		profiles: cable,
		clause:   "SCTE 54 7.5",
		summary:  "Each program has its own PMT PID.",
		cure:     "give each program its own PID",
	})
	psiRegistration = shall(rule{
		id:       "psi.registration",
		profiles: cable,
		clause:   "SCTE 54 7.2",
		summary:  "A descriptor loop has at most one registration, and a private stream type has one.",
		cure:     curePMT,
	})
)
