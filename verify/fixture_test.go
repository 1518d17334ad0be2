package verify

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/audio"
	"pack/internal/avc"
	"pack/internal/hevc"
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/internal/synth"
	"pack/media"
)

// The tests have a multiplexer of their own, which does what it is told and knows nothing of buffers.
const (
	ms       = media.Millisecond
	slotTime = ms / 2 // 3.008 Mbit/s

	pmtPID, videoPID, audioPID, cuePID, layerPID, clockPID media.PID = 0x100, 0x101, 0x102, 0x103, 0x110, 0x1FF
)

// fixture describes a stream. Times count from the first picture.
type fixture struct {
	profile                      string
	start                        media.Ticks // added to every time
	pat                          []mpegts.Program
	pmt                          mpegts.PMT
	patEvery, pmtEvery, pcrEvery media.Ticks
	video, audio                 []*pes
	sections                     []section
	// From changeAt on, the PMT is changed. From jumpAt on, the clock is later by jump.
	changeAt, jumpAt, jump media.Ticks
	changed                *mpegts.Section
	announceJump           bool
	// edit gets the finished packets.
	edit func(packets []mpegts.Packet)
}

type pes struct {
	mpegts.PESHeader
	synth.Picture
	pid      media.PID
	data     []byte // after the units
	at       media.Ticks
	gap      int // slots from one packet to the next
	burst    int // packets that are sent ahead of that pace
	priority bool
	private  []byte
	sizes    []int // of the first payloads
	mangle   func([]byte)
}

type section struct {
	pid  media.PID
	at   media.Ticks
	data []byte
}

var testHRD = nal.Schedule{Rate: 1_024_000, Size: 512_000}

func emptyFixture(profile string) *fixture {
	return &fixture{
		profile:  profile,
		start:    20 * media.Second,
		pat:      []mpegts.Program{{Number: 1, PID: pmtPID}},
		pmt:      mpegts.PMT{PCRPID: videoPID},
		patEvery: 80 * ms,
		pmtEvery: 80 * ms,
		pcrEvery: 30 * ms,
	}
}

// good is two seconds of HEVC and AC-3 that break no rule.
func good() *fixture { return hevcFixture(synth.HEVC{HRD: testHRD}, 50).withAudio(2, 0) }

func hevcFixture(h synth.HEVC, pictures int) *fixture {
	f := emptyFixture("scte215")
	d := mpegts.HEVCVideo{PTL: h.PTL(), Stills: h.Still, NoSubPictureHRD: !h.SubPicture}
	f.pmt.Streams = []mpegts.Stream{{Type: mpegts.TypeHEVC, PID: videoPID, Descriptors: mpegts.Descriptors{
		d.Descriptor(), mpegts.NewTimingAndHRD(h.Timing(), false).HEVC(), mpegts.Alignment(mpegts.AlignHEVCAccessUnit),
	}}}
	for n := range pictures {
		f.addPicture(h.Picture(n), videoPID)
	}
	return f
}

func (f *fixture) addPicture(p synth.Picture, pid media.PID) *pes {
	f.video = append(f.video, &pes{
		PESHeader: mpegts.PESHeader{
			ID:      mpegts.IDVideo,
			Aligned: true,
			HasPTS:  true,
		},
		Picture:  p,
		pid:      pid,
		at:       p.DTS - 300*ms,
		gap:      4,
		priority: p.RandomAccess,
	})
	return f.video[len(f.video)-1]
}

func (f *fixture) withAudio(mode, service uint8) *fixture {
	frame, pid := synth.AC3(10, mode, service), audioPID
	if f.audio != nil {
		pid += 0x20
	}
	header, _ := audio.AC3.Parse(frame)
	f.pmt.Streams = append(
		f.pmt.Streams,
		mpegts.Stream{
			Type:        mpegts.TypeAC3,
			PID:         pid,
			Descriptors: mpegts.Descriptors{mpegts.CableAC3(header, 0, "eng")},
		},
	)
	for t := media.Ticks(0); t < f.video[len(f.video)-1].Picture.DTS; t += synth.AC3Duration {
		f.audio = append(f.audio, &pes{
			PESHeader: mpegts.PESHeader{
				ID:      mpegts.IDPrivate1,
				Aligned: true,
				HasPTS:  true,
			},
			Picture: synth.Picture{PTS: t, DTS: t},
			pid:     pid,
			data:    frame,
			at:      t - 60*ms,
			gap:     2,
		})
	}
	return f
}

// subLayers has the b pictures on a PID of their own.
func subLayers() *fixture {
	h := synth.HEVC{HRD: testHRD, Reorder: true, SubLayers: true}
	f := hevcFixture(h, 100).under("h222")
	f.pmt.Streams = append(f.pmt.Streams, mpegts.Stream{Type: mpegts.TypeHEVCSubset, PID: layerPID + 1})
	for i, d := range []mpegts.Hierarchy{
		{Type: mpegts.HierarchyBase},
		{Type: mpegts.HierarchyTemporal, Temporal: true, Index: 1},
	} {
		f.set(i, d.Descriptor())
		f.set(
			i,
			mpegts.HEVCVideo{
				PTL:             h.PTL(),
				NoSubPictureHRD: true,
				Subset:          true,
				MinTemporalID:   uint8(i),
				MaxTemporalID:   uint8(i),
			}.Descriptor(),
		)
	}
	for _, p := range f.video {
		if p.Layer == 1 {
			p.pid = layerPID + 1
		}
	}
	return f
}

var (
	svcLayers  = []avc.Layer{{Kind: avc.SVC, ID: 1}, {Kind: avc.SVC, ID: 2}}
	mvcdLayers = []avc.Layer{{Kind: avc.MVCD}, {Kind: avc.MVC, ID: 1}, {Kind: avc.MVCD, ID: 1}}
	avcAUD     = []byte{byte(avc.TypeAUD), 0xF0}
)

// avcFixture gives a half-rate base decoding times of its own.
func avcFixture(a synth.AVC) *fixture {
	f := emptyFixture("h222")
	pid := func(layer int) media.PID { return []media.PID{videoPID, layerPID + media.PID(layer)}[min(layer, 1)] }
	for i, layer := range append([]avc.Layer{{}}, a.Layers...) {
		f.pmt.Streams = append(
			f.pmt.Streams,
			mpegts.Stream{Type: mpegts.StreamTypeOf(layer.Kind), PID: pid(i), Descriptors: mpegts.Descriptors{
				mpegts.AVCVideo{
					Profile: synth.AVCProfile(layer.Kind),
				}.Descriptor(),
				mpegts.Alignment(mpegts.AlignmentOf(layer.Kind)),
			}},
		)
		kind := []mpegts.HierarchyType{
			mpegts.HierarchyBase, mpegts.HierarchyQuality, mpegts.HierarchyView, mpegts.HierarchyView,
		}[layer.Kind]
		if len(a.Layers) > 0 {
			f.set(
				i,
				mpegts.Hierarchy{
					Type:     kind,
					Index:    i,
					Embedded: max(i-1, 0),
					TREF:     i == 1 && a.HalfRateBase,
				}.Descriptor(),
			)
		}
	}
	for n := range 100 {
		parts := a.Parts(n)
		for _, part := range parts {
			p := f.addPicture(part, pid(part.Layer))
			p.Units = slices.Insert(p.Units, 0, [][]byte{avcAUD, {byte(avc.TypeLayerDelimiter)}}[min(part.Layer, 1)])
			if a.HalfRateBase && parts[0].Layer == 0 {
				if p.HasTREF, p.TREF = p.Layer == 1, mpegts.StampOf(f.start+part.PTS); p.Layer == 0 {
					p.Picture.DTS = part.PTS
				}
			}
		}
	}
	return f
}

func (f *fixture) under(profile string) *fixture {
	f.profile = profile
	return f
}

// set adds a descriptor to a stream, or replaces the one with its tag.
func (f *fixture) set(stream int, d mpegts.Descriptor) {
	f.unset(stream, d.Tag)
	f.pmt.Streams[stream].Descriptors = append(f.pmt.Streams[stream].Descriptors, d)
}

func (f *fixture) unset(stream int, tag mpegts.Tag) {
	s := &f.pmt.Streams[stream]
	s.Descriptors = slices.DeleteFunc(s.Descriptors, func(d mpegts.Descriptor) bool { return d.Tag == tag })
}

func (f *fixture) describeHEVC(change func(*mpegts.HEVCVideo)) {
	data, _ := f.pmt.Streams[0].Descriptors.Find(mpegts.TagHEVCVideo)
	d, _ := mpegts.ParseHEVCVideo(data)
	change(&d)
	f.set(0, d.Descriptor())
}

// changePMT applies change from a time on, under this version number.
func (f *fixture) changePMT(at media.Ticks, version uint8, change func()) {
	before := f.pmt.Marshal()
	change()
	f.changeAt, f.changed = at, &mpegts.Section{
		Table:     mpegts.TablePMT,
		Extension: 1,
		Version:   version,
		Body:      f.pmt.Marshal(),
	}
	f.pmt, _ = mpegts.ParsePMT(before)
}

// lead sends each PES packet this long before it is decoded.
func lead(list []*pes, t media.Ticks) {
	for _, p := range list {
		p.at = p.Picture.DTS - t
	}
}

// layer returns the nth PES packet of a layer.
func (f *fixture) layer(layer, n int) *pes {
	return slices.DeleteFunc(slices.Clone(f.video), func(p *pes) bool { return p.Layer != layer })[n]
}

func (p *pes) insert(unit []byte) { p.Units = slices.Insert(p.Units, len(p.Units)-1, unit) }

func (p *pes) remove(t hevc.Type) {
	p.Units = slices.DeleteFunc(p.Units, func(u []byte) bool { return hevc.Type(u[0]>>1) == t })
}

// multiplex is the slots of a stream.
type multiplex struct {
	origin  media.Ticks
	packets []mpegts.Packet
}

func (m *multiplex) slot(t media.Ticks) int { return int((t - m.origin) / slotTime) }

// take returns the first free slot from this one on, with the header of a packet that has this payload and adaptation
// field.
func (m *multiplex) take(slot int, pid media.PID, start bool, field, payload []byte) int {
	for ; ; slot++ {
		for slot >= len(m.packets) {
			m.packets = append(m.packets, mpegts.Packet{})
		}
		if m.packets[slot][0] == 0 {
			break
		}
	}
	b := []byte{mpegts.SyncByte, byte(pid >> 8), byte(pid), 0}
	if start {
		b[1] |= 0x40
	}
	if len(payload) > 0 {
		b[3] |= 0x10
	}
	if length := mpegts.PayloadSize - 1 - len(payload); length >= 0 {
		b[3] |= 0x20
		if len(field) == 0 {
			field = []byte{0}
		}
		b = append(append(b, byte(length)), slices.Concat(field, bytes.Repeat([]byte{0xFF}, length))[:length]...)
	}
	m.packets[slot] = mpegts.Packet(append(b, payload...))
	return slot
}

func (m *multiplex) section(s section) {
	b, slot := append([]byte{0}, s.data...), m.slot(s.at)
	for i, payload := range slices.Collect(slices.Chunk(b, mpegts.PayloadSize)) {
		slot = 4 + m.take(
			slot,
			s.pid,
			i == 0,
			nil,
			slices.Concat(payload, bytes.Repeat([]byte{0xFF}, mpegts.PayloadSize-len(payload))),
		)
	}
}

func (f *fixture) offset(at media.Ticks) media.Ticks {
	if f.jump != 0 && at >= f.jumpAt {
		return f.start + f.jump
	}
	return f.start
}

// send returns the slot of the last packet.
func (f *fixture) send(m *multiplex, p *pes, after int) int {
	h, data, length := p.PESHeader, append(p.Bytes(), p.data...), -1
	h.PTS, h.DTS = mpegts.StampOf(f.offset(p.at)+p.Picture.PTS), mpegts.StampOf(f.offset(p.at)+p.Picture.DTS)
	if h.HasDTS = h.HasPTS && (h.HasDTS || h.DTS != h.PTS); !h.ID.Video() {
		length = len(data)
	}
	b, slice := append(h.Append(nil, length), data...), -1
	if p.mangle != nil {
		p.mangle(b)
	}
	for _, unit := range p.Units {
		if p.priority && bytes.HasSuffix(unit, []byte{0xAA}) && slice < 0 {
			slice = bytes.Index(b, unit) - nal.StartCodeLen
		}
	}
	first := max(m.slot(p.at), after+p.gap)
	for i, done := 0, 0; done < len(b); i++ {
		field, room := []byte{0}, mpegts.PayloadSize
		if i == 0 && p.RandomAccess {
			if field[0] |= byte(mpegts.RandomAccess); p.pid == f.pmt.PCRPID && f.pcrEvery > 0 {
				field = []byte{field[0] | byte(mpegts.HasPCR), 6: 0}
			}
		}
		if i == 0 && p.private != nil {
			field = append(append(field, byte(len(p.private))), p.private...)
			field[0] |= byte(mpegts.HasPrivate)
		}
		if slice >= done && slice < done+room-1-len(field) {
			field[0] |= byte(mpegts.Priority)
		}
		if field[0] != 0 {
			room -= 1 + len(field)
		}
		if i < len(p.sizes) {
			room = p.sizes[i]
		}
		n := min(room, len(b)-done)
		after, done = m.take(max(first+(i-p.burst)*p.gap, first, after+1), p.pid, i == 0, field, b[done:done+n]), done+n
		if hasPCR(&m.packets[after]) {
			f.setPCR(m, after, p.at)
		}
	}
	return after
}

func (f *fixture) packets() []mpegts.Packet {
	m, last := &multiplex{origin: f.video[0].at - 50*ms}, map[media.PID]int{}
	for _, p := range slices.Concat(f.video, f.audio) {
		last[p.pid] = f.send(m, p, last[p.pid])
	}
	end := max(m.origin+media.Ticks(len(m.packets))*slotTime, f.video[len(f.video)-1].Picture.DTS) + 50*ms
	for _, s := range f.sections {
		m.section(s)
	}
	for t := m.origin; t < end+f.pcrEvery && f.patEvery > 0; t += f.patEvery {
		m.section(section{mpegts.PIDPAT, t, f.patSection()})
	}
	for t := m.origin + 2*ms; t < end && f.pmtEvery > 0; t += f.pmtEvery {
		s := mpegts.Section{Table: mpegts.TablePMT, Extension: 1, Body: f.pmt.Marshal()}
		if f.changed != nil && t >= f.changeAt {
			s = *f.changed
		}
		m.section(section{pmtPID, t, s.Marshal()})
	}
	f.addPCRs(m, end)
	counters := map[media.PID]byte{}
	for i := range m.packets {
		p := &m.packets[i]
		if p[0] == 0 {
			copy(p[:], []byte{mpegts.SyncByte, 0x1F, 0xFF, 0x10})
		}
		if p.HasPayload() {
			counters[p.PID()]++
		}
		p[3] |= counters[p.PID()] & 0x0F
	}
	if f.edit != nil {
		f.edit(m.packets)
	}
	return m.packets
}

func (f *fixture) patSection() []byte {
	return mpegts.Section{Table: mpegts.TablePAT, Body: mpegts.MarshalPAT(f.pat...)}.Marshal()
}

func (f *fixture) addPCRs(m *multiplex, end media.Ticks) {
	var times []media.Ticks
	for t := m.origin + 4*ms; t < end+f.pcrEvery && f.pcrEvery > 0; t += f.pcrEvery {
		times = append(times, t)
	}
	if f.jump != 0 {
		times = append(times, f.jumpAt)
	}
	for _, t := range times {
		slot, flags := m.take(m.slot(t), f.pmt.PCRPID, false, nil, nil), mpegts.HasPCR
		if f.announceJump && t == f.jumpAt {
			flags |= mpegts.Discontinuity
		}
		m.packets[slot][5] = byte(flags)
		f.setPCR(m, slot, t)
	}
}

// setPCR gives a slot its time, in the time base that holds at t.
func (f *fixture) setPCR(m *multiplex, slot int, t media.Ticks) {
	setPCR(
		&m.packets[slot],
		mpegts.ClockOf(
			f.offset(t)+m.origin+media.Ticks(slot)*slotTime,
		)+mpegts.ClockOf(
			slotTime,
		)*mpegts.PCRByte/mpegts.PacketSize+1,
	)
}

func setPCR(p *mpegts.Packet, c mpegts.Clock) {
	base, extension := c/mpegts.ClockPerTick, c%mpegts.ClockPerTick
	copy(
		p[6:],
		[]byte{
			byte(base >> 25),
			byte(base >> 17),
			byte(base >> 9),
			byte(base >> 1),
			byte(base)<<7 | 0x7E | byte(extension>>8),
			byte(extension),
		},
	)
}

// nth edits one packet, the nth of those that match.
func (f *fixture) nth(n int, match func(*mpegts.Packet) bool, change func(*mpegts.Packet)) {
	f.edit = func(packets []mpegts.Packet) {
		for i, left := 0, n; left >= 0; i++ {
			if match(&packets[i]) {
				if left--; left < 0 {
					change(&packets[i])
				}
			}
		}
	}
}

func on(pid media.PID) func(*mpegts.Packet) bool {
	return func(p *mpegts.Packet) bool { return p.PID() == pid }
}

func hasPCR(p *mpegts.Packet) bool { return p.Flags()&mpegts.HasPCR != 0 }

func (f *fixture) bytes() (b []byte) {
	for _, p := range f.packets() {
		b = append(b, p[:]...)
	}
	return b
}

// built is a fixture of either container.
type built interface {
	bytes() []byte
	options() Options
}

func (f *fixture) options() Options { return Options{Profile: f.profile} }

func judgeBytes(t testing.TB, o Options, b []byte) *Report {
	t.Helper()
	v, err := New(o)
	if err != nil {
		t.Fatal(err)
	}
	// Pieces of an odd size make every boundary fall somewhere awkward.
	for piece := range slices.Chunk(b, 1009) {
		if _, err := v.Write(piece); err != nil {
			t.Fatal(err)
		}
	}
	r, err := v.Report()
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// expect judges f, and fails unless exactly these rules are reported.
func expect(t *testing.T, f built, want ...string) *Report {
	t.Helper()
	r := judgeBytes(t, f.options(), f.bytes())
	expectRules(t, r, want...)
	return r
}

// expectEqual fails with a diff unless got is want.
func expectEqual[T any](t *testing.T, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmp.AllowUnexported(Report{})); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// expectUnchecked fails unless the report lists the PID as unchecked, with this text in the reason.
func expectUnchecked(t *testing.T, r *Report, pid media.PID, text string) {
	t.Helper()
	for _, u := range r.Unchecked {
		if u.PID == pid && strings.Contains(u.Reason, text) {
			return
		}
	}
	t.Errorf("PID %d is not unchecked for %q: %v", pid, text, r.Unchecked)
}

func expectRules(t *testing.T, r *Report, want ...string) {
	t.Helper()
	var got []string
	for _, finding := range r.Findings {
		got = append(got, finding.Rule)
	}
	got = slices.Compact(slices.Sorted(slices.Values(got)))
	if !slices.Equal(got, slices.Sorted(slices.Values(want))) {
		t.Errorf("reported %v, want %v:\n%+v", got, want, r.Findings)
	}
	if len(want) == 0 && r.Verdict != Pass {
		t.Errorf("verdict is %s: %+v", r.Verdict, r.Unchecked)
	}
}
