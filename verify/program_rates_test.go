package verify

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"pack/internal/mpegts"
	"pack/media"
)

// tableStream writes tables and PCRs at times that it is told, with other packets between them.
type tableStream struct {
	bytes    []byte
	counters map[media.PID]byte
}

func (s *tableStream) packet(pid media.PID, start bool, payload []byte) {
	if s.counters == nil {
		s.counters = map[media.PID]byte{}
	}
	var m multiplex
	m.take(0, pid, start, nil, append(payload, bytes.Repeat([]byte{0xFF}, mpegts.PayloadSize-len(payload))...))
	s.counters[pid]++
	m.packets[0][packetHeaderSize-1] |= s.counters[pid] & mpegts.CounterMask
	s.bytes = append(s.bytes, m.packets[0][:]...)
}

func (s *tableStream) fill(pid media.PID, packets int) {
	for range packets {
		s.packet(pid, false, nil)
	}
}

func (s *tableStream) repeatLast() {
	s.bytes = append(s.bytes, s.bytes[len(s.bytes)-mpegts.PacketSize:]...)
}

func (s *tableStream) section(pid media.PID, section mpegts.Section) {
	start := true
	for payload := range slices.Chunk(append([]byte{0}, section.Marshal()...), mpegts.PayloadSize) {
		s.packet(pid, start, payload)
		start = false
	}
}

func (s *tableStream) pcr(program int, at media.Ticks) {
	var m multiplex
	m.take(0, clockOf(program), false, []byte{byte(mpegts.HasPCR), 6: 0}, nil)
	setPCR(&m.packets[0], mpegts.StampOf(at).Clock())
	s.bytes = append(s.bytes, m.packets[0][:]...)
}

func pmtOf(program int) media.PID   { return media.PID(0x100 + program) }
func clockOf(program int) media.PID { return media.PID(0x400 + program) }

func (s *tableStream) pat(version, number, last uint8, programs ...int) {
	var entries []mpegts.Program
	for _, program := range programs {
		entries = append(entries, mpegts.Program{
			Number: uint16(program),
			PID:    pmtOf(program),
		})
	}
	s.section(mpegts.PIDPAT, mpegts.Section{
		Table:   mpegts.TablePAT,
		Version: version,
		Number:  number,
		Last:    last,
		Body:    mpegts.MarshalPAT(entries...),
	})
}

func (s *tableStream) pmt(program int, pids ...media.PID) {
	pmt := mpegts.PMT{PCRPID: clockOf(program)}
	for _, pid := range pids {
		pmt.Streams = append(pmt.Streams, mpegts.Stream{
			Type: mpegts.TypePrivatePES,
			PID:  pid,
		})
	}
	s.section(pmtOf(program), mpegts.Section{
		Table:     mpegts.TablePMT,
		Extension: uint16(program),
		Body:      pmt.Marshal(),
	})
}

// bandTotals gives the packets that the page has for each band.
func bandTotals(r *Report) map[string]int {
	totals := map[string]int{}
	for _, band := range r.pageStack().Bands {
		totals[band.Label] = 0
		for count := range slices.Chunk(band.Packets, 4) {
			totals[band.Label] += int(math.Float32frombits(binary.LittleEndian.Uint32(count)))
		}
	}
	return totals
}

// Program 1 leaves after a second, and program 3 takes over its PID. The rate varies, so only PCRs tell the time.
func TestBandsFollowTheTables(t *testing.T) {
	const handedOn, shared, own media.PID = 0x200, 0x201, 0x202
	var s tableStream
	for step := range 75 {
		at := media.Ticks(step) * 40 * ms
		if step < 25 {
			s.pat(0, 0, 0, 1, 2, 4)
			s.pmt(1, handedOn, shared)
			s.pcr(1, at)
		} else {
			s.pat(1, 0, 0, 2, 3, 4)
			s.pmt(3, handedOn)
			s.pcr(3, at+media.Second)
			s.fill(mpegts.PIDNull, 20)
		}
		s.pmt(2, own, shared)
		s.pcr(2, at+5*media.Second)
		s.fill(handedOn, 3)
		s.fill(shared, 2)
		s.fill(own, 5)
		s.fill(strayPID, 1)
	}
	r := judgeBytes(t, Options{Plots: true}, s.bytes)
	expectEqual(t, "packets", bandTotals(r), map[string]int{
		"1":              25 * (1 + 3),
		"2":              75*(1+5) + 50*2,
		"3":              50 * (1 + 3),
		"4":              0,
		"Shared by 1, 2": 25 * 2,
		"PIDs in no PMT": 75,
		"Tables":         75 * 3,
		"Null packets":   50 * 20,
	})
	if math.Abs(r.Seconds-3) > 0.05 {
		t.Errorf("the stream lasts %g s, not 3 s", r.Seconds)
	}
}

func TestThePageOfALongMultiplexIsSmall(t *testing.T) {
	const programs, steps, step = 20, 1200, 9 * media.Second // three hours
	var numbers []int
	for number := range programs {
		numbers = append(numbers, number+1)
	}
	var s tableStream
	for n := range steps {
		s.pat(0, 0, 0, numbers...)
		for _, number := range numbers {
			s.pmt(number)
			s.pcr(number, media.Ticks(n)*step)
		}
	}
	r := judgeBytes(t, Options{Plots: true}, s.bytes)
	expectEqual(t, "hours", math.Round(r.Seconds/3600), 3)
	expectEqual(t, "packets of the last program", bandTotals(r)["20"], steps)
	var page bytes.Buffer
	if err := r.WriteHTML(&page); err != nil {
		t.Fatal(err)
	}
	if page.Len() > 3e6 {
		t.Errorf("the page has %d bytes", page.Len())
	}
}
