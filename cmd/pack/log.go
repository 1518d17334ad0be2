package main

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/sirupsen/logrus"
)

// routineField marks a routine note, which has the level of a warning only so that --quiet shows it.
const routineField = "routine"

// plainFormat writes one readable line for each entry. Fields are for the JSON format.
type plainFormat struct{}

func (plainFormat) Format(e *logrus.Entry) ([]byte, error) {
	prefix := "pack: "
	if _, routine := e.Data[routineField]; routine {
		prefix += "note: "
	} else if e.Level <= logrus.WarnLevel {
		prefix += e.Level.String() + ": "
	}
	return []byte(prefix + printable(e.Message) + "\n"), nil
}

// printable escapes what a terminal would act on, so that a file's name or a stream's text stays text.
func printable(s string) string {
	var b strings.Builder
	for _, r := range s {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			quoted := strconv.QuoteRuneToASCII(r)
			b.WriteString(quoted[1 : len(quoted)-1])
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}
