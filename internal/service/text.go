package service

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"
)

// The first byte of a DVB text may select its character table (EN 300 468 Table A.3).
const (
	selectFirstPart  = 0x01 // ISO 8859-5
	selectLastPart   = 0x0B // ISO 8859-15
	selectAnyPart    = 0x10 // two more bytes give the part of ISO 8859
	selectUCS2       = 0x11
	selectKorean     = 0x12
	selectGB2312     = 0x13
	selectBig5Subset = 0x14 // of ISO 10646
	selectUTF8       = 0x15
	// From here on it is the first character, in the default table.
	firstCharacter = 0x20

	firstPart = 5
)

// Control codes (EN 300 468 Tables A.1 and A.2). Tables of several bytes have them in the private use area.
const (
	firstControl    = 0x80
	lineBreak       = 0x8A
	lastControl     = 0x9F
	privateControls = 0xE000
)

const unknown = string(utf8.RuneError)

var utf16 = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)

var iso8859 = map[byte]*charmap.Charmap{
	1:  charmap.ISO8859_1,
	2:  charmap.ISO8859_2,
	3:  charmap.ISO8859_3,
	4:  charmap.ISO8859_4,
	5:  charmap.ISO8859_5,
	6:  charmap.ISO8859_6,
	7:  charmap.ISO8859_7,
	8:  charmap.ISO8859_8,
	9:  charmap.ISO8859_9,
	10: charmap.ISO8859_10,
	11: charmap.Windows874, // the same from 0xA0 up
	13: charmap.ISO8859_13,
	14: charmap.ISO8859_14,
	15: charmap.ISO8859_15,
}

// decodeDVB reads a text of EN 300 468 Annex A. What cannot be read becomes U+FFFD.
func decodeDVB(b []byte) string {
	if len(b) == 0 {
		return ""
	}
	return strings.Map(withoutControl, decodeTable(b))
}

func decodeTable(b []byte) string {
	selector := b[0]
	switch {
	case selector >= firstCharacter:
		return decodeLatin(b)
	case selector >= selectFirstPart && selector <= selectLastPart:
		return decodePart(selector-selectFirstPart+firstPart, b[1:])
	case selector == selectAnyPart && len(b) >= 3 && b[1] == 0:
		return decodePart(b[2], b[3:])
	case selector == selectUCS2, selector == selectBig5Subset:
		return decode(utf16, b[1:])
	case selector == selectKorean:
		return decode(korean.EUCKR, b[1:])
	case selector == selectGB2312:
		return decode(simplifiedchinese.GBK, b[1:])
	case selector == selectUTF8:
		return decode(unicode.UTF8, b[1:])
	}
	return unknown
}

func decode(e encoding.Encoding, b []byte) string {
	text, err := e.NewDecoder().Bytes(b)
	if err != nil {
		return unknown
	}
	return string(text)
}

func decodePart(part byte, b []byte) string {
	table := iso8859[part]
	if table == nil {
		return unknown
	}
	var text strings.Builder
	for _, c := range b {
		if c <= lastControl {
			text.WriteRune(rune(c))
		} else {
			text.WriteRune(table.DecodeByte(c))
		}
	}
	return text.String()
}

// withoutControl drops the marks of emphasis, and keeps a name on one line.
func withoutControl(r rune) rune {
	code := r
	if r >= privateControls {
		code -= privateControls
	}
	switch {
	case code == lineBreak:
		return ' '
	case code >= firstControl && code <= lastControl:
		return -1
	}
	return r
}

// latinUpper is the default table from 0xA0 up: ISO 6937 with the euro sign (EN 300 468 Figure A.1).
var latinUpper = []rune("" +
	"\u00A0¡¢£€¥\uFFFD§¤‘“«←↑→↓" +
	"°±²³×µ¶·÷’”»¼½¾¿" +
	"\uFFFD\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\uFFFD\u030A\u0327\uFFFD\u030B\u0328\u030C" +
	"―¹®©™♪¬¦\uFFFD\uFFFD\uFFFD\uFFFD⅛⅜⅝⅞" +
	"ΩÆĐªĦ\uFFFDĲĿŁØŒºÞŦŊŉ" +
	"ĸæđðħıĳŀłøœßþŧŋ\u00AD")

// decodeLatin reads the default table, in which an accent comes before its letter. In Unicode it comes after.
func decodeLatin(b []byte) string {
	const firstAccent, lastAccent = 0xC1, 0xCF
	var text strings.Builder
	accent := ""
	for _, c := range b {
		r := rune(c)
		if c > lastControl {
			r = latinUpper[c-lastControl-1]
		}
		if c >= firstAccent && c <= lastAccent {
			accent = string(r)
			continue
		}
		text.WriteString(string(r) + accent)
		accent = ""
	}
	return norm.NFC.String(text.String())
}
