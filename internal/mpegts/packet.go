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
	// AdaptationHeaderLen is that of adaptation_field_length and the flags after it (2.4.3.4).
	AdaptationHeaderLen = 2
	// PCRLen is the length of a PCR or an OPCR.
	PCRLen = 6
	// StuffingByte pads adaptation fields, null packets and the payload after a section.
	StuffingByte = 0xFF
)

// The masks of the packet header's bytes 1 and 3 (Table 2-2).
//
//	byte 0  sync_byte
//	byte 1  error:1  unit start:1  priority:1  PID, high part:5
//	byte 2  PID, low part:8
//	byte 3  scrambling:2  adaptation field:1  payload:1  continuity_counter:4
const (
	errorMask     = 0x80
	unitStartMask = 0x40
	pidHighMask   = 0x1F

	scramblingMask = 0xC0
	adaptationMask = 0x20
	payloadMask    = 0x10
	CounterMask    = 0x0F
)

// Assigned PIDs (Table 2-3; EN 300 468 for the SDT).
const (
	PIDPAT  media.PID = 0
	PIDCAT  media.PID = 1
	PIDSDT  media.PID = 0x11
	PIDNull media.PID = 0x1FFF
)

// The PIDs that a PMT or an elementary stream may have.
const (
	// H.222.0 Table 2-3 starts at 0x10, but DVB's tables have those up to 0x1F (EN 300 468 5.1.3).
	FirstPID media.PID = 0x20
	LastPID  media.PID = 0x1FFE
	// Cable keeps more at both ends (SCTE 54 7.9.4).
	FirstCablePID media.PID = 0x30
	LastCablePID  media.PID = 0x1FEF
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

// BaseAndExtension folds c into the two fields of a PCR or an SCR (2.4.2.2).
func (c Clock) BaseAndExtension() (base, extension int64) {
	wrapped := (c%PCRSpan + PCRSpan) % PCRSpan
	return int64(wrapped / ClockPerTick), int64(wrapped % ClockPerTick)
}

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

// NewPacket returns a packet whose payload is all stuffing.
func NewPacket(pid media.PID, start bool) *Packet {
	p := &Packet{SyncByte, byte(pid >> 8), byte(pid), payloadMask}
	if start {
		p[1] |= unitStartMask
	}
	for i := PacketSize - PayloadSize; i < PacketSize; i++ {
		p[i] = StuffingByte
	}
	return p
}

// PID is the packet identifier.
func (p *Packet) PID() media.PID { return media.PID(p[1]&pidHighMask)<<8 | media.PID(p[2]) }

// Damaged is the transport_error_indicator.
func (p *Packet) Damaged() bool { return p[1]&errorMask != 0 }

// Start is the payload_unit_start_indicator.
func (p *Packet) Start() bool { return p[1]&unitStartMask != 0 }

// Scrambled reports whether transport_scrambling_control is set.
func (p *Packet) Scrambled() bool { return p[3]&scramblingMask != 0 }

// HasAdaptation reports whether an adaptation field is present.
func (p *Packet) HasAdaptation() bool { return p[3]&adaptationMask != 0 }

// HasPayload reports whether a payload is present.
func (p *Packet) HasPayload() bool { return p[3]&payloadMask != 0 }

// Counter is the continuity_counter.
func (p *Packet) Counter() uint8 { return p[3] & CounterMask }

// SetCounter takes the low four bits of n.
func (p *Packet) SetCounter(n uint8) { p[3] = p[3]&^CounterMask | n&CounterMask }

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
	if p.Flags()&HasPCR == 0 || p[4] < 1+PCRLen || p[4] >= PayloadSize {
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
		return nil, fmt.Errorf("adaptation_field_length is %d; "+
			"it must be 183 without a payload and less with one", length)
	}
	if length == 0 {
		return nil, nil
	}
	private, used := p.adaptationContents()
	if used > length {
		return nil, fmt.Errorf("the adaptation field's contents need %d bytes and it has %d", used, length)
	}
	return private, nil
}

// Stuffed reports whether the adaptation field is longer than its contents need, or is there only to take up room.
func (p *Packet) Stuffed() bool {
	if !p.HasAdaptation() || int(p[4]) >= PayloadSize {
		return false
	}
	_, used := p.adaptationContents()
	return p.Flags() == 0 || used < int(p[4])
}

// adaptationContents returns the private bytes, and how much of adaptation_field_length the flags and fields need.
// That length must lie within the packet.
func (p *Packet) adaptationContents() (private []byte, used int) {
	const fieldStart = 5 // after adaptation_field_length
	flags := p.Flags()
	at := fieldStart + 1
	end := fieldStart + int(p[4])
	if flags&HasPCR != 0 {
		at += PCRLen
	}
	if flags&HasOPCR != 0 {
		at += PCRLen
	}
	if flags&HasSplice != 0 {
		at++
	}
	for _, field := range [...]Flags{HasPrivate, HasExtension} {
		if flags&field == 0 {
			continue
		}
		start := at + 1
		at = start
		if at <= end {
			at += int(p[start-1])
		}
		if field == HasPrivate && at <= end {
			private = p[start:at]
		}
	}
	return private, at - fieldStart
}
