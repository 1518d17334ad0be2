package packager

import (
	"bytes"

	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/media"
)

// The system buffers, TBsys and Bsys, which the PAT and the PMT pass through (H.222.0 2.4.2.3).
const (
	systemRx         media.BitRate = 1_000_000
	systemDrain      media.BitRate = 80_000 // the slowest that Bsys drains at any mux rate
	systemBufferSize               = 1536
)

const transportStreamID = 1

// DVB allows 2 s between SDTs. One is ready long before that, so it can wait for the other tables.
const (
	sdtMaxInterval = 2 * media.Second
	sdtLead        = 1500 * millisecond
	// firstSDTDelay lets the first video packet go before it.
	firstSDTDelay = 50 * millisecond
)

// table repeats one section.
type table struct {
	sectionWriter
	interval mpegts.Clock // the longest between two copies
	lead     mpegts.Clock // how long before its deadline a copy is started
	release  mpegts.Clock // when the next copy may start
	deadline mpegts.Clock // when it must be complete
	buffered bool         // it passes through the system buffers
}

// tables sends the PAT, the PMT and, for DVB, the SDT.
type tables struct {
	config   *Config
	out      *packetWriter
	slotTime mpegts.Clock
	list     []*table // in order of precedence
	pmt      *table
	sdt      *table // nil without DVB

	pmtBody    []byte
	pmtVersion uint8
	nextPMT    []byte // a section that replaces the one being sent, once that is complete
	pmtSent    bool   // some PMT has been sent
	pmtCurrent bool   // the last one sent is up to date

	tb transportBuffer
	b  leakyBucket
	// release is the earliest time at which any table may be sent.
	release mpegts.Clock
}

func newTables(c *Config, out *packetWriter, slotTime, start mpegts.Clock) *tables {
	t := &tables{
		config:   c,
		out:      out,
		slotTime: slotTime,
		release:  start,
	}
	t.tb.setRate(systemRx)
	t.b.configure(systemBufferSize, mpegts.PayloadSize, systemDrain)

	program := mpegts.Program{
		Number: c.Program,
		PID:    c.PMTPID,
	}
	pat := t.add(mpegts.PIDPAT, c.PATInterval, start)
	pat.load(mpegts.Section{
		Table:     mpegts.TablePAT,
		Extension: transportStreamID,
		Body:      mpegts.MarshalPAT(program),
	}.Marshal())
	t.pmt = t.add(c.PMTPID, c.PMTInterval, start)
	if c.DVB {
		t.sdt = t.add(mpegts.PIDSDT, sdtMaxInterval, start)
		t.sdt.buffered = false
		t.sdt.lead = sdtLead
		t.sdt.release = start + firstSDTDelay
	}
	return t
}

// add appends a table that has no section yet.
func (t *tables) add(pid media.PID, interval media.Ticks, start mpegts.Clock) *table {
	added := &table{
		interval: mpegts.ClockOf(interval),
		lead:     t.leadFor(1),
		release:  start,
		deadline: start + mpegts.ClockOf(interval),
		buffered: true,
	}
	added.pid = pid
	t.list = append(t.list, added)
	return added
}

// leadFor leaves time for a table's packets, for those that take precedence, and for TB to drain.
func (t *tables) leadFor(packets int) mpegts.Clock {
	return mpegts.Clock(2*packets+2) * max(t.slotTime, t.tb.packetTime)
}

// setPMT replaces the PMT, if it differs, and has it sent at once.
func (t *tables) setPMT(pmt mpegts.PMT) error {
	body := pmt.Marshal()
	if bytes.Equal(body, t.pmtBody) {
		return nil
	}
	if t.pmtBody != nil {
		t.pmtVersion = (t.pmtVersion + 1) & mpegts.VersionMask
	} else if t.sdt != nil {
		t.loadSDT(pmt.Streams[0].Type)
	}
	t.pmtBody = body
	t.pmtCurrent = false
	t.pmt.release = distantPast
	t.release = distantPast
	t.nextPMT = mpegts.Section{
		Table:     mpegts.TablePMT,
		Extension: t.config.Program,
		Version:   t.pmtVersion,
		Body:      body,
	}.Marshal()
	if len(t.nextPMT) > mpegts.MaxTableSection {
		return fault.Usage.Errorf("%d streams need a PMT of %d bytes, and the limit is %d: use fewer audio tracks",
			len(pmt.Streams), len(t.nextPMT), mpegts.MaxTableSection)
	}
	return nil
}

func (t *tables) loadSDT(video mpegts.StreamType) {
	t.sdt.load(mpegts.Section{
		Table:     mpegts.TableSDT,
		Extension: transportStreamID,
		Body:      mpegts.MarshalSDT(t.config.Program, video, t.config.ServiceName),
	}.Marshal())
}

// send writes a packet of the first table that may send one, if there is any.
func (t *tables) send(s slot) (sent bool, err error) {
	t.release = never
	for _, each := range t.list {
		if !sent && t.ready(each, s.start) {
			err = t.writePacket(each, s)
			sent = true
		}
		t.release = min(t.release, each.release)
	}
	return sent, err
}

func (t *tables) ready(which *table, now mpegts.Clock) bool {
	if now < which.release {
		return false
	}
	return !which.buffered || (t.tb.admits(now) && t.b.hasRoom(now))
}

func (t *tables) writePacket(which *table, s slot) error {
	if which == t.pmt && which.offset == 0 && t.nextPMT != nil {
		which.load(t.nextPMT)
		which.lead = t.leadFor(which.packets() + 1) // the PAT may come between
		t.nextPMT = nil
	}
	if which.buffered {
		leavesTB := t.tb.add(s)
		t.b.add(leavesTB)
	}
	complete := which.writePacket(t.out)
	if !complete {
		return nil
	}
	if s.end > which.deadline {
		return fault.Usage.Errorf("at a mux rate of %v the table on PID %d cannot keep its interval: "+
			"raise the rate, or use fewer tracks", t.config.MuxRate, which.pid)
	}
	which.deadline = s.start + which.interval
	which.release = which.deadline - which.lead
	if which == t.pmt {
		t.pmtSent = true
		t.pmtCurrent = t.nextPMT == nil
		if !t.pmtCurrent {
			which.release = distantPast
		}
	}
	return nil
}
