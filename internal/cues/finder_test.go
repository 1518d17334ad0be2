package cues

import (
	"bytes"
	"slices"
	"testing"

	"pack/internal/fuzzing"
	"pack/internal/mpegts"
	"pack/internal/scte35"
	"pack/media"
)

func packet(pid media.PID, section []byte) []byte {
	p := mpegts.NewPacket(pid, true)
	copy(p.Payload(), slices.Concat([]byte{0}, section, bytes.Repeat([]byte{mpegts.StuffingByte}, mpegts.PayloadSize)))
	return p[:]
}

// twoPrograms has event 1 in program 1, sent twice, and event 2 in program 2.
func twoPrograms() []byte {
	pat := mpegts.MarshalPAT(mpegts.Program{Number: 1, PID: 100}, mpegts.Program{Number: 2, PID: 200})
	pmt := func(program uint16, pid media.PID) []byte {
		table := mpegts.PMT{Streams: []mpegts.Stream{{Type: mpegts.TypeSCTE35, PID: pid}}}
		return mpegts.Section{Table: mpegts.TablePMT, Extension: program, Body: table.Marshal()}.Marshal()
	}
	return slices.Concat(
		packet(mpegts.PIDPAT, mpegts.Section{Table: mpegts.TablePAT, Body: pat}.Marshal()),
		packet(100, pmt(1, 101)),
		packet(200, pmt(2, 201)),
		packet(101, scte35.Cue{EventID: 1}.Insert()),
		packet(101, scte35.Cue{EventID: 1}.Insert()),
		packet(201, scte35.Cue{EventID: 2}.Insert()),
	)
}

func TestFinderTellsProgramsApart(t *testing.T) {
	const junk = 7
	f := NewFinder()
	f.Add(append(make([]byte, junk), twoPrograms()...))
	f.Flush()
	if len(f.Sections) != 2 {
		t.Fatalf("got %+v", f.Sections)
	}
	second := f.Sections[1]
	if second.Cue.EventID != 2 || second.In([]uint16{1}) || !second.In([]uint16{2}) {
		t.Errorf("got %+v", second)
	}
	if want := int64(junk + 5*mpegts.PacketSize); second.Position != want {
		t.Errorf("it is at %d, want %d", second.Position, want)
	}
}

func FuzzFinder(f *testing.F) {
	fuzzing.Bytes(f, [][]byte{twoPrograms()}, func(t *testing.T, b []byte) {
		finder := NewFinder()
		finder.Add(b)
		finder.Flush()
		for _, s := range finder.Sections {
			if s.Intact && mpegts.CRC(s.Data) != 0 {
				t.Errorf("%x is not intact", s.Data)
			}
		}
	})
}
