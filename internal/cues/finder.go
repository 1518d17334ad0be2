package cues

import (
	"bytes"
	"slices"

	"pack/internal/mpegts"
	"pack/internal/scte35"
	"pack/media"
)

// Section is one that a Finder has met on a cue PID.
type Section struct {
	// Data is nil if the section did not arrive whole.
	Data []byte
	PID  media.PID
	// Position is the offset of the packet that ends it.
	Position int64
	// Cue is what it says, if it is Intact.
	Cue    scte35.Cue
	Intact bool
}

// Matters reports whether the section is more than a heartbeat, or may have been.
func (s Section) Matters() bool {
	const (
		spliceNullLen        = 20
		bandwidthReservation = 0x07
	)
	if !s.Intact {
		return len(s.Data) != spliceNullLen
	}
	return s.Cue.Command != scte35.SpliceNull && s.Cue.Command != bandwidthReservation
}

// Repeats reports whether a damaged section was a copy of an intact one. Any other cue would differ in its CRC too.
func (s Section) Repeats(intact Section) bool {
	const crcLen = 4
	if !intact.Intact || len(s.Data) != len(intact.Data) {
		return false
	}
	body := len(s.Data) - crcLen
	return bytes.Equal(s.Data[:body], intact.Data[:body]) || bytes.Equal(s.Data[body:], intact.Data[body:])
}

// Finder collects the SCTE 35 sections of one program of a transport stream, on whichever PIDs its PMT lists at any
// time. libav reads them only if the program registers CUEI.
type Finder struct {
	Sections []Section

	program  int
	framer   mpegts.Framer
	position int64
	pids     [pidCount]*pidReader
}

const pidCount = 1 << 13

// pidReader follows a PID that carries sections.
type pidReader struct {
	sections mpegts.Assembler
	isCues   bool
	// last is the latest packet, since one may be sent twice (H.222.0 2.4.3.3).
	last mpegts.Packet
}

// NewFinder looks for the cues of the program with this number. known lists PIDs that may have cues before any PMT.
func NewFinder(program int, known []media.PID) *Finder {
	const patPID = 0
	f := &Finder{program: program}
	f.framer.Packets = f.readPackets
	f.framer.LostSync = func(bytes, _ int64) { f.position += bytes }
	f.follow(patPID, false)
	for _, pid := range known {
		f.follow(pid, true)
	}
	return f
}

func (f *Finder) follow(pid media.PID, isCues bool) {
	if r := f.pids[pid%pidCount]; r == nil || r.isCues != isCues {
		f.pids[pid%pidCount] = &pidReader{isCues: isCues}
	}
}

// Write takes the next bytes of the stream. It never fails: judging the stream is the demultiplexer's job.
func (f *Finder) Write(b []byte) (int, error) {
	_ = f.framer.Add(b)
	return len(b), nil
}

// Flush reads the last packets.
func (f *Finder) Flush() { _ = f.framer.Close() }

func (f *Finder) readPackets(run []byte, stride int) {
	for ; len(run) > 0; run = run[stride:] {
		p := (*mpegts.Packet)(run)
		if r := f.pids[p.PID()]; r != nil && p.HasPayload() {
			f.readPacket(r, p)
		}
		f.position += int64(stride)
	}
}

func (f *Finder) readPacket(r *pidReader, p *mpegts.Packet) {
	if !r.isCues {
		_ = r.sections.Add(p.Payload(), p.Start(), f.readTable) // tables are repeated
		return
	}
	// Blu-ray gives the same stream type to DTS audio.
	isPES := p.Start() && bytes.HasPrefix(p.Payload(), []byte{0, 0, 1})
	if isPES || *p == r.last {
		return
	}
	r.last = *p
	add := func(section []byte) { f.add(p.PID(), section) }
	if p.Scrambled() || r.sections.Add(p.Payload(), p.Start(), add) != nil {
		add(nil)
	}
}

func (f *Finder) add(pid media.PID, data []byte) {
	cue, err := scte35.Parse(data)
	_, skipped := f.framer.Form()
	f.Sections = append(f.Sections, Section{
		Data:     bytes.Clone(data),
		PID:      pid,
		Position: skipped + f.position,
		Cue:      cue,
		Intact:   err == nil && mpegts.CRC(data) == 0 && !cue.Encrypted,
	})
}

func (f *Finder) readTable(data []byte) {
	section, err := mpegts.ParseSection(data)
	if err != nil || mpegts.CRC(data) != 0 {
		return
	}
	switch {
	case section.Table == mpegts.TablePAT:
		f.readPAT(section.Body)
	case section.Table == mpegts.TablePMT && int(section.Extension) == f.program:
		f.readPMT(section.Body)
	}
}

func (f *Finder) readPAT(body []byte) {
	programs, _ := mpegts.ParsePAT(body)
	// Number 0 is the network's PID.
	programs = slices.DeleteFunc(programs, func(p mpegts.Program) bool { return p.Number == 0 })
	// A capture of one program may be joined to that of another.
	if len(programs) == 1 {
		f.program = int(programs[0].Number)
	}
	for _, p := range programs {
		if int(p.Number) == f.program {
			f.follow(p.PID, false)
		}
	}
}

func (f *Finder) readPMT(body []byte) {
	pmt, _ := mpegts.ParsePMT(body)
	for _, stream := range pmt.Streams {
		if stream.Type == mpegts.TypeSCTE35 {
			f.follow(stream.PID, true)
		} else if r := f.pids[stream.PID]; r != nil && r.isCues {
			f.pids[stream.PID] = nil
		}
	}
}
