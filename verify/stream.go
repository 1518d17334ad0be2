package verify

import (
	"pack/internal/audio"
	"pack/internal/mpegts"
	"pack/media"
)

// maxSilence is the period that TR 101 290 1.6 leaves to the user.
const maxSilence = 5 * second

// A video of which more than one part in toleratedShare cannot be judged does not pass.
const toleratedShare = 20

// content reads the data of a stream's PES packets, and finds the access units in it.
type content interface {
	data(b []byte)
	// boundary says that a PES packet has begun.
	boundary()
	// flush ends the unit in progress, which may be incomplete, and starts afresh.
	flush()
	// describe adds what was learnt to the summary, and makes the checks that need the whole stream.
	describe(s *Stream)
}

// stream judges one elementary stream.
type stream struct {
	coding
	log     *findings
	program *program
	clock   *clock
	pid     media.PID
	entry   *mpegts.Stream // replaced, not changed, by a new PMT

	pes     pesReader
	content content       // nil if pack has no model for the stream
	cues    *cueReader    // set for SCTE 35
	buffers *buffers      // its own model
	lanes   []*lane       // its place in each model that receives it
	direct  *directBuffer // set in a program stream

	// family is set for layered video. video is then the content.
	family   *family
	layer    int
	video    *videoReader
	streamID mpegts.StreamID

	first              place
	heard              span // the last packet
	packets, scrambled int64
	units              int64
	hasPrivateData     bool
	result             Stream
}

func newStream(p *program, entry mpegts.Stream) *stream {
	s := &stream{coding: codingOf(entry), log: p.log, program: p, clock: p.clock, pid: entry.PID, entry: &entry}
	if !p.previewing {
		s.heard = s.clock.at(p.index)
	}
	if s.pes.stream = s; p.direct != nil {
		own := *p.direct
		s.direct = &own
	}
	return s
}

// startModel chooses the reader. received lists the layers that its buffers take in, which end with the stream itself.
func (s *stream) startModel(received []*stream) {
	switch t := s.entry.Type; {
	case s.coding == codingCues:
		s.cues = &cueReader{stream: s}
	case t.Enhances() != 0 && !s.upper():
	case s.coding == codingHEVC:
		s.content = newVideo(s, newHEVC)
	case s.coding == codingAVC || s.upper():
		s.content = newVideo(s, newAVC)
	case s.audio != 0:
		s.content = &audioReader{stream: s}
	}
	if s.content != nil {
		s.buffers = newBuffers(s, received)
	}
}

func (s *stream) setEntry(entry mpegts.Stream) { s.entry = &entry }

// flag reports a broken rule on this stream's PID.
func (s *stream) flag(r *rule, at place, size float64, format string, args ...any) {
	s.log.add(r, s.pid, at, size, format, args...)
}

// skip lists something as unchecked. For video that keeps the stream from passing.
func (s *stream) skip(reason string) {
	if s.kind == kindVideo {
		s.log.skipVideo(s.pid, reason)
	} else {
		s.log.skip(s.pid, reason)
	}
}

func (s *stream) packet(p *mpegts.Packet, index packetIndex, duplicate bool, private []byte) {
	when := s.clock.at(index)
	at := place{index, when.start}
	if s.packets++; s.packets == 1 {
		s.first = at
	}
	if p.HasPayload() {
		s.hear(when, at)
	}
	if len(private) > 0 {
		s.privateData(private, at)
	}
	var header, data uint8
	switch {
	case p.Scrambled():
		if s.scrambled++; s.pes.open {
			s.lost()
		}
	case duplicate:
	case s.cues != nil:
		s.cues.packet(p, at)
	case s.content != nil:
		header, data = s.pes.feed(p.Payload(), p.Start(), p.Flags(), at, when.sure)
	}
	for _, l := range s.lanes {
		l.arrive(when, index, header, data)
	}
}

func (s *stream) plain(p *mpegts.Packet, index packetIndex) bool {
	r := &s.pes
	if s.video == nil || !r.open || r.inHeader || r.left >= 0 || r.count < 2 {
		return false
	}
	when := s.clock.at(index)
	if when.start-s.heard.start > maxSilence {
		return false
	}
	s.packets, s.heard, r.offset = s.packets+1, when, r.offset+mpegts.PayloadSize
	s.video.data(p[mpegts.PacketSize-mpegts.PayloadSize:])
	for _, l := range s.lanes {
		l.arrive(when, index, 0, mpegts.PayloadSize)
	}
	return true
}

func (s *stream) hear(when span, at place) {
	if gap := when.start - s.heard.start; gap > maxSilence && s.kind != kindData && (when.sure || s.packets == 0) && !s.pes.holding {
		s.flag(tsPIDSilent, at, float64(gap), "the PID is silent for %v", gap)
	}
	s.heard = when
}

func (s *stream) lost() {
	if s.cues != nil {
		s.cues.assembler.Reset()
	}
	if s.family != nil {
		s.family.lost()
	}
	if s.content != nil {
		s.pes.abandon()
	}
}

// service is the bsmod of an AC-3 or E-AC-3 stream, once a frame has been read.
func (s *stream) service() (uint8, bool) {
	a, ok := s.content.(*audioReader)
	if !ok || s.audio != audio.AC3 || a.frame.Size == 0 {
		return 0, false
	}
	return a.frame.Service, true
}

// end judges the last unit. Every layer of a stream must end before any finishes.
func (s *stream) end() {
	if s.family != nil && !s.upper() {
		for _, layer := range s.family.members {
			layer.video.cut()
		}
	}
	if s.content != nil {
		s.pes.abandon()
	}
}

func (s *stream) finish() {
	s.result = Stream{
		PID: s.pid, Program: int(s.program.number), StreamType: uint8(s.entry.Type), Kind: string(s.kind), Codec: s.name,
		Packets: s.packets, Units: s.units, Descriptors: describe(s.entry.Descriptors),
	}
	if code, ok := s.entry.Descriptors.Find(mpegts.TagLanguage); ok && len(code) >= 3 {
		s.result.Language = mpegts.Printable(code[:3])
	}
	lastHeard, end := s.heard.start, s.clock.at(s.program.index)
	s.hear(end, place{s.program.index, end.start})
	switch {
	case s.cues != nil && s.scrambled == 0:
	case s.scrambled > 0:
		s.skip("scrambled")
	case s.packets == 0:
		s.skip("the PID is listed but carries no packets")
	case s.content == nil && s.entry.Type.Enhances() != 0:
		s.skip("the base layer of this " + s.name + " stream is not in its program")
	case s.content == nil:
		s.skip("pack has no model for " + s.name)
	case s.units == 0:
		s.skip("no complete " + s.name + " access unit could be read")
	case !s.clock.running() && s.direct == nil:
		s.skip("buffers and timing: the program has too few PCRs")
	}
	if s.content != nil {
		s.pes.endStray(lastHeard)
		s.buffers.finish(&s.result)
		s.content.describe(&s.result)
	}
	s.content, s.video, s.buffers, s.lanes, s.pes = nil, nil, nil, nil, pesReader{}
}

func (s *stream) summary() Stream { return s.result }
