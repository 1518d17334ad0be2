// Package mpegts holds the syntax of H.222.0: packets, PES headers, sections, tables and descriptors.
package mpegts

import (
	"fmt"

	"pack/media"
)

// Packet geometry (2.4.3.2).
const (
	PacketSize  = 188
	PayloadSize = 184
	SyncByte    = 0x47
	// PCRByte is the index of the byte that a PCR times: it holds the last bit of the base (2.4.2.2).
	PCRByte = 10
)

// Assigned PIDs (Table 2-3; EN 300 468 for the SDT).
const (
	PIDPAT  media.PID = 0
	PIDCAT  media.PID = 1
	PIDSDT  media.PID = 0x11
	PIDNull media.PID = 0x1FFF
)

// Clock is a time or a duration on the 27 MHz system clock.
type Clock int64

// The system clock's rate, and the spans after which its fields wrap.
const (
	ClockPerTick Clock       = 300
	ClockSecond  Clock       = 27_000_000
	StampSpan    media.Ticks = 1 << 33
	PCRSpan                  = Clock(StampSpan) * ClockPerTick
)

// ClockOf converts from the 90 kHz clock.
func ClockOf(t media.Ticks) Clock { return Clock(t) * ClockPerTick }

// Since is c minus earlier, taking the shorter way round the wrap.
func (c Clock) Since(earlier Clock) Clock {
	d := (c - earlier) % PCRSpan
	switch {
	case d >= PCRSpan/2:
		return d - PCRSpan
	case d < -PCRSpan/2:
		return d + PCRSpan
	}
	return d
}

// Stamp is a 33-bit PTS or DTS as it is coded.
type Stamp int64

// StampOf folds t into 33 bits.
func StampOf(t media.Ticks) Stamp { return Stamp(t & (StampSpan - 1)) }

// Clock converts s to the system clock.
func (s Stamp) Clock() Clock { return Clock(s) * ClockPerTick }

// Since is s minus earlier, taking the shorter way round the wrap.
func (s Stamp) Since(earlier Stamp) media.Ticks {
	return media.Ticks(s.Clock().Since(earlier.Clock()) / ClockPerTick)
}

// Packet is a view of one transport packet.
type Packet [PacketSize]byte

// PID is the packet identifier.
func (p *Packet) PID() media.PID { return media.PID(p[1]&0x1F)<<8 | media.PID(p[2]) }

// Damaged is the transport_error_indicator.
func (p *Packet) Damaged() bool { return p[1]&0x80 != 0 }

// Start is the payload_unit_start_indicator.
func (p *Packet) Start() bool { return p[1]&0x40 != 0 }

// Scrambled reports whether transport_scrambling_control is set.
func (p *Packet) Scrambled() bool { return p[3]&0xC0 != 0 }

// HasAdaptation reports whether an adaptation field is present.
func (p *Packet) HasAdaptation() bool { return p[3]&0x20 != 0 }

// HasPayload reports whether a payload is present.
func (p *Packet) HasPayload() bool { return p[3]&0x10 != 0 }

// Counter is the continuity_counter.
func (p *Packet) Counter() uint8 { return p[3] & 0x0F }

// Flags is the flag byte of an adaptation field (2.4.3.4).
type Flags uint8

// The adaptation field's flags.
const (
	Discontinuity Flags = 0x80 >> iota
	RandomAccess
	Priority
	HasPCR
	HasOPCR
	HasSplice
	HasPrivate
	HasExtension
)

// Flags is zero for a packet without an adaptation field.
func (p *Packet) Flags() Flags {
	if !p.HasAdaptation() || p[4] == 0 {
		return 0
	}
	return Flags(p[5])
}

// PCR returns the program clock reference, if the packet has one.
func (p *Packet) PCR() (Clock, bool) {
	if p.Flags()&HasPCR == 0 || p[4] < 7 || p[4] >= PayloadSize {
		return 0, false
	}
	base := Clock(p[6])<<25 | Clock(p[7])<<17 | Clock(p[8])<<9 | Clock(p[9])<<1 | Clock(p[10])>>7
	return base*ClockPerTick + (Clock(p[10]&1)<<8 | Clock(p[11])), true
}

// Payload is empty if there is none, or if the adaptation field overruns the packet.
func (p *Packet) Payload() []byte {
	switch {
	case !p.HasPayload():
		return nil
	case p.HasAdaptation():
		return p[min(5+int(p[4]), PacketSize):]
	}
	return p[4:]
}

// PrivateData checks the adaptation field's lengths (2.4.3.5) and returns its private bytes.
func (p *Packet) PrivateData() ([]byte, error) {
	if !p.HasAdaptation() {
		return nil, nil
	}
	length := int(p[4])
	if p.HasPayload() && length > PayloadSize-2 || !p.HasPayload() && length != PayloadSize-1 {
		return nil, fmt.Errorf("adaptation_field_length is %d; it must be 183 without a payload and less with one", length)
	}
	if length == 0 {
		return nil, nil
	}
	flags, at, end := p.Flags(), 6, 5+length
	if flags&HasPCR != 0 {
		at += 6
	}
	if flags&HasOPCR != 0 {
		at += 6
	}
	if flags&HasSplice != 0 {
		at++
	}
	var private []byte
	for _, field := range [...]Flags{HasPrivate, HasExtension} {
		if flags&field == 0 {
			continue
		}
		start := at + 1
		if at = start; at <= end {
			at += int(p[start-1])
		}
		if field == HasPrivate && at <= end {
			private = p[start:at]
		}
	}
	if at > end {
		return nil, fmt.Errorf("the adaptation field's contents need %d bytes and it has %d", at-5, length)
	}
	return private, nil
}
