package verify

import (
	"bytes"
	"fmt"
	"slices"

	"pack/internal/mpegts"
	"pack/internal/queue"
	"pack/media"
)

const (
	// maxPrograms and maxStreams count over the whole stream. A full satellite multiplex has about 50 and 300.
	maxPrograms = 512
	maxStreams  = 2048
	// tableGrace is how long a stream must be before a missing table is a fault, not just a short capture.
	tableGrace = 500 * millisecond
)

// DVB service information, whose CRCs TR 101 290 2.2 covers: NIT, SDT and BAT, EIT, TOT.
var dvbTablePIDs = []media.PID{0x10, mpegts.PIDSDT, 0x12, 0x14}

// sectionReader joins the sections of one PID.
type sectionReader struct {
	pid       media.PID
	assembler mpegts.Assembler
	programs  []*program // whose PMT is here
}

// repeats checks how often a table comes.
type repeats struct {
	last instant
	sure bool
}

// tables follows the PAT and the PMTs, and keeps the programs and streams that they describe.
type tables struct {
	*transport
	pat        map[uint8][]byte // the sections in force, by number
	patRepeats repeats
	hasCAT     bool
	programs   []*program // in force
	retired    []*program
	streams    []*stream // every one that was ever listed
	previewing bool
}

func newTables(t *transport) *tables {
	ts := &tables{transport: t, pat: map[uint8][]byte{}}
	for _, pid := range append([]media.PID{mpegts.PIDPAT, mpegts.PIDCAT, 2, 3}, dvbTablePIDs...) {
		ts.reader(pid)
	}
	return ts
}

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
	for _, table := range []mpegts.TableID{mpegts.TablePAT, mpegts.TablePMT} {
		assemblers := map[media.PID]*mpegts.Assembler{}
		for i := range blocks.Len() {
			b := *blocks.At(i)
			for n := range b.count() {
				p := b.packet(n)
				s := ts.pids[p.PID()]
				if s == nil || s.sections == nil || p.Damaged() || p.Scrambled() || !p.HasPayload() {
					continue
				}
				if assemblers[s.pid] == nil {
					assemblers[s.pid] = new(mpegts.Assembler)
				}
				// Faults are reported when these packets are judged.
				_ = assemblers[s.pid].Add(p.Payload(), p.Start(), func(section []byte) {
					if mpegts.TableID(section[0]) == table && mpegts.CRC(section) == 0 {
						ts.index = b.first + packetIndex(n)
						ts.programTable(s.sections, section)
					}
				})
			}
		}
	}
	ts.previewing = false
}

func (ts *tables) packet(p *mpegts.Packet, r *sectionReader) {
	if r.pid <= 3 {
		for _, program := range ts.programs {
			program.system.packet(p, ts.index)
		}
	}
	for _, program := range r.programs {
		program.system.packet(p, ts.index)
	}
	if r.pid == mpegts.PIDPAT || len(r.programs) > 0 {
		if p.Scrambled() {
			ts.log.add(psiScrambled, r.pid, ts.here(), 0, "a table packet is scrambled")
		}
		if p.HasAdaptation() && p.Flags() != mpegts.Discontinuity {
			ts.log.add(psiAdaptation, r.pid, ts.here(), 0, "a table packet has an adaptation field that is not just a discontinuity")
		}
	}
	if p.Scrambled() || !p.HasPayload() || ts.pids[r.pid].stream != nil {
		return
	}
	if err := r.assembler.Add(p.Payload(), p.Start(), func(section []byte) { ts.section(r, section) }); err != nil {
		ts.log.add(psiSyntax, r.pid, ts.here(), 0, "%v", err)
	}
}

func (ts *tables) section(r *sectionReader, section []byte) {
	table := mpegts.TableID(section[0])
	if hasCRC := section[1]&0x80 != 0 || table == mpegts.TableTOT; hasCRC && !ts.inForce(r, section) && mpegts.CRC(section) != 0 {
		ts.log.add(psiCRC, r.pid, ts.here(), 0, "a section of table %#02x has a wrong CRC", uint8(table))
		return
	}
	switch {
	case r.pid == mpegts.PIDPAT && table != mpegts.TablePAT, r.pid == mpegts.PIDCAT && table != mpegts.TableCAT:
		ts.log.add(psiWrongTable, r.pid, ts.here(), 0, "this PID carries table %#02x", uint8(table))
	case r.pid == mpegts.PIDCAT:
		ts.hasCAT = true
	default:
		ts.programTable(r, section)
	}
}

// inForce spares the CRC of a section that is the same as before, which nearly all are.
func (ts *tables) inForce(r *sectionReader, section []byte) bool {
	if len(r.programs) > 0 {
		return bytes.Equal(section, r.programs[0].section)
	}
	return bytes.Equal(section, ts.pat[0])
}

func (ts *tables) programTable(r *sectionReader, raw []byte) {
	table := mpegts.TableID(raw[0])
	isPAT := r.pid == mpegts.PIDPAT && table == mpegts.TablePAT
	if !isPAT && (table != mpegts.TablePMT || len(r.programs) == 0) {
		return
	}
	s, err := mpegts.ParseSection(raw)
	switch {
	case err != nil:
	case len(raw) > mpegts.MaxTableSection:
		err = fmt.Errorf("a section of %d bytes is above the limit of %d", len(raw), mpegts.MaxTableSection)
	case s.Next:
	case isPAT:
		err = ts.readPAT(s, raw)
	default:
		if i := slices.IndexFunc(r.programs, func(p *program) bool { return p.number == s.Extension }); i >= 0 {
			err = r.programs[i].readPMT(s, raw)
		}
	}
	if err != nil && !ts.previewing {
		ts.log.add(psiSyntax, r.pid, ts.here(), 0, "%v", err)
	}
}

// changed reports whether a section replaces the one in force, and checks that its version says so.
func (ts *tables) changed(pid media.PID, old, section []byte) bool {
	const versionByte = 5
	if old == nil {
		return true
	}
	if ts.previewing || bytes.Equal(old, section) {
		return false
	}
	if old[versionByte] == section[versionByte] {
		ts.log.add(psiVersion, pid, ts.here(), 0, "the table changes and keeps version %d", section[versionByte]>>1&0x1F)
	}
	return true
}

// repeated checks the time since the table last came. SCTE 54 measures between sections' last bytes.
func (ts *tables) repeated(r *repeats, rule *rule, pid media.PID, now span, length int) {
	if ts.previewing {
		return
	}
	limit, name := ts.log.profile.pmtInterval, "PMT"
	if rule == psiPATInterval {
		limit, name = ts.log.profile.patInterval, "PAT"
	}
	// This takes the section to start a packet, as it does in all but crowded streams.
	end := now.start + (now.end-now.start)*instant(5+length%mpegts.PayloadSize)/mpegts.PacketSize
	const rounding = 2 * cycle
	if gap, at := end-r.last, (place{ts.index, now.start}); now.sure && (r.sure || r.last == 0) {
		if gap > limit+rounding {
			ts.log.add(rule, pid, at, float64(gap), "%v pass without a %s; the limit is %v", gap, name, limit)
		} else if gap > 100*millisecond+rounding {
			ts.log.add(psiIntervalAdvised, pid, at, float64(gap), "%v pass without a %s; 100 ms is advised", gap, name)
		}
	}
	*r = repeats{end, now.sure}
}

func (ts *tables) readPAT(s mpegts.Section, raw []byte) error {
	if _, err := mpegts.ParsePAT(s.Body); err != nil {
		return err
	}
	if s.Number == 0 {
		ts.repeated(&ts.patRepeats, psiPATInterval, mpegts.PIDPAT, ts.now(), len(raw))
	}
	if !ts.changed(mpegts.PIDPAT, ts.pat[s.Number], raw) {
		return nil
	}
	ts.pat[s.Number] = bytes.Clone(raw)
	var listed []mpegts.Program
	for number := range int(s.Last) + 1 {
		// Each stored section has been parsed before; one that has not come yet adds nothing.
		if part, err := mpegts.ParseSection(ts.pat[uint8(number)]); err == nil {
			programs, _ := mpegts.ParsePAT(part.Body)
			listed = append(listed, programs...)
		}
	}
	ts.setPrograms(listed)
	return nil
}

func (ts *tables) setPrograms(listed []mpegts.Program) {
	ts.programs = slices.DeleteFunc(ts.programs, func(p *program) bool {
		if slices.Contains(listed, mpegts.Program{Number: p.number, PID: p.pmtPID}) {
			return false
		}
		r := ts.reader(p.pmtPID)
		r.programs = slices.DeleteFunc(r.programs, func(other *program) bool { return other == p })
		p.finish()
		ts.retired = append(ts.retired, p)
		return true
	})
	for _, entry := range listed {
		r := ts.reader(entry.PID)
		if entry.Number == 0 || slices.ContainsFunc(r.programs, func(p *program) bool { return p.number == entry.Number }) {
			continue
		}
		if len(ts.programs)+len(ts.retired) == maxPrograms {
			ts.err = fmt.Errorf("the stream lists more than %d programs, which is pack's limit", maxPrograms)
			return
		}
		if len(r.programs) > 0 {
			ts.log.add(psiSharedPID, r.pid, ts.here(), 0, "programs %d and %d share this PMT PID", r.programs[0].number, entry.Number)
		}
		ts.checkPIDRange(entry.PID)
		p := newProgram(ts, entry)
		r.programs, ts.programs = append(r.programs, p), append(ts.programs, p)
	}
}

func (ts *tables) checkPIDRange(pid media.PID) {
	if pid < 0x30 || pid > 0x1FEF {
		ts.log.add(tsPIDRange, pid, ts.here(), 0, "PID %#04x is outside 0x0030 to 0x1FEF", uint16(pid))
	}
}

func (ts *tables) finish() (programs []Program, streams []Stream) {
	end := ts.now()
	// Without a clock, 5000 packets are half a second at 15 Mbit/s.
	long := end.end > tableGrace || !ts.reference().running() && ts.packets > 5000
	if len(ts.pat) > 0 {
		ts.repeated(&ts.patRepeats, psiPATInterval, mpegts.PIDPAT, end, 0)
	}
	for _, p := range ts.programs {
		p.finish()
	}
	every := slices.Concat(ts.retired, ts.programs)
	anyPresent := slices.ContainsFunc(every, func(p *program) bool { return p.section != nil })
	if !anyPresent {
		pid, table := wholeStream, "PMT"
		if len(ts.pat) == 0 {
			pid, table = mpegts.PIDPAT, "PAT"
		}
		if ts.log.skipVideo(pid, "there is no "+table+", so no stream could be judged"); long {
			ts.log.add(psiMissing, pid, place{}, 0, "the stream has no %s", table)
		}
	}
	for _, p := range every {
		if programs = append(programs, p.summary()); p.section == nil && anyPresent {
			p.absent(long)
		}
	}
	var hasHEVC, hasMedia bool
	for _, s := range ts.streams {
		streams = append(streams, s.summary())
		hasHEVC, hasMedia = hasHEVC || s.entry.Type == mpegts.TypeHEVC, hasMedia || s.units > 0 && s.kind != kindData
	}
	switch {
	case !anyPresent:
	case !hasHEVC && ts.log.profile.set == cable:
		ts.log.skipVideo(wholeStream, "there is no HEVC video, which is what scte215 judges; try the profile h222 or dvb")
	case !hasMedia && !ts.log.incomplete:
		ts.log.skipVideo(wholeStream, "there is no audio or video that could be judged")
	}
	return programs, streams
}
