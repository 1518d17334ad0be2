// Package service reads the names of a transport stream's services, from DVB's SDT and from the virtual channel
// tables of ATSC and cable.
package service

import (
	"strings"

	"golang.org/x/text/unicode/norm"

	"pack/internal/bits"
	"pack/internal/mpegts"
	"pack/media"
)

// PIDPSIP is the base PID of ATSC A/65, which carries the virtual channel tables.
const PIDPSIP media.PID = 0x1FFB

// The virtual channel tables (A/65 6.3).
const (
	tableTerrestrialVCT mpegts.TableID = 0xC8
	tableCableVCT       mpegts.TableID = 0xC9
)

// Name is what a program is called. Text is valid UTF-8, but is otherwise whatever the stream says.
type Name struct {
	Program uint16
	Text    string
}

// IsNameTable reports whether such a section names services of its own transport stream.
func IsNameTable(pid media.PID, table mpegts.TableID) bool {
	if pid == PIDPSIP {
		return table == tableTerrestrialVCT || table == tableCableVCT
	}
	return pid == mpegts.PIDSDT && table == mpegts.TableSDT
}

// Names lists the names in a section that IsNameTable accepts, as far as it is well formed. A channel table may
// cover other transport streams too, and so needs the transport_stream_id of this one.
func Names(s mpegts.Section, transportStream uint16) []Name {
	if s.Table == mpegts.TableSDT {
		return readSDT(s.Body)
	}
	return readVCT(s.Body, transportStream)
}

// SameName compares names as a viewer would: padding and the way in which accents are coded do not count.
func SameName(a, b string) bool {
	return norm.NFC.String(strings.TrimSpace(a)) == norm.NFC.String(strings.TrimSpace(b))
}

// readSDT follows EN 300 468 5.2.3.
func readSDT(body []byte) (names []Name) {
	r := bits.NewReader(body)
	r.Skip(16) // original_network_id
	r.Skip(8)  // reserved_future_use
	for {
		id := r.U(16) // service_id
		r.Skip(8)     // reserved_future_use, and the two EIT flags
		r.Skip(3)     // running_status
		r.Skip(1)     // free_CA_mode
		loop, err := mpegts.ParseDescriptors(r.Bytes(r.U(12)))
		if err != nil || r.Err() != nil {
			return names
		}
		if descriptor, ok := loop.Find(mpegts.TagService); ok {
			names = appendName(names, id, readServiceDescriptor(descriptor))
		}
	}
}

// readServiceDescriptor gives the service's name (EN 300 468 6.2.33), or "" if it is cut short.
func readServiceDescriptor(data []byte) string {
	r := bits.NewReader(data)
	r.Skip(8)       // service_type
	r.Bytes(r.U(8)) // service_provider_name
	name := r.Bytes(r.U(8))
	if r.Err() != nil {
		return ""
	}
	return decodeDVB(name)
}

// readVCT follows A/65 6.3.1 and 6.3.2, which differ only in some flags.
func readVCT(body []byte, transportStream uint16) (names []Name) {
	const shortNameBytes = 14 // seven UTF-16 code units
	r := bits.NewReader(body)
	r.Skip(8)          // protocol_version
	channels := r.U(8) // num_channels_in_section
	for range channels {
		shortName := r.Bytes(shortNameBytes)
		r.Skip(4)         // reserved
		r.Skip(10)        // major_channel_number
		r.Skip(10)        // minor_channel_number
		r.Skip(8)         // modulation_mode
		r.Skip(32)        // carrier_frequency
		tsid := r.U(16)   // channel_TSID
		number := r.U(16) // program_number
		r.Skip(16)        // flags and service_type
		r.Skip(16)        // source_id
		r.Skip(6)         // reserved
		r.Bytes(r.U(10))  // descriptors
		if r.Err() != nil {
			break
		}
		if tsid == int(transportStream) {
			names = appendName(names, number, decode(utf16, shortName))
		}
	}
	return names
}

// appendName takes off the padding, and leaves out an empty name.
func appendName(names []Name, program int, text string) []Name {
	text = strings.Trim(text, " \x00")
	if text == "" {
		return names
	}
	return append(names, Name{
		Program: uint16(program),
		Text:    text,
	})
}
