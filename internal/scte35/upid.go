package scte35

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"
)

// UPIDType is a segmentation_upid_type (SCTE 35 10.3.3.1).
type UPIDType uint8

// The kinds of UPID.
const (
	NoUPID      UPIDType = 0x00
	UserDefined UPIDType = 0x01
	ISCI        UPIDType = 0x02
	AdID        UPIDType = 0x03
	UMID        UPIDType = 0x04
	ShortISAN   UPIDType = 0x05
	ISAN        UPIDType = 0x06
	TID         UPIDType = 0x07
	AiringID    UPIDType = 0x08
	ADI         UPIDType = 0x09
	EIDR        UPIDType = 0x0A
	ATSC        UPIDType = 0x0B
	MPU         UPIDType = 0x0C
	MID         UPIDType = 0x0D
	ADS         UPIDType = 0x0E
	URI         UPIDType = 0x0F
	UUID        UPIDType = 0x10
	SCR         UPIDType = 0x11
)

// upidTypes has a length of 0 where that varies.
var upidTypes = map[UPIDType]struct {
	name   string
	length int
	isText bool
}{
	NoUPID:      {"none", 0, false},
	UserDefined: {"user-defined", 0, false},
	ISCI:        {"ISCI", 8, true},
	AdID:        {"Ad-ID", 12, true},
	UMID:        {"UMID", 32, false},
	ShortISAN:   {"short-ISAN", 8, false},
	ISAN:        {"ISAN", 12, false},
	TID:         {"TID", 12, true},
	AiringID:    {"airing-id", 8, false},
	ADI:         {"ADI", 0, true},
	EIDR:        {"EIDR", 12, false},
	ATSC:        {"ATSC", 0, false},
	MPU:         {"MPU", 0, false},
	MID:         {"MID", 0, false},
	ADS:         {"ADS", 0, true},
	URI:         {"URI", 0, true},
	UUID:        {"UUID", 16, false},
	SCR:         {"SCR", 0, true},
}

// Known reports whether the standard names the type.
func (t UPIDType) Known() bool { return upidTypes[t].name != "" }

// IsText reports whether a UPID of this type is made of characters.
func (t UPIDType) IsText() bool { return upidTypes[t].isText }

func (t UPIDType) String() string {
	if !t.Known() {
		return fmt.Sprintf("0x%02X", uint8(t))
	}
	return upidTypes[t].name
}

// UPID names the content of a segment. The zero value is none.
type UPID struct {
	Type  UPIDType
	Bytes string
}

// MaxUPID is how many bytes fit beside the 20 other bytes of a descriptor, whose length is at most 254.
const MaxUPID = 254 - 20

// Check fails unless the UPID has the length and the structure of its type.
func (u UPID) Check() error {
	const formatIdentifierLen = 4
	length := len(u.Bytes)
	switch fixed := upidTypes[u.Type].length; {
	case u.Type == NoUPID && length > 0:
		return fmt.Errorf("a UPID of type 0 is empty, and this one has %d bytes", length)
	case fixed != 0 && length != fixed:
		return fmt.Errorf("a UPID of type %v has %d bytes, and this one has %d", u.Type, fixed, length)
	case u.Type == MPU && length < formatIdentifierLen:
		return fmt.Errorf("a private UPID starts with a format_identifier of 4 bytes, and this one has %d", length)
	case u.Type == MID:
		return checkList(u.Bytes)
	}
	return nil
}

// checkList reads the type, length and value of each UPID in a MID.
func checkList(list string) error {
	const headerLen = 2
	for list != "" {
		if len(list) < headerLen || len(list) < headerLen+int(list[1]) {
			return errors.New("a UPID runs past the end of its MID list")
		}
		end := headerLen + int(list[1])
		member := UPID{
			Type:  UPIDType(list[0]),
			Bytes: list[headerLen:end],
		}
		if err := member.Check(); err != nil {
			return err
		}
		list = list[end:]
	}
	return nil
}

// String gives the kind and the value as a cue list spells them, in printable ASCII. It is "" for none.
func (u UPID) String() string {
	b := u.Bytes
	wellFormed := u.Check() == nil
	switch {
	case b == "":
		return ""
	case u.Type.IsText() && IsPrintable(b):
		return fmt.Sprintf("%v:%s", u.Type, b)
	case u.Type == UUID && wellFormed:
		return fmt.Sprintf("UUID:%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
	case u.Type == EIDR && wellFormed:
		return fmt.Sprintf("EIDR:10.%d/%X-%X-%X-%X-%X-%c", binary.BigEndian.Uint16([]byte(b)),
			b[2:4], b[4:6], b[6:8], b[8:10], b[10:], EIDRCheck([]byte(b[2:])))
	}
	return fmt.Sprintf("%v:0x%X", u.Type, b)
}

// IsPrintable reports whether text is all printable ASCII, as that of a UPID is.
func IsPrintable(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
}

// EIDRCheck is the check character of an EIDR's suffix (ISO 7064, Mod 37,36).
func EIDRCheck(suffix []byte) byte {
	const (
		alphabet = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
		modulus  = len(alphabet)
	)
	product := modulus
	for _, digit := range fmt.Sprintf("%X", suffix) {
		sum := (product + strings.IndexRune(alphabet, digit)) % modulus
		if sum == 0 {
			sum = modulus
		}
		product = 2 * sum % (modulus + 1)
	}
	return alphabet[(modulus+1-product)%modulus]
}
