package cues

import (
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"pack/internal/notes"
	"pack/internal/scte35"
	"pack/internal/spelling"
)

var upidKinds = byWord(map[scte35.UPIDType]string{
	scte35.UserDefined: "userdefined",
	scte35.ISCI:        "isci",
	scte35.AdID:        "adid",
	scte35.UMID:        "umid",
	scte35.ShortISAN:   "shortisan",
	scte35.ISAN:        "isan",
	scte35.TID:         "tid",
	scte35.AiringID:    "airingid airing airid ti",
	scte35.ADI:         "adi",
	scte35.EIDR:        "eidr",
	scte35.ATSC:        "atsc",
	scte35.MPU:         "mpu private hex",
	scte35.MID:         "mid",
	scte35.ADS:         "ads adsinfo",
	scte35.URI:         "uri url",
	scte35.UUID:        "uuid",
	scte35.SCR:         "scr",
})

var eidrSyntax = regexp.MustCompile(`^(?i)10\.(\d{4,5})/((?:[0-9a-f]{4}-?){4}[0-9a-f]{4})(?:-?([0-9a-z]))?$`)

// upidForms has the values that show their own kind. The first that matches counts.
var upidForms = []struct {
	kind scte35.UPIDType
	form *regexp.Regexp
}{
	{scte35.EIDR, regexp.MustCompile(`^10\.52\d\d/`)},
	{scte35.UUID, regexp.MustCompile(`^(?i)\{?[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\}?$`)},
	{scte35.ADI, regexp.MustCompile(`^(SIGNAL|PO|PREVIEW|BLACKOUT|BREAK|OTHER|(MPEG2|AVC|HEVC)(SD|HD)):.`)},
	{scte35.ADI, regexp.MustCompile(`^[a-z0-9.-]+\.[a-z]+/[A-Za-z]{4}\d{16}$`)}, // Provider_ID and Asset_ID
	{scte35.URI, regexp.MustCompile(`^(?i)([a-z][a-z0-9+.-]*://|urn:|tag:)\S+$`)},
	{scte35.AiringID, regexp.MustCompile(`^(?i)(0x[0-9a-f]{1,16}|[1-9]\d*(\.0)?)$`)},
	{scte35.MPU, regexp.MustCompile(`^(?i)0x[0-9a-f]+$`)},
	{scte35.AdID, regexp.MustCompile(`^[A-Z]{4}[A-Z0-9]{0,7}\d[A-Z0-9]{0,7}$`)},
}

// parseUPID reads a value whose kind is in a column of its own, or before a colon, or plain from its form.
func parseUPID(text, kindText string, list *notes.List) (scte35.UPID, error) {
	if text == "" {
		return scte35.UPID{}, nil
	}
	kind, value, err := splitUPID(text, kindText, list)
	if err != nil {
		return scte35.UPID{}, err
	}
	b, err := upidBytes(kind, value)
	u := scte35.UPID{
		Type:  kind,
		Bytes: string(b),
	}
	switch {
	case err != nil:
	case len(b) == 0:
		err = errors.New("it has no value")
	case len(b) > scte35.MaxUPID:
		return scte35.UPID{}, fmt.Errorf("the upid has %d bytes, and a descriptor has room for %d",
			len(b), scte35.MaxUPID)
	default:
		err = u.Check()
	}
	if err != nil {
		return scte35.UPID{}, fmt.Errorf("the upid %q: %w", text, err)
	}
	return u, nil
}

func upidKind(text string) (scte35.UPIDType, bool) {
	if kind, ok := upidKinds[spelling.Bare(text)]; ok {
		return kind, true
	}
	n, err := wholeNumber(strings.TrimSpace(text), "a kind", math.MaxUint8)
	return scte35.UPIDType(n), err == nil && scte35.UPIDType(n).Known()
}

func splitUPID(text, kindText string, list *notes.List) (kind scte35.UPIDType, value string, err error) {
	prefix, rest, hasColon := strings.Cut(text, ":")
	named, isNamed := upidKind(prefix)
	isNamed = isNamed && hasColon && !strings.HasPrefix(rest, "//")
	if kindText != "" {
		kind, ok := upidKind(kindText)
		if !ok {
			return 0, "", fmt.Errorf("%q is not a kind of upid, such as Ad-ID, ADI, EIDR or 0x08", kindText)
		}
		if !isNamed || named != kind {
			return kind, text, nil
		}
	}
	if isNamed {
		return named, strings.TrimSpace(rest), nil
	}
	for _, f := range upidForms {
		if !f.form.MatchString(text) || f.kind == scte35.AdID && len(text) != adIDLen {
			continue
		}
		if f.kind == scte35.AiringID || f.kind == scte35.MPU {
			list.Addf("in the cue list, a upid that is only a number is read as an airing id, " +
				"or as private data if it has more than 16 hexadecimal digits")
		}
		return f.kind, text, nil
	}
	return 0, "", fmt.Errorf("the upid %q does not show its kind: put ad-id:, airing-id:, adi:, eidr:, uri:, uuid: "+
		"or hex: before it", text)
}

const adIDLen = 12

func upidBytes(kind scte35.UPIDType, value string) ([]byte, error) {
	digits, isHex := strings.CutPrefix(strings.ToLower(value), "0x")
	switch {
	case kind == scte35.AiringID:
		return airingID(digits, isHex)
	case kind == scte35.EIDR && !isHex:
		return eidr(value)
	case kind.IsText() && !isHex:
		if !scte35.IsPrintable(value) {
			return nil, errors.New("it has a character that is not printable ASCII")
		}
		return []byte(value), nil
	}
	b, err := hex.DecodeString(strings.NewReplacer("-", "", " ", "", ".", "", "{", "", "}", "").Replace(digits))
	if err != nil {
		return nil, errors.New("it is not pairs of hexadecimal digits")
	}
	return b, nil
}

func airingID(digits string, isHex bool) ([]byte, error) {
	const fullHexLen = 16
	base := 10
	if isHex || len(digits) == fullHexLen && (digits[0] == '0' || strings.ContainsAny(digits, "abcdef")) {
		base = 16
	}
	n, err := strconv.ParseUint(zeroDecimals.ReplaceAllString(digits, ""), base, 64)
	if err != nil {
		return nil, errors.New("an airing id is a number of 64 bits, in decimal or with 0x")
	}
	return binary.BigEndian.AppendUint64(nil, n), nil
}

// eidr gives the compact form: the sub-prefix in 16 bits, and the suffix without its check character.
func eidr(value string) ([]byte, error) {
	parts := eidrSyntax.FindStringSubmatch(value)
	if parts == nil {
		return nil, errors.New("an EIDR is 10.5240/, five groups of four hexadecimal digits, and a check character")
	}
	subPrefix, err := strconv.ParseUint(parts[1], 10, 16)
	if err != nil {
		return nil, errors.New("its prefix is above 10.65535")
	}
	suffix, _ := hex.DecodeString(strings.ReplaceAll(parts[2], "-", "")) // the pattern admits only these digits
	if check := string(rune(scte35.EIDRCheck(suffix))); parts[3] != "" && !strings.EqualFold(parts[3], check) {
		return nil, fmt.Errorf("it is mistyped, since these digits have the check character %s", check)
	}
	return append(binary.BigEndian.AppendUint16(nil, uint16(subPrefix)), suffix...), nil
}
