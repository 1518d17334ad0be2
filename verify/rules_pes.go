package verify

// PES packets.
var (
	pesSyntax = shall(rule{
		id:       "pes.syntax",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.6",
		summary:  "PES headers are well formed.",
		cure:     cureRemux,
	})
	pesLength = shall(rule{
		id:       "pes.length",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.7",
		summary:  "PES_packet_length is true, and 0 only for video.",
		cure:     cureRemux,
	})
	pesStreamID = shall(rule{
		id:       "pes.stream-id",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.7, 2.17.1",
		summary:  "stream_id suits the kind of stream.",
		cure:     cureRemux,
	})
	pesFlags = shall(rule{
		id:       "pes.flags",
		profiles: cable,
		clause:   "SCTE 54 7.7",
		summary:  "PES headers leave out the optional fields that cable forbids.",
		cure:     cureRemux,
	})
	pesAlignment = shall(rule{
		id:       "pes.alignment",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.7, 2.6.11",
		summary:  "A PES packet marked as aligned begins as promised.",
		cure:     "align the packets, or clear data_alignment_indicator",
	})
	pesPTSInterval = shall(rule{
		id:       "pes.pts-interval",
		profiles: everyProfile,
		clause:   "H.222.0 2.7.4; TR 101 290 2.5",
		summary:  "PTSs are at most 700 ms apart, except after a still picture.",
		cure:     "stamp more often, and fill gaps in the stream",
	})
	pesOrder = shall(rule{
		id:       "pes.timestamp-order",
		profiles: everyProfile,
		clause:   "H.222.0 2.4.3.7",
		summary:  "Decoding times rise, and no unit is shown before it is decoded.",
		cure:     cureTiming,
	})
	pesRedundantDTS = should(rule{
		id:       "pes.redundant-dts",
		profiles: everyProfile,
		clause:   "H.222.0 2.7.5",
		summary:  "A DTS that equals the PTS is left out.",
		cure:     "write only the PTS",
	})
	pesOneUnit = shall(rule{
		id:       "pes.one-access-unit",
		profiles: cable,
		clause:   "SCTE 215-2 6.5",
		summary:  "Each HEVC PES packet holds exactly one access unit.",
		cure:     cureRemux,
	})
	pesUnitStart = shall(rule{
		id:       "pes.access-unit-start",
		profiles: cable,
		clause:   "SCTE 215-2 6.5",
		summary:  "The access unit starts within two packets of its PES header.",
		cure:     cureRemux,
	})
	pesPTS = shall(rule{
		id:       "pes.pts",
		profiles: cable,
		clause:   "SCTE 215-2 6.5, 6.6.2",
		summary:  "Each HEVC PES header has a PTS.",
		cure:     cureRemux,
	})
	pesDTS = shall(rule{
		id:       "pes.dts",
		profiles: everyProfile,
		clause:   "SCTE 215-2 6.5; H.222.0 2.7.5",
		summary:  "A picture that is decoded before it is shown has a DTS.",
		cure:     cureRemux,
	})
)
