// Package captions carries CEA-608 and CEA-708 data: it reads it from video, caption tracks and SCC files, paces it to
// a frame rate, and wraps it in the SEI messages of ATSC A/53.
package captions

import (
	"bytes"

	"pack/internal/nal"
	"pack/media"
)

// The fields of cc_data around its triplets (ATSC A/53 Part 4, 6.2.3.1).
const (
	processEMData = 0x80
	processCCData = 0x40
	reservedByte  = 0xFF // em_data, and marker_bits
	ccHeaderLen   = 2
)

// Message wraps up to 31 triplets.
func Message(data []byte) nal.SEI {
	payload := []byte(nal.CaptionHeader)
	payload = append(payload, processEMData|processCCData|byte(len(data)/tripletLen), reservedByte)
	payload = append(payload, data...)
	payload = append(payload, reservedByte)
	return nal.SEI{Type: nal.SEIRegistered, Payload: payload}
}

// MessageLen is the length of the SEI message for a picture at this rate, with its header.
func MessageLen(rate media.FrameRate) int {
	const headerLen = 2 // payloadType and payloadSize
	return headerLen + len(Message(make([]byte, tripletLen*Count(rate))).Payload)
}

// Triplets returns the cc_data of m, if it is a caption message.
func Triplets(m nal.SEI) ([]byte, bool) {
	b, ok := m.Registered(nal.CaptionHeader)
	if !ok || len(b) < ccHeaderLen {
		return nil, false
	}
	return parseCCData(b), true
}

// parseCCData returns the whole triplets of a cc_data structure, unless it says to discard them.
func parseCCData(b []byte) []byte {
	if len(b) < ccHeaderLen || b[0]&processCCData == 0 {
		return nil
	}
	data := b[ccHeaderLen:]
	count := min(int(b[0]&maxCount), len(data)/tripletLen)
	return data[:count*tripletLen]
}

// The fields of afd_data (ATSC A/53 Part 4, 6.2.4).
const (
	activeFormatFlag = 0x40
	afdReserved      = 0x01
	activeFormatMask = 0x0F
)

// AFDMessage wraps an active_format code.
func AFDMessage(format uint8) nal.SEI {
	payload := append([]byte(nal.AFDHeader), activeFormatFlag|afdReserved, ^uint8(activeFormatMask)|format)
	return nal.SEI{Type: nal.SEIRegistered, Payload: payload}
}

// FindAFD looks for an active_format code in a coded picture.
func FindAFD(picture []byte) (uint8, bool) {
	_, rest, _ := bytes.Cut(picture, []byte(nal.AFDHeader))
	if len(rest) < 2 || rest[0]&activeFormatFlag == 0 {
		return 0, false
	}
	return rest[1] & activeFormatMask, true
}
