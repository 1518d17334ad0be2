// Package parse reads the values that flags and profile files share.
package parse

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"pack/internal/mpegts"
	"pack/internal/timecode"
	"pack/media"
)

// Integer reads a decimal or 0x hexadecimal number within a range. Leading zeros do not mean octal.
func Integer(s, what string, low, high int64) (int64, error) {
	digits, hex := strings.CutPrefix(strings.ToLower(s), "0x")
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

// Duration reads a time above zero.
func Duration(s string) (media.Ticks, error) {
	d, err := timecode.Clock(s)
	if err != nil || d <= 0 {
		return 0, fmt.Errorf("%q is not a duration such as 2s, 500ms or 00:01:30", s)
	}
	return d, nil
}

// AudioCodec reads a codec's name.
func AudioCodec(s string) (media.AudioCodec, error) {
	switch c := media.AudioCodec(strings.ReplaceAll(strings.ToLower(s), "-", "")); c {
	case media.AC3, media.EAC3, media.AAC:
		return c, nil
	}
	return "", fmt.Errorf("%q is not ac3, eac3 or aac", s)
}

// Loudness reads a target in the range that dialnorm can state.
func Loudness(s string) (media.Loudness, error) {
	v, err := strconv.ParseFloat(s, 64)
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
