package verify

import (
	"fmt"
	"strings"
	"testing"

	"pack/internal/mpegts"
	"pack/media"
)

const (
	// A round is 40 ms at about the rate of 256-QAM.
	roundPackets = 1032
	// pausePackets is long enough for TBsys to empty.
	pausePackets = 130
)

func (s *tableStream) pause() { s.fill(mpegts.PIDNull, pausePackets) }

// rounds is 480 ms at a constant rate. Each round has a PCR for each program, and then what send adds.
func rounds(programs int, send func(s *tableStream, round int)) []byte {
	var s tableStream
	for round := range 12 {
		for program := range programs {
			s.pcr(program+1, media.Ticks(round)*40*ms)
		}
		send(&s, round)
		s.fill(mpegts.PIDNull, (round+1)*roundPackets-len(s.bytes)/mpegts.PacketSize)
	}
	return s.bytes
}

// tableFaults lists the findings about tables and their buffers, each with the program that it counts against.
func tableFaults(r *Report) (faults []string) {
	for _, f := range r.Findings {
		if f.Severity == Error && (strings.HasPrefix(f.Rule, "psi.") || strings.HasPrefix(f.Rule, "tstd.")) {
			faults = append(faults, fmt.Sprint(f.Rule, " ", f.Program))
		}
	}
	return faults
}

func TestWhatEntersTheSystemBuffers(t *testing.T) {
	tests := []struct {
		name string
		send func(s *tableStream) // straight after a PAT of one packet
		want []string
	}{
		{"every PMT", func(s *tableStream) {
			s.pmt(1)
			s.pmt(2)
			s.pmt(3)
		}, nil},
		{"the NIT and the SDT", func(s *tableStream) {
			s.fill(pidNIT, 12)
			s.fill(mpegts.PIDSDT, 12)
		}, nil},
		{"one PMT twice", func(s *tableStream) {
			s.pmt(2)
			s.pmt(2)
		}, []string{"tstd.tb-overflow 2"}},
		{"a duplicate packet", func(s *tableStream) {
			s.pmt(2)
			s.repeatLast()
		}, []string{"tstd.tb-overflow 2"}},
		{"a PAT that fills only one program's buffer", func(s *tableStream) {
			s.pmt(3)
			s.pat(0, 0, 0, 1, 2, 3)
		}, []string{"tstd.tb-overflow 3"}},
		{"PIDs 1 and 2", func(s *tableStream) {
			s.fill(mpegts.PIDCAT, 1)
			s.fill(pidTSDT, 1)
		}, []string{"tstd.tb-overflow 0"}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			stream := rounds(3, func(s *tableStream, round int) {
				if round%2 == 1 {
					return
				}
				s.pat(0, 0, 0, 1, 2, 3)
				if round == 4 {
					test.send(s)
				}
				s.pause()
				for program := range 3 {
					s.pmt(program + 1)
				}
			})
			expectEqual(t, "faults", tableFaults(judgeBytes(t, Options{}, stream)), test.want)
		})
	}
}

func TestPATOfSeveralSections(t *testing.T) {
	type sections [][]int // the programs in each; a nil section is not sent
	tests := []struct {
		name          string
		before, after sections // the change comes after 160 ms
		version       uint8    // after it
		want          []string
	}{
		{"it stays", sections{{1}, {2, 3}}, sections{{1}, {2, 3}}, 0, nil},
		{"a program moves to a later section", sections{{1, 2}, {3}}, sections{{1}, {2, 3}}, 1, nil},
		{"it grows a section", sections{{1, 2, 3}}, sections{{1}, {2, 3}}, 1, nil},
		{"it loses a section", sections{{1}, {2, 3}}, sections{{1, 2, 3}}, 1, nil},
		{"a section stops", sections{{1}, {2, 3}}, sections{{1}, nil}, 0, []string{"psi.pat-interval 0"}},
		{"a section never comes", sections{{1, 2, 3}, nil}, sections{{1, 2, 3}, nil}, 0, []string{"psi.pat-interval 0"}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			stream := rounds(3, func(s *tableStream, round int) {
				if round%2 == 1 {
					return
				}
				table, version := test.before, uint8(0)
				if round >= 4 {
					table, version = test.after, test.version
				}
				for number, programs := range table {
					if programs != nil {
						s.pat(version, uint8(number), uint8(len(table)-1), programs...)
					}
					s.pause()
				}
				for program := range 3 {
					s.pmt(program + 1)
				}
			})
			r := judgeBytes(t, Options{}, stream)
			expectEqual(t, "faults", tableFaults(r), test.want)
			expectEqual(t, "entries", len(r.Programs), 3)
		})
	}
}

// sdtBody has a service descriptor with no provider for each program (EN 300 468 5.2.3, 6.2.33).
func sdtBody(programs []int) []byte {
	body := []byte{0, 1, 0xFF}
	for _, program := range programs {
		name := fmt.Sprintf("TV %02d", program)
		size := byte(len(name))
		body = append(body, 0, byte(program), 0xFC, 0x80, size+5, byte(mpegts.TagService), size+3, 1, 0, size)
		body = append(body, name...)
	}
	return body
}

func TestTablesOfSixtyPrograms(t *testing.T) {
	var numbers []int
	for number := range 60 {
		numbers = append(numbers, number+1)
	}
	stream := rounds(len(numbers), func(s *tableStream, round int) {
		if round%2 == 1 {
			return
		}
		s.pat(0, 0, 0, numbers...) // two packets
		s.pause()
		for _, number := range numbers {
			s.pmt(number)
		}
		for section, services := range [][]int{numbers[:30], numbers[30:]} { // three packets each
			s.section(mpegts.PIDSDT, mpegts.Section{
				Table:  mpegts.TableSDT,
				Number: uint8(section),
				Last:   1,
				Body:   sdtBody(services),
			})
		}
	})
	r := judgeBytes(t, Options{}, stream)
	expectEqual(t, "faults", tableFaults(r), nil)
	expectEqual(t, "programs", r.programNumbers(), numbers)
	for _, p := range r.Programs {
		expectEqual(t, "name", p.Name, fmt.Sprintf("TV %02d", p.Number))
	}
}
