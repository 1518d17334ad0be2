// Package notes is the one form in which a job and its stages collect what the user is told.
package notes

import (
	"fmt"
	"slices"
)

// List holds each line once, in the order of its first mention. The zero value is empty.
type List struct {
	// All has every line. Warnings repeats those that alter the programme, or otherwise need attention.
	All      []string
	Warnings []string
	Losses   []Loss
}

// Add takes routine notes.
func (l *List) Add(lines ...string) {
	for _, line := range lines {
		if !slices.Contains(l.All, line) {
			l.All = append(l.All, line)
		}
	}
}

// Addf formats a routine note.
func (l *List) Addf(format string, args ...any) { l.Add(fmt.Sprintf(format, args...)) }

// Warn takes lines that need the user's attention.
func (l *List) Warn(lines ...string) {
	l.Add(lines...)
	for _, line := range lines {
		if !slices.Contains(l.Warnings, line) {
			l.Warnings = append(l.Warnings, line)
		}
	}
}

// Warnf formats a warning.
func (l *List) Warnf(format string, args ...any) { l.Warn(fmt.Sprintf(format, args...)) }

// Merge takes the lines of another list.
func (l *List) Merge(other List) {
	l.Add(other.All...)
	l.Warn(other.Warnings...)
	l.Lose(other.Losses...)
}
