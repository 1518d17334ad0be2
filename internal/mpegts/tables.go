package mpegts

import (
	"fmt"
	"slices"

	"pack/internal/bits"
	"pack/media"
)

// StreamType is a stream_type (Table 2-34; SCTE 54 for those from 0x80).
type StreamType uint8

// The stream types that pack tells apart.
const (
	TypeMPEG1Video StreamType = 0x01
	TypeMPEG2Video StreamType = 0x02
	TypeMPEG1Audio StreamType = 0x03
	TypeMPEG2Audio StreamType = 0x04
	TypeSections   StreamType = 0x05
	TypePrivatePES StreamType = 0x06
	TypeADTS       StreamType = 0x0F
	TypeMPEG4Video StreamType = 0x10
	TypeLATM       StreamType = 0x11
	TypeAVC        StreamType = 0x1B
	TypeSVC        StreamType = 0x1F
	TypeMVC        StreamType = 0x20
	TypeJPEG2000   StreamType = 0x21
	TypeHEVC       StreamType = 0x24
	TypeHEVCSubset StreamType = 0x25
	TypeMVCD       StreamType = 0x26
	TypeVVC        StreamType = 0x33
	TypeCableMPEG2 StreamType = 0x80
	TypeAC3        StreamType = 0x81
	TypeSCTE35     StreamType = 0x86
	TypeEAC3       StreamType = 0x87
	TypeVC1        StreamType = 0xEA
)

// Program is one entry of a PAT. Number 0 points at the network information table.
type Program struct {
	Number uint16
	PID    media.PID
}

// ParsePAT reads the body of a PAT section (2.4.4.3).
func ParsePAT(body []byte) ([]Program, error) {
	if len(body)%4 != 0 {
		return nil, fmt.Errorf("the PAT's program loop is %d bytes, not a multiple of 4", len(body))
	}
	var programs []Program
	for r := bits.NewReader(body); r.Left() > 0; {
		programs = append(programs, Program{uint16(r.U(16)), readPID(r)})
	}
	return programs, nil
}

// MarshalPAT returns the body of a PAT section.
func MarshalPAT(programs ...Program) []byte {
	var w bits.Writer
	for _, p := range programs {
		w.U(16, int64(p.Number))
		writePID(&w, p.PID)
	}
	return w.Bytes()
}

// PMT is the body of a program map section (2.4.4.8).
type PMT struct {
	PCRPID      media.PID
	Descriptors Descriptors
	Streams     []Stream
}

// Stream is one elementary stream of a program.
type Stream struct {
	Type        StreamType
	PID         media.PID
	Descriptors Descriptors
}

// ParsePMT reads the body of a PMT section. The result points into body.
func ParsePMT(body []byte) (PMT, error) {
	r := bits.NewReader(body)
	pmt := PMT{PCRPID: readPID(r), Descriptors: readLoop(r)}
	for r.Left() > 0 && r.Err() == nil {
		pmt.Streams = append(pmt.Streams, Stream{StreamType(r.U(8)), readPID(r), readLoop(r)})
	}
	if r.Err() != nil {
		return PMT{}, fmt.Errorf("PMT: %w", r.Err())
	}
	return pmt, nil
}

// Marshal returns the body of the section.
func (p PMT) Marshal() []byte {
	var w bits.Writer
	writePID(&w, p.PCRPID)
	writeLoop(&w, p.Descriptors)
	for _, s := range p.Streams {
		w.U(8, int64(s.Type))
		writePID(&w, s.PID)
		writeLoop(&w, s.Descriptors)
	}
	return w.Bytes()
}

func readPID(r *bits.Reader) media.PID {
	r.Skip(3)
	return media.PID(r.U(13))
}

func writePID(w *bits.Writer, pid media.PID) {
	w.Ones(3)
	w.U(13, int64(pid))
}

func readLoop(r *bits.Reader) Descriptors {
	r.Skip(4)
	list, err := ParseDescriptors(r.Bytes(r.U(12)))
	if err != nil {
		r.Failf("%w", err)
	}
	return list
}

func writeLoop(w *bits.Writer, list Descriptors) {
	b := list.Append(nil)
	w.Ones(4)
	w.U(12, int64(len(b)))
	w.Copy(b, 0, 8*len(b))
}

// PATSections returns the whole sections of a PAT.
func PATSections(transportStream uint16, programs []Program) [][]byte {
	var entries [][]byte
	for _, p := range programs {
		entries = append(entries, MarshalPAT(p))
	}
	return sectionsOf(TablePAT, transportStream, nil, entries)
}

// sectionsOf spreads a table's entries over as few sections as hold them. Each body begins with head.
func sectionsOf(table TableID, extension uint16, head []byte, entries [][]byte) [][]byte {
	const maxBody = MaxTableSection - longHeader - crcLen
	bodies := [][]byte{slices.Clone(head)}
	for _, entry := range entries {
		if len(bodies[len(bodies)-1])+len(entry) > maxBody {
			bodies = append(bodies, slices.Clone(head))
		}
		last := len(bodies) - 1
		bodies[last] = append(bodies[last], entry...)
	}
	var sections [][]byte
	for i, body := range bodies {
		sections = append(sections, Section{
			Table:     table,
			Extension: extension,
			Number:    uint8(i),
			Last:      uint8(len(bodies) - 1),
			Body:      body,
		}.Marshal())
	}
	return sections
}
