package verify

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"pack/internal/mpegts"
	"pack/media"
)

const (
	// maxStreams counts over the whole stream. A full satellite multiplex has about 300.
	maxStreams = 2048
	// maxLayers is twice what SVC can have. The work for each packet grows with it.
	maxLayers = 16
)

// program is one entry of the PAT, with the PMT that is in force for it.
type program struct {
	*tables
	number   uint16
	pmtPID   media.PID
	section  []byte // nil until a PMT has come
	pmt      mpegts.PMT
	lastPMT  tableArrival
	clock    *programClock // nil without a PCR PID
	members  []*stream
	system   systemBuffers
	splices  splices
	listedAt instant // when it came into the PAT
	named    bool    // a table has given its name
	// everListed is Program.PIDs.
	everListed []media.PID
	clockPIDs  []media.PID // every PCR_PID so far
	// privateTag is the first tag of adaptation field private data, or 0.
	privateTag mpegts.Tag
}

func newProgram(ts *tables, entry mpegts.Program) *program {
	now := ts.now()
	p := &program{
		tables:   ts,
		number:   entry.Number,
		pmtPID:   entry.PID,
		listedAt: now.start,
		// The wait for the first PMT counts from the PAT that lists it.
		lastPMT: tableArrival{
			time:    now.start,
			certain: now.certain,
		},
		splices: splices{log: ts.log},
	}
	p.system.program = p
	p.notePID(entry.PID)
	return p
}

func (p *program) hasPMT() bool { return p.section != nil }

func (p *program) readPMT(s mpegts.Section, raw []byte) error {
	if changed := p.checkVersion(p.pmtPID, p.section, raw); changed {
		pmt, err := mpegts.ParsePMT(bytes.Clone(s.Body))
		if err != nil {
			return err
		}
		p.section = bytes.Clone(raw)
		p.pmt = pmt
		p.notePIDs()
		p.alone(p.checkPMT)
		p.alone(p.checkOperatorPMT)
		p.updateStreams()
		p.adoptStreams()
		p.rates.tablesChanged()
	}
	p.checkPMTInterval(len(raw))
	return nil
}

// checkPMTInterval takes the length of the section that has just come, or 0 at the end of the program.
func (p *program) checkPMTInterval(length int) {
	p.alone(func() { p.checkInterval(&p.lastPMT, psiPMTInterval, p.pmtPID, p.now(), length) })
}

// updateStreams brings the program's clock and streams into line with a new PMT.
func (p *program) updateStreams() {
	var clock *programClock
	if p.pmt.PCRPID != mpegts.PIDNull {
		clock = p.useClock(p.pmt.PCRPID)
	}
	// Times from two clocks cannot be compared, so a new clock starts every model afresh.
	if clock != p.clock {
		p.endAllStreams()
		p.clock = clock
		p.system.tb = transportBuffer{}
	}
	p.endStreams(func(s *stream) bool { return !p.stillListed(s) })
	if p.isJudged() {
		p.startModels(p.addStreams())
	}
}

// stillListed reports whether the PMT has the stream as it was. The layers of one video start and end together.
func (p *program) stillListed(s *stream) bool {
	entries := p.pmt.Streams
	if s.group == nil {
		i := slices.IndexFunc(entries, func(e mpegts.Stream) bool {
			return e.PID == s.pid && e.Type == s.entry.Type && p.codingOf(e) == s.coding
		})
		return i >= 0 && len(mpegts.Layers(entries, i)) == 1
	}
	base := slices.IndexFunc(entries, func(e mpegts.Stream) bool { return e.PID == s.group.base().pid })
	if base < 0 {
		return false
	}
	return slices.EqualFunc(mpegts.Layers(entries, base), s.group.members, func(i int, member *stream) bool {
		return entries[i].PID == member.pid && entries[i].Type == member.entry.Type
	})
}

// addStreams makes the streams that are new in the PMT. It returns each at its place in the PMT, with nil between.
func (p *program) addStreams() []*stream {
	added := make([]*stream, len(p.pmt.Streams))
	for i, entry := range p.pmt.Streams {
		state := p.pid(entry.PID)
		if s := state.stream; s != nil {
			// Programs may share a stream, which is then judged once. A PID that is listed twice has been reported.
			if s.program == p && s.entry.Type == entry.Type {
				s.entry = &entry
			}
			continue
		}
		if len(p.streams) == maxStreams {
			p.err = fmt.Errorf("the stream lists more than %d elementary streams, which is pack's limit", maxStreams)
			continue
		}
		s := newStream(p, entry)
		state.stream = s
		added[i] = s
		p.members = append(p.members, s)
		p.streams = append(p.streams, s)
	}
	return added
}

// startModels takes the result of addStreams.
func (p *program) startModels(added []*stream) {
	for i := range added {
		var members []*stream
		for _, layer := range mpegts.Layers(p.pmt.Streams, i) {
			members = append(members, added[layer])
		}
		if len(members) > maxLayers {
			p.err = fmt.Errorf("a video has more than %d layers, which is pack's limit", maxLayers)
		} else if len(members) > 1 && !slices.Contains(members, nil) {
			joinLayers(members)
		}
	}
	for _, s := range added {
		if s != nil && s.group == nil {
			s.startModel([]*stream{s})
		}
	}
}

func (p *program) endAllStreams() { p.endStreams(func(*stream) bool { return true }) }

// endStreams finishes the chosen streams, and takes them out of the program.
func (p *program) endStreams(chosen func(*stream) bool) {
	var kept, ended []*stream
	for _, s := range p.members {
		if chosen(s) {
			ended = append(ended, s)
		} else {
			kept = append(kept, s)
		}
	}
	members := p.members
	p.members = kept
	slices.SortStableFunc(ended, func(a, b *stream) int { return cmp.Compare(a.layer, b.layer) })
	for _, s := range ended {
		s.noteCutEnd()
	}
	for _, s := range ended {
		s.judgeLastUnit()
	}
	for _, s := range ended {
		s.finish()
		s.checkSpan(members)
		p.pids[s.pid].stream = nil
	}
	if len(ended) > 0 {
		p.placeStarts()
	}
}

// finish ends the program, at the end of the stream or when it leaves the PAT.
func (p *program) finish() {
	if !p.hasPMT() {
		return
	}
	p.checkPMTInterval(0)
	p.alone(p.checkAudioServices)
	p.alone(p.finishOperator)
	p.endAllStreams()
	p.splices.finish()
	p.system.finish()
}

func (p *program) summary() Program {
	return Program{
		Number:      int(p.number),
		PMTPID:      p.pmtPID,
		Present:     p.hasPMT(),
		PCRPID:      p.pmt.PCRPID,
		Descriptors: describeDescriptors(p.pmt.Descriptors),
		Name:        p.names.byProgram[p.number],
		PIDs:        append([]media.PID{}, p.everListed...),
	}
}

func describeDescriptors(loop mpegts.Descriptors) (list []Descriptor) {
	for _, d := range loop {
		name, text, err := d.Describe()
		if err != nil {
			text = "malformed"
		}
		list = append(list, Descriptor{
			Tag:  uint8(d.Tag),
			Name: name,
			Text: text,
			Hex:  fmt.Sprintf("%x", d.Data),
		})
	}
	return list
}
