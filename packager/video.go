package packager

import (
	"errors"
	"io"

	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/internal/queue"
	"pack/media"
)

const (
	pcrInterval = 40 * millisecond
	// maxStampGap is the longest time between two PTSs (H.222.0 2.7.4).
	maxStampGap = 700 * millisecond
	// sliceLead is a start code, a NAL unit header and one byte: what the packet with the priority flag must hold.
	sliceLead = 6
)

// boundaryMark is an encoder boundary point: registered private data, with the fragment and segment flags.
var boundaryMark = []byte{0xDF, 5, 'E', 'B', 'P', '0', 0xC0}

// videoTrack sends the video in decoding order, each picture as early as its buffers and the delay allow.
type videoTrack struct {
	Video
	config   *Config
	wire     *wire
	splitter splitter
	layers   []layer
	stored   queue.Queue[stored]
	// changed asks for a new PMT before the next packet.
	changed bool

	// The next unit is read ahead, to know which is the last.
	ahead    media.Unit
	aheadErr error
	// offered counts the slots that the other streams have left to the video since the stream began.
	offered int64
	began   clock

	pieces            []piece // the first is being sent
	spare             []piece
	pes               pesWriter
	release, deadline clock
	hrdFree           clock // when the HRD will have taken in all that has been sent
	ended             bool
	lastDecode        clock

	slotTime, lastPCR clock
}

func newVideoTrack(c *Config, w *wire, slotTime clock) (*videoTrack, error) {
	t := &videoTrack{
		Video: c.Video, config: c, wire: w, slotTime: slotTime, splitter: newSplitter(&c.Video),
		lastPCR: longAgo, lastDecode: longAgo, hrdFree: longAgo,
	}
	for _, pid := range append([]media.PID{t.PID}, t.LayerPIDs...) {
		t.layers = append(t.layers, layer{channel: channel{pid: pid}})
	}
	if err := t.next(); err != nil {
		return nil, err
	}
	if t.ended {
		return nil, fault.Input.Errorf("the video has no pictures")
	}
	return t, nil
}

func (t *videoTrack) entries() (list []mpegts.Stream) {
	for _, l := range t.layers {
		list = append(list, mpegts.Stream{Type: l.kind, PID: l.pid, Descriptors: l.descriptors})
	}
	return list
}

// read splits the next access unit.
func (t *videoTrack) read() error {
	if t.lastDecode == longAgo {
		t.ahead, t.aheadErr = t.Source.Next()
	}
	u, err := t.ahead, t.aheadErr
	if err == nil {
		t.ahead, t.aheadErr = t.Source.Next()
	}
	if t.ended = errors.Is(err, io.EOF); t.ended {
		t.release = farOff
		return nil
	} else if err != nil {
		return err
	}
	decode, first := mpegts.ClockOf(t.config.Start+u.DTS), t.lastDecode == longAgo
	switch {
	case first && !u.RandomAccess:
		return fault.Input.Errorf("the video does not begin with a random access point")
	case u.PTS < u.DTS || decode <= t.lastDecode || !first && !t.Stills && decode-t.lastDecode > maxStampGap:
		return fault.Input.Errorf("the video's time stamps run backwards, or pause for more than 700 ms, at %v", u.PTS)
	}
	t.lastDecode = decode
	if t.spare, t.changed, err = t.splitter.split(t.spare[:0], u); err != nil {
		return err
	}
	if t.pieces = t.spare; t.changed {
		for i, spec := range t.splitter.specs() {
			t.layers[i].configure(spec, t.HRDManaged)
		}
		if rx := t.layers[0].rx; t.layers[0].tb.load > pcrInterval/3 {
			return fault.Usage.Errorf("the video's transport buffer drains at %v, too slowly for the PCR: signal a higher HRD rate", rx)
		}
	}
	return nil
}

// next moves on to the next PES packet.
func (t *videoTrack) next() error {
	if len(t.pieces) > 0 {
		t.pieces = t.pieces[1:]
	}
	if len(t.pieces) == 0 {
		if err := t.read(); err != nil || t.ended {
			return err
		}
	}
	p, start := &t.pieces[0], t.config.Start
	t.pes.load(t.header(p), p.data, false)
	t.deadline = mpegts.ClockOf(start + p.due)
	t.release = t.deadline - mpegts.ClockOf(t.config.Delay)
	until := mpegts.ClockOf(start + p.dts)
	if t.HRDManaged {
		// The HRD starts on a picture when it is free, and at most a full buffer's time before removal (H.265 C.3.2).
		const rounding = 4 * mpegts.ClockPerTick
		hrd := t.layers[len(t.layers)-1].hrd
		begin := max(t.hrdFree, t.deadline-timeFor(hrd.Size.Bytes(), hrd.Rate))
		t.hrdFree = begin + timeFor(int64(len(p.data)), hrd.Rate)
		t.deadline, until = begin-rounding-millisecond, t.hrdFree+rounding
	}
	if errors.Is(t.aheadErr, io.EOF) && t.offered > 0 && len(t.layers) == 1 && len(t.config.Audio) > 0 {
		t.holdBack()
	}
	t.stored.Push(stored{until: until, layer: p.layer})
	return t.checkSlicePosition(p)
}

// holdBack sends the last picture near the end of the stream. Audio runs on for the length of the video's lead,
// and players look for each stream's last time stamp in only the final 500 kB.
func (t *videoTrack) holdBack() {
	const sought, audioAfter = 400_000, 100 * millisecond
	l := &t.layers[0]
	each := max(l.tb.load, l.mb.load, (t.lastPCR+pcrInterval-t.began)/clock(t.offered))
	need := 20*millisecond + clock(t.pes.left()/mpegts.PayloadSize+8)*each*3/2
	t.release = max(t.release, t.deadline-max(need, timeFor(sought, t.config.MuxRate)-audioAfter))
}

func (t *videoTrack) header(p *piece) mpegts.PESHeader {
	start := t.config.Start
	return mpegts.PESHeader{
		ID: mpegts.IDVideo, Aligned: true, HasPTS: true, HasDTS: p.dts != p.pts, HasTREF: p.hasTREF,
		PTS: mpegts.StampOf(start + p.pts), DTS: mpegts.StampOf(start + p.dts), TREF: mpegts.StampOf(start + p.tref),
	}
}

func (t *videoTrack) checkSlicePosition(p *piece) error {
	first, second := t.firstMarks(p), marks{priority: true}
	if room := first.room() + second.room() - len(t.pes.header) - sliceLead; t.Cable && p.priorityAt > room {
		return fault.Usage.Errorf("the SHRAP at %v has %d bytes of parameter sets and SEI before its first slice, and SCTE 215-2 6.4.2.1 "+
			"leaves room for %d: encode it again without [Copy], or use [Profile] h222", p.pts, p.priorityAt, room)
	}
	return nil
}

func (t *videoTrack) firstMarks(p *piece) marks {
	// On the PCR's PID, only a packet with a PCR may announce random access (H.222.0 2.4.3.5).
	m := marks{start: true, randomAccess: p.randomAccess, hasPCR: p.randomAccess && p.layer == 0}
	if p.boundary && t.Boundaries {
		m.private = boundaryMark
	}
	return m
}

// urgent reports whether this is the last slot in which the PCR is on time.
func (t *videoTrack) urgent(s slot) bool {
	return t.lastPCR != longAgo && s.pcr+t.slotTime-t.lastPCR > pcrInterval
}

// sendUrgent sends the PCR, with data if there is any that may go.
func (t *videoTrack) sendUrgent(s slot) error {
	base := &t.layers[0]
	if !base.tb.hasRoom(s.start) || s.start-base.tb.busySince > 900*millisecond && base.tb.empty > s.start {
		return late("the PCR", media.Ticks(s.start/mpegts.ClockPerTick)-t.config.Start, t.config)
	}
	// A new picture is left alone, as its PMT may not have gone out yet.
	if !t.ended && t.pieces[0].layer == 0 && t.pes.sent > 0 && t.fits(s) {
		return t.put(s, true)
	}
	t.putPCR(s)
	return nil
}

func (t *videoTrack) putPCR(s slot) {
	t.wire.put(&t.layers[0].channel, &marks{hasPCR: true, pcr: s.pcr}, nil)
	t.layers[0].tb.add(s)
	t.lastPCR = s.pcr
}

func (t *videoTrack) send(s slot) (bool, error) {
	if t.offered++; s.start < t.release {
		if t.lastPCR == longAgo {
			t.putPCR(s)
			return true, nil
		}
		return false, nil
	}
	p := &t.pieces[0]
	if s.start > t.deadline {
		return false, late("the picture", p.pts, t.config)
	}
	if !t.layers[p.layer].tb.admits(s.start) || !t.fits(s) {
		return false, nil
	}
	// A packet sent this late carries the PCR, since it might leave no room in TB for another in time.
	early := max(8*millisecond, 2*t.slotTime+t.layers[0].tb.load)
	// A SHRAP's second packet has no room for one.
	spared := p.priorityAt >= 0 && t.pes.sent == 1
	return true, t.put(s, p.layer == 0 && !spared && s.pcr-t.lastPCR > pcrInterval-early)
}

// hasRoom reports whether every EB that is to hold them has room for up to this many more bytes of the piece in hand.
func (t *videoTrack) hasRoom(now clock, bytes int) bool {
	for t.stored.Len() > 1 && t.stored.Front().until <= now {
		gone := t.stored.Pop()
		for i := gone.layer; i < len(t.layers); i++ {
			t.layers[i].level -= gone.bytes
		}
	}
	need := int64(min(bytes, t.pes.left()))
	for i := t.pieces[0].layer; i < len(t.layers); i++ {
		if t.layers[i].level+need > t.layers[i].capacity {
			return false
		}
	}
	return true
}

func (t *videoTrack) store(bytes int) {
	t.stored.Back().bytes += int64(bytes)
	for i := t.pieces[0].layer; i < len(t.layers); i++ {
		t.layers[i].level += int64(bytes)
	}
}

// arrived takes the time at which what has been sent is in EB.
func (t *videoTrack) arrived(at clock) error {
	switch {
	case at >= t.deadline:
		return late("the picture", t.pieces[0].pts, t.config)
	case t.pes.left() == 0:
		return t.next()
	}
	return nil
}

// fits reports whether MB and every EB have room for the next packet.
func (t *videoTrack) fits(s slot) bool {
	p := &t.pieces[0]
	packets := 1
	if t.pes.sent == 0 && p.priorityAt >= 0 {
		packets = 2 // the second must be free to follow, with no PCR-only packet between
	}
	l := &t.layers[p.layer]
	return t.hasRoom(s.start, packets*mpegts.PayloadSize) && (t.HRDManaged || l.mb.hasRoom(max(s.start, l.tb.empty)-clock(packets-1)*l.mb.load))
}

func (t *videoTrack) put(s slot, withPCR bool) error {
	p := &t.pieces[0]
	l := &t.layers[p.layer]
	var m marks
	if t.pes.sent == 0 {
		m = t.firstMarks(p)
	}
	if m.hasPCR, m.pcr = m.hasPCR || withPCR, s.pcr; m.hasPCR {
		t.lastPCR = s.pcr
	}
	room := m.room()
	if at := p.priorityAt - (len(p.data) - t.pes.left()); p.priorityAt >= 0 && at < room {
		if m.priority = true; at+sliceLead <= m.room() {
			room, p.priorityAt = m.room(), -1
		} else {
			m.priority, room = false, at // the start code moves whole into the next packet
		}
	}
	payload := t.pes.take(room)
	t.wire.put(&l.channel, &m, payload)
	t.store(len(payload))
	arrival := l.tb.add(s)
	if !t.HRDManaged {
		arrival = l.mb.add(arrival)
	}
	return t.arrived(arrival)
}
