package verify

import (
	"errors"
	"slices"

	"pack/internal/audio"
	"pack/internal/mpegts"
	"pack/media"
)

// maxRecorded bounds the memory of a recording. It counts EBPs, random access points, cues, time bases and changes in
// the length of audio PES packets.
const maxRecorded = 1 << 20

// recording is what Align needs of one stream. It is kept only under Options.Aligned.
type recording struct {
	programs []*recordedProgram
	entries  int
}

// admit counts one more entry, and reports whether there is room for it.
func (r *recording) admit() bool {
	r.entries++
	return !r.overflowed()
}

func (r *recording) overflowed() bool { return r.entries > maxRecorded }

type recordedProgram struct {
	*recording
	number uint16
	axis   stampAxis
	tracks []*track
	cues   []recordedCue
}

// recordedCue is a splice point that was not cancelled.
type recordedCue struct {
	point
	name    string
	kind    string
	lead    media.Ticks // how long before its time it was first sent
	implied bool        // it is the end of a duration
}

// point is a presentation time on a stampAxis, and where the stream gives it.
type point struct {
	time media.Ticks
	at   place
	// base counts the time bases so far.
	base int
}

// mark is an EBP.
type mark struct {
	point
	mpegts.EBP
	descriptor *mpegts.EBPDescriptor // as the PMT stood; nil if it had none
	midFrame   bool                  // of audio: the PES packet does not begin with a frame
}

// trackFault is the first case of a rule that a packet breaks by itself, with the count of all.
type trackFault struct {
	rule    *rule
	at      place
	message string
	count   int64
}

// track is the recording of one PID.
type track struct {
	program  *recordedProgram
	pid      media.PID
	coding   coding
	language string

	// descriptor is the last that the PMT had, and current is nil while it has none.
	descriptor, current *mpegts.EBPDescriptor
	entry               *mpegts.Stream // from which current was read

	timed       bool
	first, last point // the first PTS to come, and the greatest
	marks       []mark
	faults      []trackFault
	scrambled   bool

	video videoRecord
	audio audioRecord

	// Of the PES packet whose header is being read.
	inHeader bool
	header   []byte
	opening  place
	flags    mpegts.Flags
	ebps     []mpegts.EBP
}

// trackOf returns the same track for a stream that leaves the PMT and comes back.
func (r *recording) trackOf(s *stream) *track {
	i := slices.IndexFunc(r.programs, func(p *recordedProgram) bool { return p.number == s.program.number })
	if i < 0 {
		i = len(r.programs)
		r.programs = append(r.programs, &recordedProgram{
			recording: r,
			number:    s.program.number,
		})
	}
	p := r.programs[i]
	for _, t := range p.tracks {
		if t.pid == s.pid && t.coding == s.coding {
			return t
		}
	}
	t := &track{
		program: p,
		pid:     s.pid,
		coding:  s.coding,
	}
	p.tracks = append(p.tracks, t)
	return t
}

// recordPacket takes a packet that is no duplicate, and the private bytes of its adaptation field.
func (s *stream) recordPacket(p *mpegts.Packet, private []byte, at place) {
	if s.needsBaseLayer() || s.log.recording.overflowed() {
		return
	}
	if s.track == nil {
		s.track = s.log.recording.trackOf(s)
	}
	t := s.track
	if s.kind == kindData {
		return
	}
	if t.entry != s.entry {
		t.readEntry(s.entry)
	}
	starts := p.Start() && p.HasPayload()
	ebps := t.readEBPs(private, starts, at)
	if p.Scrambled() {
		t.scrambled = true
		t.inHeader = false
		return
	}
	if starts {
		t.inHeader = true
		t.header = t.header[:0]
		t.opening = at
		t.flags = p.Flags()
		t.ebps = ebps
	}
	if t.inHeader {
		t.header = append(t.header, p.Payload()...)
		t.readHeader(s)
	}
}

func (t *track) readEntry(e *mpegts.Stream) {
	t.entry = e
	t.current = nil
	if code, ok := e.Descriptors.Find(mpegts.TagLanguage); ok && len(code) >= languageCodeLen {
		t.language = mpegts.Printable(code[:languageCodeLen])
	}
	for _, d := range e.Descriptors {
		if d.Tag != mpegts.TagEBP {
			continue
		}
		if parsed, err := mpegts.ParseEBPDescriptor(d.Data); err == nil && len(parsed.Partitions) > 0 {
			t.current = &parsed
			t.descriptor = &parsed
			return
		}
	}
}

func (t *track) readEBPs(private []byte, startsPES bool, at place) []mpegts.EBP {
	ebps, err := mpegts.ParseEBPs(private)
	if err != nil {
		t.addFault(alignEBPSyntax, at, err.Error())
	}
	if len(ebps) > 0 && !startsPES {
		t.addFault(alignEBPPlace, at, "an EBP is in a packet that does not start a PES packet")
	} else if len(ebps) > 1 {
		t.addFault(alignEBPPlace, at, "a PES packet has more than one EBP")
	}
	return ebps
}

func (t *track) addFault(r *rule, at place, message string) {
	if i := slices.IndexFunc(t.faults, func(f trackFault) bool { return f.rule == r }); i >= 0 {
		t.faults[i].count++
		return
	}
	t.faults = append(t.faults, trackFault{
		rule:    r,
		at:      at,
		message: message,
		count:   1,
	})
}

// readHeader records the PES packet once its header, and for audio that of its first frame, has come.
func (t *track) readHeader(s *stream) {
	h, err := mpegts.ParsePESHeader(t.header)
	if errors.Is(err, mpegts.ErrPartial) || err == nil && s.audio != 0 && len(t.header) < h.Size+audio.HeaderLen {
		return
	}
	t.inHeader = false
	if err != nil || !h.HasPTS {
		if len(t.ebps) > 0 {
			t.addFault(alignEBPPlace, t.opening, "an EBP is on a PES packet that has no PTS")
		}
		return
	}
	here := t.place(h.PTS, s)
	midFrame := false
	if s.kind == kindAudio {
		midFrame = t.addAudioPES(here, t.header[h.Size:])
	} else {
		t.addVideoPES(here, h, s.video != nil)
	}
	if len(t.ebps) > 0 && t.program.admit() {
		t.marks = append(t.marks, mark{
			point:      here,
			EBP:        t.ebps[0],
			descriptor: t.current,
			midFrame:   midFrame,
		})
	}
}

// place takes the PTS of the PES packet in progress.
func (t *track) place(pts mpegts.Stamp, s *stream) point {
	axis := &t.program.axis
	bases := len(axis.bases)
	here := point{at: t.opening}
	here.time = axis.place(pts, s.clock, t.opening.packet)
	here.base = len(axis.bases)
	t.program.entries += here.base - bases
	if !t.timed {
		t.timed = true
		t.first = here
		t.last = here
	}
	if here.time > t.last.time {
		t.last = here
	}
	return here
}

// addCue takes a point whose time has come. r may be nil.
func (r *recording) addCue(p splicePoint) {
	if r == nil {
		return
	}
	stamp := p.cue.Time
	if p.implied {
		stamp = mpegts.StampOf(media.Ticks(stamp) + p.duration().ticks())
	}
	cue := recordedCue{
		name:    p.String(),
		kind:    p.kind(),
		lead:    (p.time - p.at.time).ticks(),
		implied: p.implied && !p.alsoSent,
	}
	cue.at = p.at
	for _, program := range r.programs {
		if slices.ContainsFunc(program.tracks, func(t *track) bool { return t.pid == p.pid }) && r.admit() {
			cue.time = program.axis.placeEarlier(stamp, p.time, p.at.packet)
			program.cues = append(program.cues, cue)
		}
	}
}
