// Package spelling folds the ways in which people type a value into one.
package spelling

import (
	"strings"
	"unicode"
)

// Fold gives s in lower case and trimmed, with ASCII for the signs and spaces that word processors put in.
func Fold(s string) string {
	return strings.TrimSpace(strings.Map(func(r rune) rune {
		switch {
		case r == '−' || unicode.Is(unicode.Dash, r):
			return '-'
		case r == '×':
			return 'x'
		case unicode.IsSpace(r):
			return ' '
		}
		return unicode.ToLower(r)
	}, s))
}

// Name is Fold without the spaces and marks that may stand inside a name: "E-AC-3" is "eac3".
func Name(s string) string { return nameMarks.Replace(Fold(s)) }

var nameMarks = strings.NewReplacer(" ", "", "-", "", "_", "", ".", "")

// Bare leaves only the letters and digits of s, in lower case. Unlike Name it drops every mark, so that
// "Time (ms)" is "timems".
func Bare(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, s)
}

// CutUnit removes the first of the units that s ends in, and the space before it.
func CutUnit(s string, units ...string) string {
	for _, unit := range units {
		if number, found := strings.CutSuffix(s, unit); found {
			return strings.TrimSpace(number)
		}
	}
	return s
}

// Point turns a decimal comma into a point. It is for values that never reach a thousand.
func Point(s string) string { return strings.Replace(s, ",", ".", 1) }
