// Package captions carries CEA-608 and CEA-708 data: it reads it from video, caption tracks, ancillary data, and
// SCC and MCC files, paces it to a frame rate, and wraps it in the SEI messages of ATSC A/53. AFD goes the same way.
package captions

import (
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
