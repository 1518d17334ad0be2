package cues

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"pack/internal/spelling"
)

// role is what a column holds. Each is spelt as its plain heading.
type role string

const (
	noRole       role = ""
	roleTime     role = "time"
	roleDuration role = "duration"
	roleEnd      role = "end"
	roleEvent    role = "event-id"
	roleType     role = "type"
	roleUPID     role = "upid"
	roleUPIDType role = "upid-type"
)

// heading is what the words above a column mean.
type heading struct {
	name string // as the table has it
	role role
	unit unit
	// reversible marks an In or an Out. To an editor a break runs from in to out, and to a splicer from out to in.
	reversible bool
	// vague marks a heading such as Position, which may as well be about something else.
	vague bool
	// resembles is the role that a heading which is not understood may have been meant for.
	resembles role
}

// sense is what one word of a heading adds.
type sense int

const (
	unknownWord sense = iota
	fillerWord
	splicerWord // a filler that makes Out the start
	timeWord
	placeWord
	codeWord
	startWord
	endWord
	lengthWord
	inWord
	outWord
	unitWord
)

var headingWords = byWord(map[sense]string{
	fillerWord: "ad advert avail break chapter commercial event insert insertion mark marker master media " +
		"of pod point program programme rec record seg segment segmentation spot the video df ndf number",
	splicerWord: "cue splice network scte scte35",
	timeWord:    "time times timestamp stamp",
	placeWord:   "position pos offset at",
	codeWord:    "tc timecode timecodes code smpte",
	startWord:   "start starts begin begins from som",
	endWord:     "end ends stop finish to until return eom",
	lengthWord:  "duration durations dur length len",
	inWord:      "in",
	outWord:     "out",
})

// namedRoles has the headings that are not times, without their spaces.
var namedRoles = byWord(map[role]string{
	roleEvent: "eventid spliceeventid segmentationeventid",
	roleType: "type typeid cuetype signaltype segmenttype segtype segmentationtype segmentationtypeid " +
		"scte35type sctetype",
	roleUPID:     "upid upidvalue segmentupid segmentationupid",
	roleUPIDType: "upidtype upidkind segmentationupidtype",
})

// layouts has the ways in which a heading shows the form of its values, as in "Start (hh:mm:ss)".
var (
	layoutSyntax = regexp.MustCompile(`\b(?:hh?:mm(?::ss)?|mm?:ss)(?:[:;.,](?:ff|mmm|ms|sss|fff))?\b`)
	layouts      = map[string]unit{
		"hh:mm": hoursMinutes,
		"h:mm":  hoursMinutes,
		"mm:ss": minutesSeconds,
		"m:ss":  minutesSeconds,
	}
)

// maxHeading is the longest that is looked into, in bytes.
const maxHeading = 80

func wordsOf(text string) []string {
	isGap := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	return strings.FieldsFunc(strings.ToLower(text), isGap)
}

func readHeading(name string) heading {
	h := heading{
		name: name,
		role: namedRoles[spelling.Bare(name)],
	}
	if h.role != noRole || len(name) > maxHeading {
		return h
	}
	layout := layoutSyntax.FindString(name)
	h.unit = layouts[layout]
	if strings.HasSuffix(layout, "ff") && !strings.HasSuffix(layout, "fff") {
		h.unit = timeCode
	}
	var words []string
	for _, word := range wordsOf(strings.NewReplacer(layout, "", "90-khz", "90khz").Replace(name)) {
		words = append(words, splitCompound(word)...)
	}
	has := h.readWords(words)
	if has[unknownWord] {
		return heading{
			name:      name,
			resembles: resemblance(spelling.Bare(name), has),
		}
	}
	h.chooseRole(has)
	return h
}

// readWords takes the unit, and reports which senses the words have.
func (h *heading) readWords(words []string) map[sense]bool {
	has := map[sense]bool{}
	for i, word := range words {
		u := unitWords[word]
		switch {
		case u != unstated && h.unit != unstated && u != h.unit:
			has[unknownWord] = true
		case u != unstated:
			h.unit = u
			has[unitWord] = true
		case word == "in" && i+1 < len(words) && unitWords[words[i+1]] != unstated && !isBracketed(h.name):
			// "Time in seconds"
		default:
			has[headingWords[word]] = true
		}
	}
	return has
}

// isBracketed tells "Cue In (s)", whose In is no preposition.
func isBracketed(name string) bool {
	isInName := func(part string) bool { return strings.Contains(name, part) }
	return slices.ContainsFunc([]string{"in-(", "in(", "in-[", "in["}, isInName)
}

func (h *heading) chooseRole(has map[sense]bool) {
	switch {
	case has[startWord] && (has[endWord] || has[lengthWord]), has[inWord] && has[outWord]:
		h.resembles = roleTime
	case has[lengthWord]:
		h.role = roleDuration
	case has[endWord]:
		h.role = roleEnd
	case has[startWord]:
		h.role = roleTime
	case has[inWord] || has[outWord]:
		h.role = roleEnd
		if has[outWord] == has[splicerWord] {
			h.role = roleTime
		}
		h.reversible = has[splicerWord] || !has[codeWord]
	case has[timeWord] || has[codeWord] && !isOtherCode(h.name):
		h.role = roleTime
	case has[placeWord] || has[unitWord]:
		h.role = roleTime
		h.vague = true
	}
}

// isOtherCode tells a heading such as "Ad Code" from "Time Code".
func isOtherCode(name string) bool {
	return strings.Contains(name, "code") && !strings.Contains(name, "time")
}

// splitCompound parts "starttime" or "durationms" into known words. It returns any other word whole.
func splitCompound(word string) []string {
	if headingWords[word] != unknownWord || unitWords[word] != unstated {
		return []string{word}
	}
	const shortest = 2 // a single letter would make a unit of every plural
	for cut := len(word) - shortest; cut >= shortest; cut-- {
		if headingWords[word[:cut]] == unknownWord {
			continue
		}
		rest := splitCompound(word[cut:])
		if headingWords[rest[0]] != unknownWord || unitWords[rest[0]] != unstated {
			return append([]string{word[:cut]}, rest...)
		}
	}
	return []string{word}
}

func resemblance(squashed string, has map[sense]bool) role {
	switch {
	case strings.Contains(squashed, "upid"):
		return roleUPID
	case squashed == "id" || strings.HasPrefix(squashed, "event") && strings.HasSuffix(squashed, "id"):
		return roleEvent
	case has[lengthWord] || strings.HasPrefix(squashed, "dur") || strings.HasPrefix(squashed, "leng"):
		return roleDuration
	case has[endWord] || has[outWord]:
		return roleEnd
	case has[timeWord], has[placeWord], has[startWord], has[unitWord], has[inWord],
		has[codeWord] && !isOtherCode(squashed):
		return roleTime
	}
	return noRole
}
