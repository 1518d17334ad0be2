package verify

import (
	"bytes"
	"fmt"
	"slices"

	"pack/internal/mpegts"
	"pack/internal/queue"
	"pack/media"
)

// PIDs that carry sections, besides those that mpegts names (H.222.0 Table 2-3; EN 300 468 Table 1).
const (
	pidTSDT media.PID = 0x02
	pidIPMP media.PID = 0x03
	pidNIT  media.PID = 0x10
	pidEIT  media.PID = 0x12
	pidTOT  media.PID = 0x14

	// lastSystemPID is the last whose packets enter every program's system buffers (H.222.0 2.4.2.3).
	lastSystemPID = pidIPMP
)

// sectionPIDs are read without being listed. TR 101 290 2.2 covers the CRCs of the DVB tables among them.
var sectionPIDs = []media.PID{mpegts.PIDPAT, mpegts.PIDCAT, pidTSDT, pidIPMP, pidNIT, mpegts.PIDSDT, pidEIT, pidTOT}

// Fields of a section's header (H.222.0 2.4.4.10).
const (
	sectionSyntaxByte      = 1
	sectionSyntaxIndicator = 0x80

	// reserved (2) | version_number (5) | current_next_indicator (1)
	versionByte  = 5
	versionShift = 1
	versionMask  = 0x1F
)

func tableIDOf(section []byte) mpegts.TableID { return mpegts.TableID(section[0]) }

// hasCRC is true of the long form of section, and of DVB's time offset table.
func hasCRC(section []byte) bool {
	return section[sectionSyntaxByte]&sectionSyntaxIndicator != 0 || tableIDOf(section) == mpegts.TableTOT
}

// sectionReader joins the sections of one PID.
type sectionReader struct {
	pid       media.PID
	assembler mpegts.Assembler
	programs  []*program // whose PMT is here
}

// tables follows the PAT and the PMTs, and keeps the programs and streams that they describe.
type tables struct {
	*transport
	pat        map[uint8][]byte // the sections in force, by number
	lastPAT    []tableArrival   // by section_number
	hasCAT     bool
	programs   []*program // in force
	retired    []*program // that have left the PAT
	streams    []*stream  // every one that was ever listed
	previewing bool

	transportStreamID uint16
	names             serviceNames
}

func newTables(t *transport) *tables {
	ts := &tables{
		transport: t,
		pat:       map[uint8][]byte{},
		lastPAT:   make([]tableArrival, 1),
		names:     serviceNames{byProgram: map[uint16]string{}},
	}
	for _, pid := range sectionPIDs {
		ts.reader(pid)
	}
	return ts
}

// reader returns the section reader of a PID, which it makes at first use.
func (ts *tables) reader(pid media.PID) *sectionReader {
	s := ts.pid(pid)
	if s.sections == nil {
		s.sections = &sectionReader{pid: pid}
	}
	return s.sections
}

// preview puts the first PAT and PMTs of the blocks in force, so that the packets before them are judged too.
func (ts *tables) preview(blocks *queue.Queue[*block]) {
	ts.previewing = true
	ts.previewTable(blocks, mpegts.TablePAT)
	ts.previewTable(blocks, mpegts.TablePMT)
	ts.previewing = false
}

func (ts *tables) previewTable(blocks *queue.Queue[*block], table mpegts.TableID) {
	assemblers := map[media.PID]*mpegts.Assembler{}
	for i := range blocks.Len() {
		b := *blocks.At(i)
		for n := range b.count() {
			p := b.packet(n)
			s := ts.pids[p.PID()]
			if s == nil || s.sections == nil {
				continue
			}
			if p.Damaged() || p.Scrambled() || !p.HasPayload() {
				continue
			}
			if assemblers[s.pid] == nil {
				assemblers[s.pid] = new(mpegts.Assembler)
			}
			// Faults are reported when these packets are judged.
			_ = assemblers[s.pid].Add(p.Payload(), p.Start(), func(section []byte) {
				if tableIDOf(section) == table && mpegts.CRC(section) == 0 {
					ts.index = b.first + packetIndex(n)
					ts.readProgramTable(s.sections, section)
				}
			})
		}
	}
}

func (ts *tables) packet(p *mpegts.Packet, r *sectionReader, duplicate bool) {
	receivers := r.programs
	if r.pid <= lastSystemPID {
		receivers = ts.programs
	}
	for _, program := range receivers {
		program.alone(func() { program.system.packet(p, ts.index, duplicate) })
	}
	if duplicate {
		return
	}
	if r.pid == mpegts.PIDPAT || len(r.programs) > 0 {
		ts.checkProgramTablePacket(p, r.pid)
	}
	if p.Scrambled() || !p.HasPayload() || ts.pids[r.pid].stream != nil {
		return
	}
	err := r.assembler.Add(p.Payload(), p.Start(), func(section []byte) { ts.readSection(r, section) })
	if err != nil {
		ts.log.add(psiSyntax, r.pid, ts.here(), 0, "%v", err)
	}
}

// checkProgramTablePacket takes a packet of the PAT or of a PMT.
func (ts *tables) checkProgramTablePacket(p *mpegts.Packet, pid media.PID) {
	if p.Scrambled() {
		ts.log.add(psiScrambled, pid, ts.here(), 0, "a table packet is scrambled")
	}
	if p.HasAdaptation() && p.Flags() != mpegts.Discontinuity {
		ts.log.add(psiAdaptation, pid, ts.here(), 0,
			"a table packet has an adaptation field that is not just a discontinuity")
	}
}

func (ts *tables) readSection(r *sectionReader, section []byte) {
	table := tableIDOf(section)
	if hasCRC(section) && !ts.inForce(r, section) && mpegts.CRC(section) != 0 {
		ts.log.add(psiCRC, r.pid, ts.here(), 0, "a section of table %#02x has a wrong CRC", uint8(table))
		return
	}
	switch {
	case r.pid == mpegts.PIDPAT && table != mpegts.TablePAT,
		r.pid == mpegts.PIDCAT && table != mpegts.TableCAT:
		ts.log.add(psiWrongTable, r.pid, ts.here(), 0, "this PID carries table %#02x", uint8(table))
	case r.pid == mpegts.PIDCAT:
		ts.hasCAT = true
	default:
		ts.readProgramTable(r, section)
		ts.readNames(r.pid, section)
	}
}

// inForce reports whether a section is the same as before. Nearly all are, and their CRC need not be worked out.
func (ts *tables) inForce(r *sectionReader, section []byte) bool {
	if len(r.programs) > 0 {
		return bytes.Equal(section, r.programs[0].section)
	}
	return bytes.Equal(section, ts.pat[0])
}

// readProgramTable takes a section of the PAT or of a PMT, and ignores any other.
func (ts *tables) readProgramTable(r *sectionReader, raw []byte) {
	isPAT := tableIDOf(raw) == mpegts.TablePAT && r.pid == mpegts.PIDPAT
	isPMT := tableIDOf(raw) == mpegts.TablePMT && len(r.programs) > 0
	if !isPAT && !isPMT {
		return
	}
	err := ts.applySection(r, raw)
	if err != nil && !ts.previewing {
		ts.log.add(psiSyntax, r.pid, ts.here(), 0, "%v", err)
	}
}

func (ts *tables) applySection(r *sectionReader, raw []byte) error {
	s, err := mpegts.ParseSection(raw)
	if err != nil {
		return err
	}
	if len(raw) > mpegts.MaxTableSection {
		return fmt.Errorf("a section of %d bytes is above the limit of %d", len(raw), mpegts.MaxTableSection)
	}
	if s.Next {
		return nil // not yet in force
	}
	if tableIDOf(raw) == mpegts.TablePAT {
		return ts.readPAT(s, raw)
	}
	if p := r.program(s.Extension); p != nil {
		return p.readPMT(s, raw)
	}
	return nil
}

// program returns the program of that number whose PMT is on this PID, or nil.
func (r *sectionReader) program(number uint16) *program {
	i := slices.IndexFunc(r.programs, func(p *program) bool { return p.number == number })
	if i < 0 {
		return nil
	}
	return r.programs[i]
}

// checkVersion reports whether a section replaces the one in force, and checks that its version says so.
func (ts *tables) checkVersion(pid media.PID, old, section []byte) (changed bool) {
	if old == nil {
		return true
	}
	if ts.previewing || bytes.Equal(old, section) {
		return false
	}
	if old[versionByte] == section[versionByte] {
		version := section[versionByte] >> versionShift & versionMask
		ts.log.add(psiVersion, pid, ts.here(), 0, "the table changes and keeps version %d", version)
	}
	return true
}
