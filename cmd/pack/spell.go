package main

import (
	"regexp"
	"strings"

	"pack/job"
)

// mention matches a setting as the library's messages name it, such as [MuxRate]. It also matches
// quoted text, which is the user's own and is passed over.
var mention = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|\[(?:[A-Z][a-z0-9]*)+\]`)

// wordStart matches where a new word starts in a Go name: "Mux|Rate", "HRD|Managed", "PMT|PID".
var wordStart = regexp.MustCompile(`([a-z0-9])([A-Z])|([A-Z])([A-Z][a-z]|PID)`)

// spell rewrites a message of the library for the command line, where [MuxRate] is --mux-rate.
func spell(message string) string {
	return mention.ReplaceAllStringFunc(message, func(match string) string {
		if strings.HasPrefix(match, `"`) {
			return match
		}
		name := strings.Trim(match, "[]")
		return "--" + strings.ToLower(wordStart.ReplaceAllString(name, "$1$3-$2$4"))
	})
}

// Spell makes the progress a job.Speller.
func (*progress) Spell(message string) string { return spell(message) }

func spellAll(messages []string) []string {
	spelt := make([]string, len(messages))
	for i, message := range messages {
		spelt[i] = spell(message)
	}
	return spelt
}

// spellLosses changes the list in place, and returns it.
func spellLosses(losses []job.Loss) []job.Loss {
	for i := range losses {
		losses[i].Cause = spell(losses[i].Cause)
	}
	return losses
}
