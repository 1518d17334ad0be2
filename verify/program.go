package verify

import (
	"bytes"
	"fmt"
	"slices"

	"pack/internal/mpegts"
	"pack/media"
)

// program is one entry of the PAT, with the PMT that is in force for it.
type program struct {
	*tables
	number  uint16
	pmtPID  media.PID
	section []byte // nil until a PMT has come
	pmt     mpegts.PMT
	repeats repeats
	clock   *clock // nil without a PCR PID
	members []*stream
	system  systemBuffers
	splices splices
	// privateTag is the first tag of adaptation field private data, or 0.
	privateTag mpegts.Tag
}

func newProgram(ts *tables, entry mpegts.Program) *program {
	p := &program{tables: ts, number: entry.Number, pmtPID: entry.PID}
	now := ts.now()
	p.repeats = repeats{now.start, now.sure}
	p.system.program, p.splices.log = p, ts.log
	return p
}

func (p *program) readPMT(s mpegts.Section, raw []byte) error {
	if p.changed(p.pmtPID, p.section, raw) {
		pmt, err := mpegts.ParsePMT(bytes.Clone(s.Body))
		if err != nil {
			return err
		}
		p.section, p.pmt = bytes.Clone(raw), pmt
		p.checkPMT()
		p.setStreams()
	}
	p.repeated(&p.repeats, psiPMTInterval, p.pmtPID, p.now(), len(raw))
	return nil
}

func (p *program) setStreams() {
	var clock *clock
	if p.pmt.PCRPID != mpegts.PIDNull {
		clock = p.useClock(p.pmt.PCRPID)
	}
	// Times from two clocks cannot be compared, so a new clock starts every model afresh.
	if clock != p.clock {
		p.dropStreams(func(*stream) bool { return true })
		p.clock, p.system.tb = clock, transportBuffer{}
	}
	// The layers of one video start and end together.
	stays := func(s *stream) bool {
		i := slices.IndexFunc(p.pmt.Streams, func(e mpegts.Stream) bool { return e.PID == s.pid && e.Type == s.entry.Type && codingOf(e) == s.coding })
		if s.family == nil {
			return i >= 0 && len(mpegts.Layers(p.pmt.Streams, i)) == 1
		}
		base := slices.IndexFunc(p.pmt.Streams, func(e mpegts.Stream) bool { return e.PID == s.family.members[0].pid })
		return base >= 0 && slices.EqualFunc(mpegts.Layers(p.pmt.Streams, base), s.family.members, func(i int, m *stream) bool {
			return p.pmt.Streams[i].PID == m.pid && p.pmt.Streams[i].Type == m.entry.Type
		})
	}
	p.dropStreams(func(s *stream) bool { return !stays(s) })
	fresh := make([]*stream, len(p.pmt.Streams))
	for i, entry := range p.pmt.Streams {
		state := p.pid(entry.PID)
		switch s := state.stream; {
		case s != nil && s.program == p:
			if s.entry.Type == entry.Type { // a PID that is listed twice has been reported
				s.setEntry(entry)
			}
		case s != nil: // programs may share a stream, which is then judged once
		case len(p.streams) == maxStreams:
			p.err = fmt.Errorf("the stream lists more than %d elementary streams, which is pack's limit", maxStreams)
		default:
			state.stream = newStream(p, entry)
			fresh[i], p.members, p.streams = state.stream, append(p.members, state.stream), append(p.streams, state.stream)
		}
	}
	p.startModels(fresh)
}

// maxLayers is twice what SVC can have. The work for each packet grows with it.
const maxLayers = 16

// startModels takes the streams that are new, each at its place in the PMT.
func (p *program) startModels(fresh []*stream) {
	for i := range fresh {
		var members []*stream
		for _, layer := range mpegts.Layers(p.pmt.Streams, i) {
			members = append(members, fresh[layer])
		}
		if len(members) > maxLayers {
			p.err = fmt.Errorf("a video has more than %d layers, which is pack's limit", maxLayers)
		} else if len(members) > 1 && !slices.Contains(members, nil) {
			joinLayers(members)
		}
	}
	for _, s := range fresh {
		if s != nil && s.family == nil {
			s.startModel([]*stream{s})
		}
	}
}

func (p *program) dropStreams(gone func(*stream) bool) {
	var dropped []*stream
	p.members = slices.DeleteFunc(p.members, func(s *stream) bool {
		goes := gone(s)
		if goes {
			dropped = append(dropped, s)
		}
		return goes
	})
	slices.SortStableFunc(dropped, func(a, b *stream) int { return a.layer - b.layer })
	for _, s := range dropped {
		s.end()
	}
	for _, s := range dropped {
		s.finish()
		p.pids[s.pid].stream = nil
	}
}

// finish ends the program, at the end of the stream or when it leaves the PAT.
func (p *program) finish() {
	if p.section == nil {
		return
	}
	p.repeated(&p.repeats, psiPMTInterval, p.pmtPID, p.now(), 0)
	p.checkServices()
	p.dropStreams(func(*stream) bool { return true })
	p.splices.finish()
	p.system.finish()
}

// absent reports a program whose PMT never came, in a stream where others did.
func (p *program) absent(long bool) {
	if p.pids[p.pmtPID].packets > 0 {
		p.log.skipVideo(p.pmtPID, fmt.Sprintf("program %d has no readable PMT", p.number))
		return
	}
	if p.log.skip(p.pmtPID, fmt.Sprintf("program %d is listed but absent", p.number)); long {
		p.log.add(psiProgramAbsent, p.pmtPID, place{}, 0, "the PAT lists program %d, and its PMT never comes", p.number)
	}
}

func (p *program) summary() Program {
	return Program{
		Number: int(p.number), PMTPID: p.pmtPID, Present: p.section != nil, PCRPID: p.pmt.PCRPID,
		Descriptors: describe(p.pmt.Descriptors),
	}
}

func describe(loop mpegts.Descriptors) (list []Descriptor) {
	for _, d := range loop {
		name, text, err := d.Describe()
		if err != nil {
			text = "malformed"
		}
		list = append(list, Descriptor{Tag: uint8(d.Tag), Name: name, Text: text, Hex: fmt.Sprintf("%x", d.Data)})
	}
	return list
}
