package verify

import (
	"pack/internal/audio"
	"pack/internal/mpegts"
	"pack/media"
)

const (
	// maxSilence is the period that TR 101 290 1.6 leaves to the user.
	maxSilence = 5 * second
	// A video of which more than one part in toleratedShare cannot be judged does not pass.
	toleratedShare = 20
	// languageCodeLen is that of an ISO 639-2 code (H.222.0 2.6.18).
	languageCodeLen = 3
)

// contentReader reads the data of a stream's PES packets, and finds the access units in it.
type contentReader interface {
	// data takes the next bytes of the elementary stream.
	data(b []byte)
	// pesBegins says that a PES packet has begun.
	pesBegins()
	// flush ends the unit in progress, which may be incomplete, and starts afresh.
	flush()
	// finish adds what was learnt to the summary, and makes the checks that need the whole stream.
	finish(summary *Stream)
}

// stream judges one elementary stream.
type stream struct {
	coding
	log     *findings
	program *program
	clock   *programClock
	pid     media.PID
	entry   *mpegts.Stream // replaced, not changed, by a new PMT

	pes     pesReader
	content contentReader // nil if pack has no model for the stream
	video   *videoReader  // the content, if it is video
	cues    *cueReader    // set for SCTE 35
	latm    *latmReader   // set for AAC in LATM

	model  *bufferModel   // its own
	inputs []*bufferInput // its way into each model that receives it
	pstd   *pstdBuffer    // set in a program stream

	videoLimits videoLimits // of a base layer

	decoded decodeState

	// For layered video.
	group    *layerGroup
	layer    int // 0 for the base
	streamID mpegts.StreamID

	first       place   // of its first packet
	lastPayload arrival // of the last packet that had one
	packets     int64
	scrambled   int64 // packets
	units       int64 // pictures, audio frames or cues
	summary     Stream

	span      span
	hasStills bool   // so it may pause for any time
	hasUnit   bool   // one has been seen to begin
	stuffedAt offset // where the data of the last packet with stuffing ends
	private   privateData
	track     *track // nil unless the stream is recorded for Align
}

func newStream(p *program, entry mpegts.Stream) *stream {
	s := &stream{
		coding:  p.codingOf(entry),
		log:     p.log,
		program: p,
		clock:   p.clock,
		pid:     entry.PID,
		entry:   &entry,
	}
	s.pes.stream = s
	if !p.previewing {
		s.lastPayload = s.clock.arrivalOf(p.index) // silence counts from the PMT that lists it
		s.span.listed = s.lastPayload.start
	}
	if p.pstd != nil {
		own := *p.pstd
		s.pstd = &own
	}
	return s
}

// startModel chooses the reader. layers lists the streams that its buffers take in, of which it is the last.
func (s *stream) startModel(layers []*stream) {
	switch {
	case s.coding == codingCues:
		s.cues = &cueReader{stream: s}
	case s.needsBaseLayer() && !s.isUpperLayer():
		// Its base is missing, so it cannot be read.
	case s.coding == codingHEVC:
		s.video = newVideoReader(s, newHEVC(s))
		s.content = s.video
	case s.coding == codingAVC || s.isUpperLayer():
		s.video = newVideoReader(s, newAVC(s))
		s.content = s.video
	case s.entry.Type == mpegts.TypeLATM:
		s.latm = &latmReader{stream: s}
	case s.audio != 0:
		s.content = &audioReader{stream: s}
	}
	if s.content != nil {
		s.model = newBufferModel(s, layers)
	}
}

func (s *stream) needsBaseLayer() bool { return s.entry.Type.Enhances() != 0 }

// isUpperLayer reports whether the stream has been joined to a base layer below it.
func (s *stream) isUpperLayer() bool { return s.layer > 0 }

// hasTimeSource reports whether PCRs or SCRs say when the stream's bytes arrive.
func (s *stream) hasTimeSource() bool { return s.clock.running() || s.pstd != nil }

// report records a broken rule on this stream's PID. See findings.add for size.
func (s *stream) report(r *rule, at place, size float64, format string, args ...any) {
	s.log.add(r, s.pid, at, size, format, args...)
}

// skip lists something as unchecked. For video that keeps the stream from passing.
func (s *stream) skip(reason string) {
	if s.kind == kindVideo {
		s.log.skipEssential(s.pid, reason)
	} else {
		s.log.skip(s.pid, reason)
	}
}

func (s *stream) countPacket(at place) {
	s.packets++
	if s.packets == 1 {
		s.first = at
	}
}

func (s *stream) packet(p *mpegts.Packet, index packetIndex, duplicate bool, private []byte) {
	when := s.clock.arrivalOf(index)
	at := placeAt(index, when.start)
	s.countPacket(at)
	if p.HasPayload() {
		if !s.span.hasPayload && !p.Start() && s.content != nil {
			s.noteCutStart("a PES packet")
		}
		s.checkSilence(when, at)
		s.notePayload(when.start)
		s.lastPayload = when
	}
	if s.coding == codingHEVC {
		s.checkPrivateData(private, at)
	}
	if s.log.recording != nil && !duplicate {
		s.recordPacket(p, private, at)
	}
	var headerBytes, dataBytes uint8
	switch {
	case p.Scrambled():
		s.scrambled++
		if s.pes.open || s.latm != nil {
			s.lost()
		}
	case duplicate:
		// It enters TB, and goes no further.
	case s.cues != nil:
		s.cues.packet(p, at)
	case s.content != nil:
		headerBytes, dataBytes = s.pes.feed(p.Payload(), p.Start(), p.Flags(), at, when.certain)
		if dataBytes > 0 && s.kind == kindVideo {
			s.noteStuffing(p)
		}
	default:
		if s.kind != kindData {
			s.timeUnread(p, at)
		}
		if s.log.decoding != nil {
			s.decodeUnread(p.Payload(), p.Start(), at)
		}
	}
	for _, in := range s.inputs {
		in.arrive(when, index, headerBytes, dataBytes)
	}
}

// checkSilence judges the time from the last payload until now.
func (s *stream) checkSilence(now arrival, at place) {
	if s.kind == kindData || s.pes.afterStill {
		return
	}
	gap := now.start - s.lastPayload.start
	if gap > maxSilence && (now.certain || s.packets == 0) {
		s.report(tsPIDSilent, at, float64(gap), "the PID is silent for %v", gap)
	}
}

// lost tells the readers that a packet is missing.
func (s *stream) lost() {
	if s.cues != nil {
		s.cues.assembler.Reset()
	}
	if s.latm != nil {
		s.latm.lost()
	}
	if s.group != nil {
		s.group.lost()
	}
	if s.content != nil {
		s.pes.abandon()
	}
}

// audioService is the bsmod of an AC-3 or E-AC-3 stream, once a frame has been read.
func (s *stream) audioService() (uint8, bool) {
	a, ok := s.content.(*audioReader)
	if !ok || a.frame.Size == 0 {
		return 0, false
	}
	if format := a.claims.unit.format; format.HasService {
		return format.Service, true
	}
	if s.audio != audio.EAC3 {
		return 0, false
	}
	return s.entry.Descriptors.EAC3Service() // its frames need not say
}

// judgeLastUnit must be called for every layer of a video before finish is called for any.
func (s *stream) judgeLastUnit() {
	s.decoded.ending = true
	if s.group != nil && !s.isUpperLayer() {
		for _, layer := range s.group.members {
			layer.video.cut()
		}
	}
	if s.content != nil {
		s.pes.abandon()
	}
}

// finish makes the last checks and the summary.
func (s *stream) finish() {
	s.summary = Stream{
		PID:         s.pid,
		Program:     int(s.program.number),
		StreamType:  uint8(s.entry.Type),
		Kind:        string(s.kind),
		Codec:       s.name,
		Packets:     s.packets,
		Units:       s.units,
		Seconds:     s.span.length().roundedSeconds(),
		Descriptors: describeDescriptors(s.entry.Descriptors),
	}
	if code, ok := s.entry.Descriptors.Find(mpegts.TagLanguage); ok && len(code) >= languageCodeLen {
		s.summary.Language = mpegts.Printable(code[:languageCodeLen])
	}
	end := s.clock.arrivalOf(s.program.index)
	s.checkSilence(end, placeAt(s.program.index, end.start))
	s.finishPrivateData()
	if s.cues != nil {
		s.cues.finish()
	}
	if reason := s.whyUnchecked(); reason != "" {
		s.skip(reason)
	}
	if s.content != nil {
		s.pes.endStrayData(s.lastPayload.start)
		s.model.finish(&s.summary)
		s.content.finish(&s.summary)
	}
	s.finishDecoding()
	s.finishOperator()

	// The stream is kept for its summary, so let go of its memory.
	s.content = nil
	s.video = nil
	s.latm = nil
	s.model = nil
	s.inputs = nil
	s.pes = pesReader{}
}

// whyUnchecked says why the stream could not be judged, or returns "".
func (s *stream) whyUnchecked() string {
	switch {
	case s.scrambled > 0:
		return "scrambled"
	case s.cues != nil:
		return ""
	case s.packets == 0:
		return "the PID is listed but carries no packets"
	case s.content == nil && s.needsBaseLayer():
		return "the base layer of this " + s.name + " stream is not in its program"
	case s.content == nil:
		return "pack has no model for " + s.name
	case s.units == 0:
		return "no complete " + s.name + " access unit could be read"
	case !s.hasTimeSource():
		return "buffers and timing: the program has too few PCRs"
	}
	return ""
}
