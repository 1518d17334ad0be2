package parse

import (
	"fmt"
	"regexp"
	"strings"

	"pack/media"
)

// AudioCodecs reads one codec, or a list with one for each track. An empty entry of a list gives "".
func AudioCodecs(s string) ([]media.AudioCodec, error) { return each(items(s), AudioCodec) }

var (
	// unfinishedNumber is what may stand before a comma inside a number. No audio rate is so low.
	unfinishedNumber = regexp.MustCompile(`^\s*\d{1,3}$`)
	// sharedUnit could be one number, or two rates in kbit/s: "192,96k", "384,192".
	sharedUnit = regexp.MustCompile(`(?i)^\s*[1-9]\d{0,2},\s*[1-9]\d{1,2}\s*(k.*)?$`)
)

// AudioRates reads one rate, or a list with one for each track. An empty entry of a list gives 0.
// A comma ends a rate that is whole, so "384k,192k" is two rates and "0,384M" is one.
func AudioRates(s string) ([]media.BitRate, error) {
	var texts []string
	for part := range strings.SplitSeq(s, ";") {
		texts = append(texts, splitRates(part)...)
	}
	for _, text := range texts {
		if sharedUnit.MatchString(text) {
			return nil, fmt.Errorf("%q could be one rate or two: give each its unit, as in 384k,192k", s)
		}
		if len(texts) > 1 && unfinishedNumber.MatchString(text) {
			return nil, fmt.Errorf("%q has a rate of %s bit/s: give each its unit, as in 384k,192k", s, text)
		}
	}
	return each(texts, media.ParseBitRate)
}

// splitRates splits at the commas that stand outside a number.
func splitRates(s string) (texts []string) {
	for item := range strings.SplitSeq(s, ",") {
		last := len(texts) - 1
		if last >= 0 && unfinishedNumber.MatchString(texts[last]) {
			texts[last] += "," + item
		} else {
			texts = append(texts, item)
		}
	}
	return texts
}

// items splits a list at its commas or semicolons.
func items(s string) []string { return strings.Split(strings.ReplaceAll(s, ";", ","), ",") }

// each reads the entries of a list, of which some but not all may be empty.
func each[T any](texts []string, parse func(string) (T, error)) ([]T, error) {
	allEmpty := strings.TrimSpace(strings.Join(texts, "")) == ""
	values := make([]T, len(texts))
	for i, text := range texts {
		text = strings.TrimSpace(text)
		if text == "" && !allEmpty {
			continue
		}
		value, err := parse(text)
		if err != nil {
			return nil, err
		}
		values[i] = value
	}
	return values, nil
}
