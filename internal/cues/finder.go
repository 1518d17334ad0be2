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

	programs []uint16
}

// In reports whether the section's PID belongs to any of these programs.
func (s Section) In(programs []uint16) bool {
	return slices.ContainsFunc(s.programs, func(number uint16) bool { return slices.Contains(programs, number) })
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

// Finder collects the SCTE 35 sections of a transport stream, on whichever PIDs its PMTs list at any time.
// libav reads them only if the program registers CUEI.
type Finder struct {
	Sections []Section

	framer   mpegts.Framer
	position int64
	pids     [pidCount]*pidReader
}

const pidCount = 1 << 13

// pidReader follows a PID that carries sections.
type pidReader struct {
	sections mpegts.Assembler
	isCues   bool
	programs []uint16
	// last is the latest packet, since one may be sent twice (H.222.0 2.4.3.3).
	last mpegts.Packet
}

// NewFinder starts at the beginning of a stream.
func NewFinder() *Finder {
	f := &Finder{}
	f.framer.Packets = f.readPackets
	f.framer.LostSync = func(bytes, _ int64) { f.position += bytes }
	f.follow(mpegts.PIDPAT, false)
	return f
}

// Expect says that a PID carries a program's cues.
func (f *Finder) Expect(pid media.PID, program uint16) {
	r := f.follow(pid, true)
	if !slices.Contains(r.programs, program) {
		r.programs = append(r.programs, program)
	}
}

func (f *Finder) follow(pid media.PID, isCues bool) *pidReader {
	slot := &f.pids[pid%pidCount]
	if *slot == nil || (*slot).isCues != isCues {
		*slot = &pidReader{isCues: isCues}
	}
	return *slot
}

// Add takes the next bytes of the stream. Judging the stream is the demultiplexer's job.
func (f *Finder) Add(b []byte) { _ = f.framer.Add(b) }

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
		programs: f.pids[pid].programs,
		Intact:   err == nil && mpegts.CRC(data) == 0 && !cue.Encrypted,
	})
}

func (f *Finder) readTable(data []byte) {
	section, err := mpegts.ParseSection(data)
	if err != nil || mpegts.CRC(data) != 0 {
		return
	}
	switch section.Table {
	case mpegts.TablePAT:
		programs, _ := mpegts.ParsePAT(section.Body)
		for _, p := range programs {
			f.follow(p.PID, false)
		}
	case mpegts.TablePMT:
		f.readPMT(section.Extension, section.Body)
	default:
	}
}

func (f *Finder) readPMT(program uint16, body []byte) {
	pmt, _ := mpegts.ParsePMT(body)
	for _, stream := range pmt.Streams {
		if stream.Type == mpegts.TypeSCTE35 {
			f.Expect(stream.PID, program)
		} else if r := f.pids[stream.PID]; r != nil && r.isCues {
			f.pids[stream.PID] = nil
		}
	}
}
