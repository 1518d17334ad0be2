package parse

import (
	"fmt"
	"regexp"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/language/display"

	"pack/internal/iso639"
	"pack/internal/spelling"
)

// languageTag is a code of two or three letters, with any script or region of BCP 47.
var languageTag = regexp.MustCompile(`^([a-z]{2,3})(?:[-_][a-z]{4})?(?:[-_](?:[a-z]{2}|\d{3}))?$`)

// Language gives the ISO 639-2 code for "eng", "en", "en-US" or "English". A code of three letters is kept as it is,
// and the other forms give the /B code.
func Language(s string) (string, error) {
	text := spelling.Fold(s)
	var base language.Base
	found := false
	switch m := languageTag.FindStringSubmatch(text); {
	case m == nil:
		base, found = languageNamed(text)
	case len(m[1]) == 3:
		return m[1], nil
	default:
		base, found = languageOfCode(m[1])
	}
	if !found {
		return "", fmt.Errorf("%q is not a language such as eng, en or English: give its ISO 639-2 code", s)
	}
	// ATSC A/65 asks for /B, and EN 300 468 takes either.
	return iso639.Bibliographic(base.ISO3()), nil
}

// Languages reads a list with one for each track.
func Languages(s string) ([]string, error) {
	var codes []string
	for _, item := range items(s) {
		code, err := Language(item)
		if err != nil {
			return nil, err
		}
		codes = append(codes, code)
	}
	return codes, nil
}

// languageOfCode takes a code of ISO 639-1. A withdrawn one, such as "iw", gives its successor.
func languageOfCode(code string) (language.Base, bool) {
	tag, err := language.Deprecated.Parse(code)
	base, _, _ := tag.Raw()
	return base, err == nil
}

// nameCodes has the names for which the library gives no language, or a narrower one.
var nameCodes = map[string]string{"norwegian": "no", "tagalog": "tl", "filipino": "fil", "farsi": "fa"}

// languageNamed looks among the languages of ISO 639-1 for a name, in English or in the language itself.
func languageNamed(name string) (language.Base, bool) {
	if code, listed := nameCodes[name]; listed {
		return language.MustParseBase(code), true
	}
	english := display.English.Languages()
	for first := 'a'; first <= 'z' && name != ""; first++ {
		for second := 'a'; second <= 'z'; second++ {
			base, found := languageOfCode(string([]rune{first, second}))
			if !found {
				continue
			}
			inEnglish := english.Name(base)
			// For a language without a name of its own, the library may give that of a neighbour.
			isOwn := strings.EqualFold(display.Self.Name(base), name) && hasOwnName(base)
			if strings.EqualFold(inEnglish, name) || isOwn {
				return base, true
			}
		}
	}
	return language.Base{}, false
}

func hasOwnName(base language.Base) bool {
	for _, tag := range display.Supported.Tags() {
		if supported, _, _ := tag.Raw(); supported == base {
			return true
		}
	}
	return false
}
