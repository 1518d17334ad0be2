package adi

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/language"

	"pack/internal/essence"
	"pack/internal/notes"
	"pack/internal/spelling"
	"pack/verify"
)

// The values of Audio_Type.
const (
	mono          = "Mono"
	stereo        = "Stereo"
	dolbyProLogic = "Dolby ProLogic"
	dolbyDigital  = "Dolby Digital"
	dolby51       = "Dolby 5.1"
)

// audioTypes lists the values that are true of a format, the best first.
func audioTypes(a essence.Audio) (types []string) {
	switch {
	case a.Channels == 1:
		types = []string{mono}
	case a.Channels == 2 && a.Matrixed:
		types = []string{dolbyProLogic, stereo}
	case a.Channels == 2:
		types = []string{stereo, dolbyProLogic} // a matrix need not be flagged
	case a.Channels == 6 && a.Dolby:
		types = []string{dolby51}
	}
	if a.Dolby {
		types = append(types, dolbyDigital)
	}
	return types
}

func readAudio(s Stream, list *notes.List) []reading {
	tracks := streamsOf(s.Report, "audio")
	return []reading{audioType(tracks, s.Essence, list), languages(tracks)}
}

// audioType has a value for each kind of track.
func audioType(tracks []verify.Stream, log *essence.Log, list *notes.List) reading {
	r := reading{name: "Audio_Type"}
	var allowed, nameless []string
	for _, track := range tracks {
		formats := log.Audio(track.PID)
		var types []string
		if len(formats) > 0 {
			types = audioTypes(formats[0])
		}
		if len(types) == 0 {
			text := fmt.Sprintf("PID %d, %s %s", track.PID, track.Codec, track.Format)
			nameless = append(nameless, strings.TrimSpace(text))
			continue
		}
		if len(formats) > 1 {
			list.Warnf("the audio on PID %d changes its layout: Audio_Type is for most of it (%s)", track.PID, types[0])
		}
		r.values = appendNew(r.values, types[0])
		allowed = append(allowed, types...)
	}
	if len(tracks) == 0 {
		r = unknown(r.name, "the stream has no audio")
		r.shown = "no audio"
	}
	if len(nameless) > 0 {
		r.doubt = "Audio_Type leaves out what pack has no value for: " + strings.Join(nameless, "; ")
		return r
	}
	r.agrees = func(stated []string) bool { return isSubset(stated, allowed, spelling.Bare) }
	return r
}

// languages has each track's language once, in two letters where ISO 639-1 has them.
func languages(tracks []verify.Stream) reading {
	r := reading{name: "Languages"}
	isComplete := true
	for _, track := range tracks {
		code := languageCode(track.Language)
		r.values = appendNew(r.values, code)
		isComplete = isComplete && code != ""
	}
	if len(tracks) == 0 {
		r.shown = "no audio"
	}
	if isComplete {
		r.agrees = func(stated []string) bool { return isSubset(stated, r.values, languageCode) }
	} else {
		r.note = "Languages leaves out the audio whose language the stream does not give"
	}
	return r
}

// languageCode takes a code of ISO 639, with any region. It gives "" for what names no language.
func languageCode(s string) string {
	tag, err := language.All.Parse(strings.TrimSpace(s))
	base, confidence := tag.Base()
	if err != nil || confidence != language.Exact || tag == language.Und {
		return ""
	}
	if code := base.String(); !base.IsPrivateUse() && !slices.Contains([]string{"und", "mis", "mul", "zxx"}, code) {
		return code
	}
	return ""
}

// isSubset compares the values as canonical spells them.
func isSubset(some, all []string, canonical func(string) string) bool {
	for _, value := range some {
		if !slices.ContainsFunc(all, func(other string) bool { return canonical(other) == canonical(value) }) {
			return false
		}
	}
	return true
}
