package packager

import (
	"bytes"

	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/media"
)

// The buffers for the tables (H.222.0 2.4.2.3). The slowest drain is assumed.
const (
	systemRx         media.BitRate = 1_000_000
	systemDrain      media.BitRate = 80_000
	systemBufferSize               = 1536
)

const (
	transportStreamID = 1
	sdtInterval       = media.Second / 2
)

// sectionWriter cuts one section into transport packets.
type sectionWriter struct {
	channel
	payloads []byte // the pointer field, the section and its padding
	sent     int    // bytes
}

func (w *sectionWriter) load(section []byte) {
	w.payloads, w.sent = append(append(w.payloads[:0], 0), section...), 0
	for len(w.payloads)%mpegts.PayloadSize != 0 {
		w.payloads = append(w.payloads, 0xFF) // SCTE 54 7.5 rules out an adaptation field
	}
}

// put writes the next packet, and reports whether it was the last.
func (w *sectionWriter) put(out *wire) bool {
	out.put(&w.channel, &marks{start: w.sent == 0}, w.payloads[w.sent:][:mpegts.PayloadSize])
	w.sent = (w.sent + mpegts.PayloadSize) % len(w.payloads)
	return w.sent == 0
}

// table repeats one section.
type table struct {
	sectionWriter
	interval      clock
	lead          clock // how long before its deadline it is started
	due, deadline clock
	buffered      bool // it passes through the system buffers
}

// tables sends the PAT, the PMT and, for DVB, the SDT.
type tables struct {
	config   *Config
	wire     *wire
	slotTime clock
	list     []*table // in order of precedence
	pmt      *table
	body     []byte // of the PMT
	version  uint8
	waiting  []byte // a PMT that replaces the one being sent

	tb transportBuffer
	b  bucket
	// due is the earliest time at which any table is due.
	due clock
	// announced is set once a PMT has been sent, and current while the last one sent is up to date.
	announced, current bool
}

func newTables(c *Config, w *wire, slotTime, start clock) *tables {
	t := &tables{config: c, wire: w, slotTime: slotTime, due: start}
	t.tb.setRate(systemRx)
	t.b.resize(systemBufferSize, mpegts.PayloadSize, systemDrain)
	add := func(pid media.PID, interval media.Ticks) *table {
		tb := &table{interval: mpegts.ClockOf(interval), due: start, buffered: pid != mpegts.PIDSDT}
		tb.pid, tb.deadline, tb.lead = pid, start+tb.interval, t.leadFor(1)
		t.list = append(t.list, tb)
		return tb
	}
	pat := mpegts.MarshalPAT(mpegts.Program{Number: c.Program, PID: c.PMTPID})
	add(mpegts.PIDPAT, c.PATInterval).load(mpegts.Section{Table: mpegts.TablePAT, Extension: transportStreamID, Body: pat}.Marshal())
	t.pmt = add(c.PMTPID, c.PMTInterval)
	if c.DVB {
		// DVB allows 2 s, so this one can wait for the others, and for the first video packet.
		sdt := add(mpegts.PIDSDT, 4*sdtInterval)
		sdt.lead, sdt.due = 3*mpegts.ClockOf(sdtInterval), start+50*millisecond
	}
	return t
}

// leadFor leaves time for a table's packets, for those that take precedence, and for TB to drain.
func (t *tables) leadFor(packets int) clock {
	return clock(2*packets+2) * max(t.slotTime, t.tb.load)
}

// set replaces the PMT, if it differs.
func (t *tables) set(pmt mpegts.PMT) error {
	body := pmt.Marshal()
	if bytes.Equal(body, t.body) {
		return nil
	}
	if t.body != nil {
		t.version = (t.version + 1) & 0x1F
	} else if t.config.DVB {
		sdt := mpegts.MarshalSDT(t.config.Program, pmt.Streams[0].Type, t.config.ServiceName)
		t.list[len(t.list)-1].load(mpegts.Section{Table: mpegts.TableSDT, Extension: transportStreamID, Body: sdt}.Marshal())
	}
	t.body, t.current, t.due, t.pmt.due = body, false, longAgo, longAgo
	t.waiting = mpegts.Section{Table: mpegts.TablePMT, Extension: t.config.Program, Version: t.version, Body: body}.Marshal()
	if len(t.waiting) > mpegts.MaxTableSection {
		return fault.Usage.Errorf("%d streams need a PMT of %d bytes, and the limit is %d: use fewer audio tracks",
			len(pmt.Streams), len(t.waiting), mpegts.MaxTableSection)
	}
	return nil
}

func (t *tables) send(s slot) (sent bool, err error) {
	t.due = farOff
	for _, tb := range t.list {
		if s.start >= tb.due && !sent && (!tb.buffered || t.tb.admits(s.start) && t.b.hasRoom(s.start)) {
			sent, err = true, t.put(tb, s)
		}
		t.due = min(t.due, tb.due)
	}
	return sent, err
}

func (t *tables) put(tb *table, s slot) error {
	if tb == t.pmt && tb.sent == 0 && t.waiting != nil {
		tb.load(t.waiting)
		t.waiting, tb.lead = nil, t.leadFor(len(tb.payloads)/mpegts.PayloadSize+1)
	}
	if tb.buffered {
		t.b.add(t.tb.add(s))
	}
	if !tb.put(t.wire) {
		return nil
	}
	if s.end > tb.deadline {
		return fault.Usage.Errorf("at a mux rate of %v the table on PID %d cannot keep its interval: raise the rate, or use fewer tracks", t.config.MuxRate, tb.pid)
	}
	tb.deadline = s.start + tb.interval
	if tb.due = tb.deadline - tb.lead; tb == t.pmt {
		if t.announced, t.current = true, t.waiting == nil; !t.current {
			tb.due = longAgo
		}
	}
	return nil
}
