package nal

import (
	"errors"
	"fmt"
)

// SEIType is a payloadType (H.265 D.2.1).
type SEIType int

// The messages that pack reads or writes.
const (
	SEIBufferingPeriod     SEIType = 0
	SEIPictureTiming       SEIType = 1
	SEIFiller              SEIType = 3
	SEIRegistered          SEIType = 4
	SEIUnregistered        SEIType = 5
	SEIRecoveryPoint       SEIType = 6
	SEIActiveParameterSets SEIType = 129
	SEIDecodingUnit        SEIType = 130
	SEIScalableNesting     SEIType = 133
	SEIMasteringDisplay    SEIType = 137
	SEILightLevel          SEIType = 144
	SEIAlternativeTransfer SEIType = 147
)

// SEI is one message. Payload is free of emulation prevention bytes.
type SEI struct {
	Type    SEIType
	Payload []byte
}

// ParseSEI appends the messages of an sei_rbsp to dst. They point into rbsp.
func ParseSEI(dst []SEI, rbsp []byte) ([]SEI, error) {
	for len(rbsp) > 1 { // the last byte is rbsp_trailing_bits
		var fields [2]int // payloadType and payloadSize
		for i := range fields {
			for more := true; more; rbsp = rbsp[1:] {
				if len(rbsp) == 0 {
					return dst, errors.New("an SEI message ends inside its header")
				}
				fields[i] += int(rbsp[0])
				more = rbsp[0] == 0xFF
			}
		}
		if fields[1] > len(rbsp) {
			return dst, fmt.Errorf("SEI message %d needs %d bytes and has %d", fields[0], fields[1], len(rbsp))
		}
		dst = append(dst, SEI{SEIType(fields[0]), rbsp[:fields[1]]})
		rbsp = rbsp[fields[1]:]
	}
	return dst, nil
}

// AppendSEI appends an sei_rbsp that holds the messages.
func AppendSEI(rbsp []byte, messages ...SEI) []byte {
	for _, m := range messages {
		for _, v := range [2]int{int(m.Type), len(m.Payload)} {
			for ; v >= 0xFF; v -= 0xFF {
				rbsp = append(rbsp, 0xFF)
			}
			rbsp = append(rbsp, byte(v))
		}
		rbsp = append(rbsp, m.Payload...)
	}
	return append(rbsp, 0x80)
}

// Headers of the registered user data that ATSC A/53 defines: country, provider and identifier.
const (
	ATSCHeader = "\xB5\x00\x31"
	// CaptionHeader comes before cc_data.
	CaptionHeader = ATSCHeader + "GA94\x03"
	// AFDHeader comes before afd_data.
	AFDHeader = ATSCHeader + "DTG1"
)

// Registered returns what follows header, if m is registered user data that begins with it.
func (m SEI) Registered(header string) ([]byte, bool) {
	if m.Type != SEIRegistered || len(m.Payload) < len(header) || string(m.Payload[:len(header)]) != header {
		return nil, false
	}
	return m.Payload[len(header):], true
}
