package mpegts

import (
	"encoding/binary"
	"fmt"
)

// TableID is a section's table_id (Table 2-31).
type TableID uint8

// The tables that pack reads or writes.
const (
	TablePAT    TableID = 0x00
	TableCAT    TableID = 0x01
	TablePMT    TableID = 0x02
	TableSDT    TableID = 0x42
	TableTOT    TableID = 0x73
	TableSplice TableID = 0xFC
)

// Section lengths, in bytes (2.4.4).
const (
	sectionPrefix = 3 // up to and including section_length
	longHeader    = 8
	crcLen        = 4
	// MaxTableSection is the longest PAT or PMT section.
	MaxTableSection = 1024
	maxSection      = 4096
)

// VersionMask covers the five bits of a version_number.
const VersionMask = 0x1F

var crcTable = func() (table [256]uint32) {
	for i := range table {
		c := uint32(i) << 24
		for range 8 {
			c = c<<1 ^ 0x04C11DB7*(c>>31)
		}
		table[i] = c
	}
	return table
}()

// CRC is the checksum of Annex A. It is 0 over an intact section. hash/crc32 has only the bit-reversed form.
func CRC(b []byte) uint32 {
	c := ^uint32(0)
	for _, v := range b {
		c = c<<8 ^ crcTable[byte(c>>24)^v]
	}
	return c
}

// AppendCRC ends b with its checksum.
func AppendCRC(b []byte) []byte { return binary.BigEndian.AppendUint32(b, CRC(b)) }

// Section is a section in the long form (2.4.4.10).
type Section struct {
	Table        TableID
	Extension    uint16 // the transport stream id or program number
	Version      uint8
	Next         bool // not yet in force
	Number, Last uint8
	Body         []byte
}

// ParseSection splits a whole section. It does not check the CRC.
func ParseSection(b []byte) (Section, error) {
	if len(b) < longHeader+crcLen || b[1]&0x80 == 0 {
		return Section{}, fmt.Errorf("a %d-byte section is not in the long form", len(b))
	}
	return Section{
		Table:     TableID(b[0]),
		Extension: binary.BigEndian.Uint16(b[3:]),
		Version:   b[5] >> 1 & VersionMask,
		Next:      b[5]&1 == 0,
		Number:    b[6],
		Last:      b[7],
		Body:      b[longHeader : len(b)-crcLen],
	}, nil
}

// Marshal returns the section with its CRC.
func (s Section) Marshal() []byte {
	length := longHeader - sectionPrefix + len(s.Body) + crcLen
	flags, current := byte(0xB0), byte(1)
	if s.Table >= 0x40 {
		flags = 0xF0 // DVB reserves the bit that MPEG's own tables clear
	}
	if s.Next {
		current = 0
	}
	b := []byte{
		byte(s.Table), flags | byte(length>>8), byte(length), byte(s.Extension >> 8), byte(s.Extension),
		0xC0 | s.Version<<1 | current, s.Number, s.Last,
	}
	return AppendCRC(append(b, s.Body...))
}

// Assembler joins the sections of one PID (2.4.4.1). The zero value waits for a section to start.
type Assembler struct {
	partial []byte
}

// Reset forgets a section in progress, after packet loss.
func (a *Assembler) Reset() { a.partial = a.partial[:0] }

// Add takes one payload, and passes on each section that it completes. A section is
// valid only during that call.
func (a *Assembler) Add(payload []byte, start bool, found func(section []byte)) (err error) {
	if !start {
		if len(a.partial) > 0 {
			_, err = a.fill(payload, found)
		}
		return err
	}
	if len(payload) == 0 || 1+int(payload[0]) >= len(payload) {
		a.Reset()
		return fmt.Errorf("pointer_field points beyond the %d-byte payload", len(payload))
	}
	tail, rest := payload[1:1+int(payload[0])], payload[1+int(payload[0]):]
	if len(a.partial) > 0 {
		_, err = a.fill(tail, found)
		if len(a.partial) > 0 {
			err = fmt.Errorf("a section of table %#02x stops after %d bytes", a.partial[0], len(a.partial))
			a.Reset()
		}
	}
	for len(rest) > 0 && rest[0] != StuffingByte {
		var bad error
		if rest, bad = a.fill(rest, found); bad != nil {
			return bad
		}
	}
	return err
}

// fill moves bytes into the open section and returns those that follow it.
func (a *Assembler) fill(b []byte, found func([]byte)) ([]byte, error) {
	takeUpTo := func(size int) bool {
		n := min(max(size-len(a.partial), 0), len(b))
		a.partial = append(a.partial, b[:n]...)
		b = b[n:]
		return len(a.partial) >= size
	}
	if !takeUpTo(sectionPrefix) {
		return nil, nil
	}
	size := sectionPrefix + int(binary.BigEndian.Uint16(a.partial[1:])&0x0FFF)
	if size > maxSection {
		a.Reset()
		return nil, fmt.Errorf("a section of %d bytes is above the limit of %d", size, maxSection)
	}
	if takeUpTo(size) {
		found(a.partial)
		a.Reset()
	}
	return b, nil
}
