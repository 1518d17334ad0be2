package packager

import (
	"bytes"

	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/media"
)

const transportStreamID = 1

// DVB allows 2 s between SDTs. One is ready long before that, so it can wait for the other tables.
const (
	sdtMaxInterval = 2 * media.Second
	sdtLead        = 1500 * millisecond
	// firstSDTDelay lets the first video packet go before it.
	firstSDTDelay = 50 * millisecond
	// sdtSectionGap is the least time between two sections (EN 300 468 5.1.4).
	sdtSectionGap = 25 * millisecond
	// The rate budget allows each copy a packet for this many services. A longer SDT is sent less often, as far as
	// minSDTLead lets it.
	servicesPerPacket = 4
	minSDTLead        = 500 * millisecond
)

// sharedLeadPercent is the part of its interval by which the PAT or a PMT starts early when there are several
// programs. The rate budget allows for it.
const sharedLeadPercent = 15

// table repeats the sections of one table.
type table struct {
	sectionWriter
	interval mpegts.Clock // the longest between two copies
	lead     mpegts.Clock // how long before its deadline a copy is started
	release  mpegts.Clock // when the next packet may be sent
	deadline mpegts.Clock // when the copy must be complete
}

func newTable(pid media.PID, interval media.Ticks, start mpegts.Clock) table {
	t := table{
		interval: mpegts.ClockOf(interval),
		release:  start,
		deadline: start + mpegts.ClockOf(interval),
	}
	t.pid = pid
	return t
}

// pmtTable is one program's PMT.
type pmtTable struct {
	table
	program *program
	buffers systemBuffers

	body    []byte
	version uint8
	next    []byte // a section that replaces the one being sent, once that is complete
	sent    bool   // some copy has been sent
	current bool   // the last one sent is up to date
}

// tables sends the PAT, the PMTs and, for DVB, the SDT, in that order of precedence. Its times are by the clock of
// the multiplex.
type tables struct {
	lineup   lineup
	out      *packetWriter
	slotTime mpegts.Clock

	pat      table
	pmts     []*pmtTable
	pmtTurns turns
	sdt      table // never released without DVB

	// release is the earliest time at which any table may be sent.
	release mpegts.Clock
}

func newTables(l lineup, programs []*program, out *packetWriter, start mpegts.Clock) *tables {
	t := &tables{
		lineup:   l,
		out:      out,
		slotTime: timeFor(mpegts.PacketSize, l[0].MuxRate),
		pat:      newTable(mpegts.PIDPAT, l[0].PATInterval, start),
		pmtTurns: newTurns(len(l)),
		sdt:      table{release: never},
		release:  start,
	}
	var entries []mpegts.Program
	for _, p := range programs {
		p.pmt = &pmtTable{
			table:   newTable(p.config.PMTPID, p.config.PMTInterval, start),
			program: p,
			buffers: newSystemBuffers(),
		}
		t.pmts = append(t.pmts, p.pmt)
		entries = append(entries, mpegts.Program{
			Number: p.config.Program,
			PID:    p.config.PMTPID,
		})
	}
	t.pat.load(mpegts.PATSections(transportStreamID, entries)...)
	t.pat.lead = t.leadFor(&t.pat, t.pat.packets())
	if l[0].DVB {
		t.startSDT(programs, start)
	}
	return t
}

func (t *tables) startSDT(programs []*program, start mpegts.Clock) {
	var services []mpegts.Service
	for _, p := range programs {
		services = append(services, mpegts.Service{
			Program: p.config.Program,
			Video:   p.video.base().streamType,
			Name:    p.config.ServiceName,
		})
	}
	t.sdt = newTable(mpegts.PIDSDT, sdtMaxInterval, start)
	t.sdt.load(mpegts.SDTSections(transportStreamID, services)...)
	t.sdt.release = start + firstSDTDelay
	t.sdt.lead = sdtLead
	allowed := (len(services) + servicesPerPacket - 1) / servicesPerPacket
	if len(services) > 1 && t.sdt.packets() > allowed {
		period := (t.sdt.interval - sdtLead) * mpegts.Clock(t.sdt.packets()) / mpegts.Clock(allowed)
		t.sdt.lead = max(t.sdt.interval-period, minSDTLead)
	}
}

// leadFor leaves time for the packets that must pass TB, for those that take precedence, and for TB to drain.
func (t *tables) leadFor(which *table, packets int) mpegts.Clock {
	packetTime := max(t.slotTime, timeFor(mpegts.PacketSize, systemRx))
	if len(t.lineup) == 1 {
		return mpegts.Clock(2*packets+2) * packetTime
	}
	pcrs := mpegts.Clock(len(t.lineup)) * t.slotTime
	needed := mpegts.Clock(packets+2)*packetTime + pcrs
	return max(needed, which.interval*sharedLeadPercent/100)
}

// setPMT replaces a PMT, if it differs, and has it sent at once.
func (t *tables) setPMT(which *pmtTable, pmt mpegts.PMT) error {
	body := pmt.Marshal()
	if bytes.Equal(body, which.body) {
		return nil
	}
	if which.body != nil {
		which.version = (which.version + 1) & mpegts.VersionMask
	}
	which.body = body
	which.current = false
	which.release = distantPast
	which.next = mpegts.Section{
		Table:     mpegts.TablePMT,
		Extension: which.program.config.Program,
		Version:   which.version,
		Body:      body,
	}.Marshal()
	if len(which.next) > mpegts.MaxTableSection {
		return fault.Usage.Errorf("%d streams need a PMT of %d bytes, and the limit is %d: use fewer audio tracks",
			len(pmt.Streams), len(which.next), mpegts.MaxTableSection)
	}
	t.bookPMT(which, which.release)
	return nil
}

func (t *tables) bookPMT(which *pmtTable, release mpegts.Clock) {
	t.pmtTurns.book(which.program.index, release, which.deadline)
	t.release = min(t.release, release)
}

// send writes a packet of the first table that may send one, if there is any. If that completes a PMT, it returns
// the program.
func (t *tables) send(s slot) (sent bool, completed *program, err error) {
	if s.start >= t.pat.release {
		// The PMTs wait even if the PAT must, or they could keep one TB or another full for ever.
		sent, err = t.sendPAT(s)
	} else if pmt := t.nextPMT(s); pmt != nil {
		sent = true
		completed, err = t.sendPMT(pmt, s)
	}
	if !sent && s.start >= t.sdt.release {
		sent = true
		err = t.sendSDT(s)
	}
	t.release = min(t.pat.release, t.pmtTurns.release, t.sdt.release)
	return sent, completed, err
}

func (t *tables) sendPAT(s slot) (sent bool, err error) {
	for _, pmt := range t.pmts {
		if !pmt.buffers.admit(s.start) {
			return false, t.checkDeadline(&t.pat, s)
		}
	}
	for _, pmt := range t.pmts {
		pmt.buffers.add(s)
	}
	_, err = t.writePacket(&t.pat, s)
	return true, err
}

// nextPMT returns the PMT that is due first of those that may send, or nil.
func (t *tables) nextPMT(s slot) *pmtTable {
	for {
		index, ok := t.pmtTurns.next(s.start)
		if !ok {
			return nil
		}
		pmt := t.pmts[index]
		if pmt.buffers.admit(s.start) {
			return pmt
		}
		t.bookPMT(pmt, max(pmt.buffers.blockedUntil(s.start), s.end))
	}
}

func (t *tables) sendPMT(pmt *pmtTable, s slot) (completed *program, err error) {
	if pmt.offset == 0 && pmt.next != nil {
		pmt.load(pmt.next)
		pmt.lead = t.leadFor(&pmt.table, pmt.packets()+t.pat.packets()) // the PAT may come between
		pmt.next = nil
	}
	pmt.buffers.add(s)
	complete, err := t.writePacket(&pmt.table, s)
	if !complete || err != nil {
		return nil, t.lineup.blame(pmt.program.index, err)
	}
	if !pmt.sent {
		// The first copies all come together, and the second ones take their own places in the cycle.
		period := max(pmt.release-s.start, 0)
		pmt.release -= period * mpegts.Clock(phaseOf(pmt.program.index)) / mpegts.Clock(fullPhase)
	}
	pmt.sent = true
	pmt.current = pmt.next == nil
	if !pmt.current {
		pmt.release = distantPast
	}
	t.bookPMT(pmt, pmt.release)
	return pmt.program, nil
}

func (t *tables) sendSDT(s slot) error {
	complete, err := t.writePacket(&t.sdt, s)
	if !complete && t.sdt.atSection() {
		t.sdt.release = s.end + sdtSectionGap
	}
	return err
}

// writePacket reports whether the packet was the last of a copy.
func (t *tables) writePacket(which *table, s slot) (complete bool, err error) {
	if !which.writePacket(t.out) {
		return false, nil
	}
	err = t.checkDeadline(which, s)
	which.deadline = s.start + which.interval
	which.release = which.deadline - which.lead
	return true, err
}

func (t *tables) checkDeadline(which *table, s slot) error {
	if s.end <= which.deadline {
		return nil
	}
	advice := "raise the rate, or use fewer tracks"
	if len(t.lineup) > 1 {
		advice = "raise the rate, lengthen the tables' intervals, or use fewer programs or tracks"
	}
	return fault.Usage.Errorf("at a mux rate of %v the table on PID %d cannot keep its interval: %s",
		t.lineup[0].MuxRate, which.pid, advice)
}
