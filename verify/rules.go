package verify

// Cures that several rules share.
const (
	cureSource   = "check the link or the capture for lost or damaged packets"
	cureRemux    = "multiplex it again, as pack's copy mode does"
	cureSchedule = "multiplex it again with a scheduler that follows the buffer model, as pack's copy mode does"
	cureEncode   = "encode it again"
	curePMT      = "correct the PMT"
	cureTiming   = "rewrite the timing SEI and time stamps, as pack's copy mode does"
)

// Packets.
var (
	tsSync            = shall("ts.sync", all, "H.222.0 2.4.3.3; TR 101 290 1.1, 1.2", "Every packet begins with the sync byte.", cureSource)
	tsTransportError  = shall("ts.transport-error", all, "H.222.0 2.4.3.3; TR 101 290 2.1", "No packet is marked as damaged.", cureSource)
	tsContinuity      = shall("ts.continuity", all, "H.222.0 2.4.3.3; TR 101 290 1.4", "No packet is lost, out of order or sent three times.", cureSource)
	tsAdaptation      = shall("ts.adaptation-field", all, "H.222.0 2.4.3.5", "The adaptation field is well formed.", cureRemux)
	tsRandomAccess    = shall("ts.random-access", all, "H.222.0 2.4.3.5", "Pictures need no parameter set from before the last access point.", "repeat the parameter sets there, or clear the flag")
	tsRandomAccessPCR = shall("ts.random-access-pcr", all, "H.222.0 2.4.3.5; SCTE 215-2 6.4.2.1", "On the PCR's PID, a packet marked for random access has a PCR.", cureRemux)
	tsPriority        = shall("ts.priority", all, "H.222.0 2.4.3.5", "The priority flag is set only on packets that hold part of an intra slice.", cureRemux)
	tsPIDRange        = shall("ts.pid-range", cable, "SCTE 54 7.9.4", "PMT and stream PIDs lie from 0x0030 to 0x1FEF.", "choose other PIDs")
	tsPIDSilent       = shall("ts.pid-silent", broadcast, "TR 101 290 1.6", "A listed audio or video PID is never silent for 5 s.", "send the stream, or take it out of the PMT")
)

// Adaptation field private data.
var (
	privateSyntax       = shall("private.syntax", cable, "SCTE 215-2 6.4.3", "Private data is a run of tag, length and data.", "correct or remove the private data")
	privateForbidden    = shall("private.forbidden-tag", cable, "SCTE 215-2 6.4.3", "Private data never uses tag 0x00.", "use a registered tag")
	privateReserved     = should("private.reserved-tag", cable, "SCTE 215-2 6.4.3, 6.4.3.1", "Private data avoids deprecated and reserved tags.", "use tag 0xDF with a format identifier")
	privateMultipleTags = should("private.multiple-tags", cable, "SCTE 215-2 6.4.3.1", "A program uses one private data tag.", "keep to one tag")
)

// Tables.
var (
	psiCRC             = shall("psi.crc", all, "H.222.0 2.4.4; TR 101 290 2.2", "Every section's CRC is right.", cureSource)
	psiSyntax          = shall("psi.syntax", all, "H.222.0 2.4.4", "Sections are well formed.", cureRemux)
	psiWrongTable      = shall("psi.wrong-table", all, "H.222.0 2.4.4; TR 101 290 1.3a, 2.6", "PIDs 0 and 1 carry only the PAT and the CAT.", "move the table to another PID")
	psiScrambled       = shall("psi.scrambled", all, "H.222.0 2.4.4; TR 101 290 1.3a, 1.5a", "The PAT and PMT are not scrambled.", "scramble only the elementary streams")
	psiVersion         = shall("psi.version", all, "H.222.0 2.4.4.5, 2.4.4.9", "A table that changes takes a new version number.", "raise version_number with each change")
	psiMissing         = shall("psi.missing", all, "H.222.0 2.4.4; TR 101 290 1.3a, 1.5a", "The stream has a PAT and at least one PMT.", cureRemux)
	psiProgramAbsent   = should("psi.program-absent", all, "H.222.0 2.4.4.3; TR 101 290 1.5a", "Every program in the PAT is present.", "list only the programs that are carried; a filtered capture often lists more")
	psiPATInterval     = shall("psi.pat-interval", broadcast, "SCTE 54 7.5; TR 101 290 1.3a", "The PAT comes every 100 ms (dvb: 500 ms).", "repeat the PAT more often")
	psiPMTInterval     = shall("psi.pmt-interval", broadcast, "SCTE 54 7.5; TR 101 290 1.5a", "Each PMT comes every 400 ms (dvb: 500 ms).", "repeat the PMT more often")
	psiIntervalAdvised = should("psi.interval-advised", dvb, "TS 101 154 4.1.7", "The PAT and PMT come every 100 ms.", "repeat the tables more often")
	psiCATMissing      = shall("psi.cat-missing", dvb, "TR 101 290 2.6", "A stream with scrambled packets has a CAT.", "add a CAT")
	psiAdaptation      = shall("psi.adaptation-field", cable, "SCTE 54 7.5", "PAT and PMT packets use an adaptation field only to signal a discontinuity.", "pad sections with 0xFF, and carry the PCR elsewhere")
	psiSharedPID       = shall("psi.shared-pid", cable, "SCTE 54 7.5", "Each program has its own PMT PID.", "give each program its own PID")
	psiRegistration    = shall("psi.registration", cable, "SCTE 54 7.2", "A descriptor loop has at most one registration, and a private stream type has one.", curePMT)
)

// The clock.
var (
	pcrInterval      = shall("pcr.interval", all, "H.222.0 2.7.2; TR 101 290 2.3a", "PCRs are at most 100 ms apart.", "send PCRs more often")
	pcrAccuracy      = shall("pcr.accuracy", all, "H.222.0 2.4.2.2; TR 101 290 2.4", "PCRs are within 500 ns of a constant rate.", "restamp the PCRs after the last change to the packet order")
	pcrDiscontinuity = shall("pcr.discontinuity", all, "H.222.0 2.4.3.5; TR 101 290 2.3b", "The clock jumps only where that is signalled, and two PCRs follow.", "set discontinuity_indicator at the join, or restamp")
	pcrMissing       = shall("pcr.missing", all, "H.222.0 2.4.4.9, 2.7.2", "A program with audio or video has PCRs.", "carry PCRs on the PID that the PMT names")
)

// PES packets.
var (
	pesSyntax       = shall("pes.syntax", all, "H.222.0 2.4.3.6", "PES headers are well formed.", cureRemux)
	pesLength       = shall("pes.length", all, "H.222.0 2.4.3.7", "PES_packet_length is true, and 0 only for video.", cureRemux)
	pesStreamID     = shall("pes.stream-id", all, "H.222.0 2.4.3.7, 2.17.1", "stream_id suits the kind of stream.", cureRemux)
	pesFlags        = shall("pes.flags", cable, "SCTE 54 7.7", "PES headers leave out the optional fields that cable forbids.", cureRemux)
	pesAlignment    = shall("pes.alignment", all, "H.222.0 2.4.3.7, 2.6.11", "A PES packet marked as aligned begins as promised.", "align the packets, or clear data_alignment_indicator")
	pesPTSInterval  = shall("pes.pts-interval", all, "H.222.0 2.7.4; TR 101 290 2.5", "PTSs are at most 700 ms apart, except after a still picture.", "stamp more often, and fill gaps in the stream")
	pesOrder        = shall("pes.timestamp-order", all, "H.222.0 2.4.3.7", "Decoding times rise, and no unit is shown before it is decoded.", cureTiming)
	pesRedundantDTS = should("pes.redundant-dts", all, "H.222.0 2.7.5", "A DTS that equals the PTS is left out.", "write only the PTS")
	pesOneUnit      = shall("pes.one-access-unit", cable, "SCTE 215-2 6.5", "Each HEVC PES packet holds exactly one access unit.", cureRemux)
	pesUnitStart    = shall("pes.access-unit-start", cable, "SCTE 215-2 6.5", "The access unit starts within two packets of its PES header.", cureRemux)
	pesPTS          = shall("pes.pts", cable, "SCTE 215-2 6.5, 6.6.2", "Each HEVC PES header has a PTS.", cureRemux)
	pesDTS          = shall("pes.dts", all, "SCTE 215-2 6.5; H.222.0 2.7.5", "A picture that is decoded before it is shown has a DTS.", cureRemux)
)

// Programs and their descriptors.
var (
	programStreamType = shall("program.stream-type", cable, "SCTE 215-2 6.3.1", "No stream has type 0x25.", "carry all temporal sub-layers on one PID")
	programOneVideo   = shall("program.one-video", cable, "SCTE 215-2 6.4", "A program has at most one HEVC stream.", "give each HEVC stream its own program")

	descriptorSyntax       = shall("descriptor.syntax", all, "H.222.0 2.6", "Descriptors are long enough for their fields.", curePMT)
	descriptorHEVCMissing  = should("descriptor.hevc-missing", all, "H.222.0 2.17.1", "An HEVC stream has the HEVC video descriptor.", cureRemux)
	descriptorPlacement    = shall("descriptor.placement", all, "SCTE 215-2 6.3.2.1; H.222.0 2.17.1", "The HEVC video descriptor stands in an HEVC stream's own loop.", curePMT)
	descriptorProfile      = shall("descriptor.profile", all, "H.222.0 2.6.65, 2.6.96; SCTE 215-2 6.3.2.1", "The video keeps to the profile, tier and level of its descriptor.", curePMT)
	descriptorTemporal     = shall("descriptor.temporal-id", all, "H.222.0 2.6.96; SCTE 215-2 6.3.2.1", "Pictures lie in the temporal sub-layers that the descriptor states.", curePMT)
	descriptorDayPictures  = shall("descriptor.24-hour", cable, "SCTE 215-2 6.3.2.1", "The 24-hour picture flag is 0.", curePMT)
	descriptorRange        = shall("descriptor.hdr-wcg", cable, "SCTE 215-2 6.3.2.1", "HDR_WCG_idc is 0 for SDR, 2 for HDR, otherwise 3, and never 1.", curePMT)
	descriptorRangeChange  = shall("descriptor.hdr-wcg-change", cable, "SCTE 215-2 6.3.2.1", "HDR_WCG_idc changes only at a SHRAP.", "send the new PMT just before the SHRAP")
	descriptorSubPicture   = shall("descriptor.sub-picture", all, "H.222.0 2.6.96", "The descriptor says whether the HRD has sub-picture parameters.", curePMT)
	descriptorTiming       = shall("descriptor.timing", all, "H.222.0 2.6.66, 2.6.98", "The timing descriptor agrees with the VUI; AVC has one or the other.", curePMT)
	descriptorAudioMissing = shall("descriptor.audio-missing", cable, "SCTE 54", "An AC-3 or E-AC-3 stream has its audio descriptor.", cureRemux)
	descriptorAudio        = shall("descriptor.audio", all, "A/52 Annex A", "The audio is what its stream type and descriptor say.", curePMT)
	descriptorLanguage     = shall("descriptor.language", cable, "SCTE 54", "Audio streams of the same service type each have a language descriptor.", curePMT)
	descriptorCaptions     = should("descriptor.captions", cable, "SCTE 215-2 6.3.2.2", "Video with captions has a caption service descriptor.", curePMT)
	descriptorPrivateData  = shall("descriptor.private-data", cable, "SCTE 215-2 6.3.2.3", "Video with adaptation field private data has descriptor 0x97.", curePMT)
)

// Video.
var (
	videoSyntax        = shall("video.syntax", all, "H.265 7.3; H.264 7.3", "NAL unit headers, parameter sets, SEI and slice headers are well formed.", cureEncode)
	videoDelimiter     = shall("video.delimiter", all, "H.222.0 2.14.1, 2.17.1", "Every access unit begins with a delimiter.", cureRemux)
	videoParameterSets = shall("video.parameter-sets", all, "H.222.0 2.14.1, 2.17.1", "The parameter sets that a slice needs are in the stream.", cureRemux)
	videoLevel         = shall("video.level", all, "SCTE 215-2 6.2.1; H.265 A.3, A.4", "Format, size, picture rate, DPB and HRD fit the stated profile and level.", "signal a higher level, or encode within this one")
	videoOutputOrder   = shall("video.output-order", all, "H.222.0 2.4.3.7; H.265 C.4", "PTSs follow the pictures' own output order.", cureTiming)

	shrapRAI             = shall("shrap.rai", cable, "SCTE 215-2 6.4.2.1", "The packet that opens a SHRAP sets random_access_indicator.", cureRemux)
	shrapESPI            = shall("shrap.espi", cable, "SCTE 215-2 6.4.2.1", "The packet with a SHRAP's first slice start code sets the priority indicator.", cureRemux)
	shrapSlicePosition   = shall("shrap.slice-position", cable, "SCTE 215-2 6.4.2.1", "A SHRAP's first slice starts in its first or second packet.", "drop long SEI such as the encoder's settings, as pack's copy mode does")
	shrapInterval        = shall("shrap.interval", broadcast, "SCTE 215-2 6.4.2.3; TS 101 154", "SHRAPs are at most 3 s apart (dvb: 5 s).", "encode with a shorter GOP, and parameter sets before each intra picture")
	shrapIntervalAdvised = should("shrap.interval-advised", cable, "SCTE 215-2 6.4.2.3", "SHRAPs are at most 1.2 s apart, for fast channel change.", "encode with a shorter GOP")
	shrapDelay           = shall("shrap.initial-delay", cable, "SCTE 215-2 6.4.2.2", "A SHRAP is decoded within 3 s of its arrival.", "use a smaller video buffer or multiplex delay")
	shrapDelayAdvised    = should("shrap.initial-delay-advised", cable, "SCTE 215-2 6.4.2.2", "A SHRAP is decoded within 1 s of its arrival, for fast channel change.", "use a smaller video buffer or multiplex delay")
	shrapClean           = shall("shrap.clean", cable, "SCTE 215-2 6.4.2.2", "Pictures are clean from 0.5 s after a SHRAP is decoded.", "encode with closed GOPs or fewer B pictures")

	lowDelayReorder = shall("low-delay.pts-dts", cable, "SCTE 215-2 6.6.1", "In low delay mode each PTS equals its DTS.", "encode without reordering, or clear low_delay_hrd_flag")
	lowDelayOrder   = shall("low-delay.pts-order", cable, "SCTE 215-2 6.6.1", "In low delay mode PTSs rise from picture to picture.", "encode without reordering, or clear low_delay_hrd_flag")

	stillDescriptor = shall("still.descriptor", all, "SCTE 215-2 6.3.2.1, 6.6.2; H.222.0 2.6.96", "Still pictures are announced by the HEVC video descriptor.", "set HEVC_still_present_flag")
	stillTemporalID = shall("still.temporal-id", cable, "SCTE 215-2 6.3.2.1", "A stream with still pictures has only TemporalId 0.", curePMT)
	stillAlignment  = shall("still.alignment", cable, "SCTE 215-2 6.6.2", "A still picture starts right after its PES header.", cureRemux)
)

// Layered video.
var (
	layerBase          = shall("layer.base", all, "H.222.0 2.14.1, 2.17.1", "An SVC layer or a temporal subset has its base in the same program.", curePMT)
	layerHierarchy     = shall("layer.hierarchy", all, "H.222.0 2.6.7, 2.14.1, 2.17.1", "Hierarchy descriptors give each layer's type and the layer below it.", curePMT)
	layerContent       = shall("layer.content", all, "H.222.0 2.1.77 to 2.1.79, 2.1.111, 2.17.1", "Each layer's PID holds only that layer's slices.", cureRemux)
	layerParameterSets = shall("layer.parameter-sets", all, "H.222.0 2.14.1, 2.17.1", "Parameter sets are on each AVC layer's own PID, and on the base PID of HEVC.", cureRemux)
	layerPrefix        = shall("layer.prefix", all, "H.222.0 2.1.78", "The base layer of SVC has prefix NAL units.", cureRemux)
	layerDelimiter     = shall("layer.delimiter", all, "H.222.0 2.14.1, 2.14.3.4", "A layer's delimiter is well formed, and comes first.", cureRemux)
	layerStreamID      = shall("layer.stream-id", all, "H.222.0 2.4.3.7", "All layers of an AVC stream have the same stream_id.", cureRemux)
	layerPES           = shall("layer.pes", all, "H.222.0 2.14.3.5", "Each AVC layer's part of a picture has its own PES packet and PTS.", cureRemux)
	layerTREF          = shall("layer.tref", all, "H.222.0 2.6.7, 2.14.3.5", "Layers of one picture have the same DTS, or a TREF that the hierarchy announces.", cureRemux)
	layerAccessPoint   = shall("layer.access-point", all, "H.222.0 2.4.3.5", "An access point in an AVC layer has one in the layers below.", "repeat the lower layers' parameter sets there, or clear the flag")
	descriptorLayer    = shall("descriptor.layer", all, "H.222.0 2.6.11, 2.6.77, 2.6.79", "The alignment type and the SVC or MVC extension descriptor are true of their layer.", curePMT)
)

// Program streams.
var (
	psSyntax       = shall("ps.syntax", mpeg, "H.222.0 2.5.3, 2.5.4", "Packs, their headers and the stream map are well formed.", cureRemux)
	psSCR          = shall("ps.scr", mpeg, "H.222.0 2.5.2.2, 2.7.1", "SCRs are at most 700 ms apart, and leave time for each pack.", cureRemux)
	psSystemHeader = shall("ps.system-header", mpeg, "H.222.0 2.5.3.6, 2.7.8", "The first pack has a system header, whose bounds hold.", cureRemux)
	pstdBufferSize = shall("pstd.buffer-size", mpeg, "H.222.0 2.4.3.7, 2.7.7", "Each stream states its buffer, which for AVC is at least the CPB.", cureRemux)
	pstdOverflow   = shall("pstd.overflow", mpeg, "H.222.0 2.5.2.3, 2.14.3.6", "No buffer of the P-STD overflows.", cureSchedule)
	pstdUnderflow  = shall("pstd.underflow", mpeg, "H.222.0 2.5.2.3, 2.14.3.6", "Each access unit is in its buffer by its decoding time.", "raise the mux rate, or send the data earlier")
)

// The hypothetical reference decoder.
var (
	hrdInitialDelay = shall("hrd.initial-delay", all, "H.265 C.4, D.3.2; H.264 C.3", "Each initial removal delay agrees with the schedule.", cureTiming)
	hrdOverflow     = shall("hrd.cpb-overflow", all, "H.265 C.4; H.264 C.3", "The coded picture buffer never overflows.", "send filler or clear cbr_flag; pack's copy mode rewrites the HRD")
	hrdUnderflow    = shall("hrd.cpb-underflow", all, "H.265 C.4; H.264 C.3", "Each picture is in the coded picture buffer by its removal time.", "signal a higher rate; pack's copy mode rewrites the HRD")
	hrdDTS          = shall("hrd.dts", all, "H.222.0 2.4.3.7", "Each DTS is the HRD's removal time.", cureTiming)
	hrdPTS          = shall("hrd.pts", all, "H.222.0 2.4.3.7", "Each PTS is the HRD's output time.", cureTiming)
	hrdManagedSEI   = shall("hrd.managed-sei", all, "H.222.0 2.6.67, 2.6.98", "A stream that sets hrd_management_valid_flag has a NAL HRD and its timing SEI.", "clear the flag, or "+cureTiming)
	hrdSEIMissing   = should("hrd.sei-missing", all, "H.265 D.3.2, D.3.3", "A stream with HRD parameters has the timing SEI to go with them.", cureTiming)
)

// The system target decoder.
var (
	tstdTBOverflow     = shall("tstd.tb-overflow", all, "H.222.0 2.4.2.6, 2.17.2", "No transport buffer holds more than 512 bytes.", cureSchedule)
	tstdTBNotEmptied   = shall("tstd.tb-not-emptied", all, "H.222.0 2.4.2.6, 2.17.2", "Every transport buffer empties once a second.", cureSchedule)
	tstdMBOverflow     = shall("tstd.mb-overflow", all, "H.222.0 2.14.3.1, 2.17.2", "The video multiplexing buffer never overflows.", cureSchedule)
	tstdEBUnderflow    = shall("tstd.eb-underflow", all, "H.222.0 2.14.3.1, 2.17.2", "Each picture is in its buffer by its decoding time.", "raise the mux rate, or lower the video rate")
	tstdSchedule       = shall("tstd.hrd-schedule", all, "H.222.0 2.17.2", "With hrd_management_valid_flag, bytes arrive in time for the HRD's schedule.", "clear the flag, or send the video earlier")
	tstdDPBOverflow    = shall("tstd.dpb-overflow", all, "H.222.0 2.17.2; H.265 C.3", "The decoded picture buffer never overflows.", "show pictures sooner after decoding, or signal a larger DPB")
	tstdBOverflow      = shall("tstd.b-overflow", all, "H.222.0 2.4.2.6", "The audio buffer never overflows.", "send audio later and in smaller PES packets, as pack's copy mode does")
	tstdBUnderflow     = shall("tstd.b-underflow", all, "H.222.0 2.4.2.6", "Each audio frame is in its buffer by its decoding time.", "send audio earlier, or raise the mux rate")
	tstdSystemOverflow = shall("tstd.system-overflow", all, "H.222.0 2.4.2.6", "The system buffer holds at most 1536 bytes.", "space the tables out")
	tstdDelay          = shall("tstd.delay", all, "H.222.0 2.4.2.6, 2.17.2", "Data waits at most 1 s (audio), 10 s (video) or 60 s (stills).", "send the data later, or correct its time stamps")
)

// Audio.
var (
	audioSyntax      = shall("audio.syntax", all, "H.222.0 2.4.2.3", "Audio is an unbroken run of frames.", cureEncode)
	audioLimits      = shall("audio.ac3-limits", cable, "SCTE 54", "AC-3 is 48 kHz, at most 448 kbit/s, and not dual mono.", cureEncode)
	audioMainService = shall("audio.main-service", cable, "SCTE 54", "A program with AC-3 audio has a complete main service.", "add a track with bsmod 0")
	audioCodec       = should("audio.codec", cable, "SCTE 54", "Audio uses a codec that cable lists.", "use AC-3, E-AC-3 or AAC")
)

// Ad cues.
var (
	cueSyntax       = shall("cue.syntax", all, "SCTE 35", "Cue sections are well formed.", "correct the cue inserter")
	cueRegistration = shall("cue.registration", all, "SCTE 35", "A program with cues registers CUEI.", curePMT)
	cuePreRoll      = shall("cue.pre-roll", all, "SCTE 35", "An out point is announced at least 4 s ahead.", "send the cue earlier")
	cueTarget       = should("cue.target", all, "SCTE 35; SCTE 172", "A cue points at a picture where the video can be cut cleanly.", "encode an IDR picture at the cue's time")
)
