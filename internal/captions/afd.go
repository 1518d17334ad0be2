package captions

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"pack/internal/nal"
	"pack/media"
)

// Format is what AFD and bar data say of a picture. The zero value says nothing.
type Format struct {
	AFD  uint8
	Bars media.Bars
}

// TimedFormat holds from a time since the first picture until the next.
type TimedFormat struct {
	At media.Ticks
	Format
}

// The fields of afd_data and bar_data (ATSC A/53 Part 4, 6.2.4 and 6.2.3.2).
const (
	activeFormatFlag = 0x40
	afdReserved      = 0x01
	activeFormatMask = 0x0F

	topBar, bottomBar = 0x80, 0x40
	leftBar, rightBar = 0x20, 0x10
	barsReserved      = 0x0F
	edgeMarker        = 0xC000
	edgeLen           = 2
)

// What afd_data and bar_data follow in user data.
const (
	afdIdentifier  = "DTG1"
	barsIdentifier = "GA94\x06"
	// BarsHeader comes before bar_data in SEI.
	BarsHeader = nal.ATSCHeader + barsIdentifier
)

// AFDMessage wraps an active_format code.
func AFDMessage(format uint8) nal.SEI {
	payload := append([]byte(nal.AFDHeader), activeFormatFlag|afdReserved, ^uint8(activeFormatMask)|format)
	return nal.SEI{Type: nal.SEIRegistered, Payload: payload}
}

// BarsMessage wraps bar data.
func BarsMessage(b media.Bars) nal.SEI {
	payload := append([]byte(BarsHeader), b.Flags|barsReserved)
	for _, edge := range b.Edges[:min(bits.OnesCount8(b.Flags), len(b.Edges))] {
		payload = binary.BigEndian.AppendUint16(payload, edgeMarker|edge)
	}
	return nal.SEI{Type: nal.SEIRegistered, Payload: payload}
}

// readUserData takes any user data, from its identifier on.
func (f *Format) readUserData(b []byte) {
	rest, isAFD := bytes.CutPrefix(b, []byte(afdIdentifier))
	if isAFD && len(rest) >= 2 && rest[0]&activeFormatFlag != 0 {
		f.AFD = rest[1] & activeFormatMask
	}
	if rest, ok := bytes.CutPrefix(b, []byte(barsIdentifier)); ok {
		f.Bars = parseBars(rest)
	}
}

// parseBars gives none for bars on more than two opposite sides, which the standard does not allow.
func parseBars(b []byte) media.Bars {
	if len(b) == 0 {
		return media.Bars{}
	}
	found := media.Bars{Flags: b[0] &^ barsReserved}
	count := bits.OnesCount8(found.Flags)
	crossed := found.Flags&(topBar|bottomBar) != 0 && found.Flags&(leftBar|rightBar) != 0
	edges := b[1:]
	if crossed || len(edges) < edgeLen*count {
		return media.Bars{}
	}
	for i := range count {
		found.Edges[i] = binary.BigEndian.Uint16(edges[edgeLen*i:]) &^ edgeMarker
	}
	return found
}

// parseAFDPacket reads the user data words of SMPTE ST 2016-3. Their flag for the shape of the frame is not used, since
// the picture itself says that.
func parseAFDPacket(b []byte) (Format, bool) {
	const (
		packetLen = 8
		afdShift  = 3
		barsAt    = 3
	)
	if len(b) < packetLen {
		return Format{}, false
	}
	return Format{AFD: b[0] >> afdShift & activeFormatMask, Bars: parseBars(b[barsAt:])}, true
}
