package adi

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// legible replaces the characters that XML 1.0 (2.2) cannot hold, even as references.
func legible(s string) string {
	const controlPictures = 0x2400 // the block that has a symbol for each C0 control
	return strings.Map(func(r rune) rune {
		switch {
		case r == '\t', r == '\n', r == '\r':
			return r
		case r < ' ':
			return controlPictures + r
		case r == 0xFFFE, r == 0xFFFF:
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// shorten cuts text to at most limit characters, between words if that keeps half of them.
func shorten(text string, limit int) string {
	runes := []rune(text)
	if len(runes) <= limit {
		return text
	}
	end := limit
	for i := limit; i > limit/2; i-- {
		if unicode.IsSpace(runes[i]) {
			end = i
			break
		}
	}
	return strings.TrimSpace(string(runes[:end]))
}

// quoted lists values for a message, and cuts long ones short.
func quoted(values []string) string {
	const maxShown = 80
	var list []string
	for _, value := range values {
		if short := shorten(value, maxShown); short != value {
			value = short + "…"
		}
		list = append(list, fmt.Sprintf("%q", value))
	}
	return strings.Join(list, ", ")
}

// appendNew passes over "", and what the list has already.
func appendNew(list []string, s string) []string {
	if s == "" || slices.Contains(list, s) {
		return list
	}
	return append(list, s)
}
