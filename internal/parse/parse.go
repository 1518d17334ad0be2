// Package parse reads the values that flags and profile files share.
package parse

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"pack/internal/mpegts"
	"pack/internal/spelling"
	"pack/internal/timecode"
	"pack/media"
)

// zeroFraction is what a spreadsheet may put after a whole number. Three zeros could be thousands.
var zeroFraction = regexp.MustCompile(`[.,]00?$`)

// Integer reads a decimal or 0x hexadecimal number within a range. Leading zeros do not mean octal.
func Integer(s, what string, low, high int64) (int64, error) {
	digits, hex := strings.CutPrefix(zeroFraction.ReplaceAllString(strings.ToLower(s), ""), "0x")
	base := 10
	if hex {
		base = 16
	}
	n, err := strconv.ParseInt(digits, base, 64)
	if err != nil || n < low || n > high {
		return 0, fmt.Errorf("%q is not %s from %d to %d", s, what, low, high)
	}
	return n, nil
}

// PID reads a PID in the range of SCTE 54 7.9.4, which every profile can use.
func PID(s string) (media.PID, error) {
	n, err := Integer(s, "a PID", int64(mpegts.FirstCablePID), int64(mpegts.LastCablePID))
	return media.PID(n), err
}

// Program reads a program_number.
func Program(s string) (uint16, error) {
	n, err := Integer(s, "a program number", 1, 0xFFFF)
	return uint16(n), err
}

var (
	// thousandsOrFraction is a number such as 1,500.
	thousandsOrFraction = regexp.MustCompile(`^[1-9]\d{0,2},\d{3}(\D|$)`)
	unitWord            = regexp.MustCompile(`(ms|s)ec(?:ond)?s?\b|(m)in(?:ute)?s?\b`)
)

// Time reads seconds, a clock time or a duration with units. It takes a decimal comma, unless that could
// mark the thousands.
func Time(s string) (media.Ticks, error) {
	text := spelling.Fold(s)
	if thousandsOrFraction.MatchString(text) {
		return 0, fmt.Errorf("the comma of %q could mark the thousands or the fraction: write it without one", s)
	}
	t, err := timecode.Clock(unitWord.ReplaceAllString(spelling.Point(text), "$1$2"))
	if err != nil {
		return 0, fmt.Errorf("%q is not a time such as 90.5, 1.5s or 00:01:30.500", s)
	}
	return t, nil
}

// Duration reads a time above zero.
func Duration(s string) (media.Ticks, error) {
	d, err := Time(s)
	if thousandsOrFraction.MatchString(s) {
		return 0, err
	}
	if err != nil || d <= 0 {
		return 0, fmt.Errorf("%q is not a duration such as 2s, 500ms or 00:01:30", s)
	}
	return d, nil
}

// AudioCodec reads a codec's name.
func AudioCodec(s string) (media.AudioCodec, error) {
	switch c := media.AudioCodec(spelling.Name(s)); c {
	case media.AC3, media.EAC3, media.AAC:
		return c, nil
	case "dd", "dolbydigital":
		return media.AC3, nil
	case "ec3", "dd+", "ddp", "dolbydigitalplus":
		return media.EAC3, nil
	case "aaclc":
		return media.AAC, nil
	}
	return "", fmt.Errorf("%q is not ac3, eac3 or aac", s)
}

// Loudness reads a target in the range that dialnorm can state.
func Loudness(s string) (media.Loudness, error) {
	number := spelling.CutUnit(spelling.CutUnit(spelling.Fold(s), "lkfs", "lufs"), "db")
	v, err := strconv.ParseFloat(spelling.Point(strings.Replace(number, "- ", "-", 1)), 64)
	if inRange := v >= -31 && v <= -5; err != nil || !inRange {
		return 0, fmt.Errorf("%q is not a loudness from -31 to -5 LKFS", s)
	}
	return media.Loudness(v), nil
}

// ServiceName reads a name that fits one SDT packet.
func ServiceName(s string) (string, error) {
	if len(s) > 128 || strings.ContainsFunc(s, unicode.IsControl) {
		return "", fmt.Errorf("%q is not a name of up to 128 bytes on one line", s)
	}
	return s, nil
}

// profileNames gives the built-in profiles by the names of their standards.
var profileNames = map[string]string{
	"scte215":  "scte215",
	"scte2152": "scte215",
	"dvb":      "dvb",
	"h222":     "h222",
	"h2220":    "h222",
}

// ProfileName gives the built-in profile that a spelling such as "SCTE-215" means, or "".
func ProfileName(s string) string { return profileNames[spelling.Name(s)] }

// Profile is ProfileName for text that may also be a path, which it leaves as it is. Only the exact name of a built-in
// profile goes before a file of that name.
func Profile(s string) string {
	name := ProfileName(s)
	if info, err := os.Stat(s); name == "" || err == nil && !info.IsDir() {
		return s
	}
	return name
}
