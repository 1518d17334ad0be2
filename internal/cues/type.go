package cues

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"pack/internal/notes"
	"pack/internal/scte35"
	"pack/internal/spelling"
	"pack/internal/textfile"
)

var (
	// insertNames ask for a splice_insert.
	insertNames = strings.Fields("spliceinsert insert splice")
	// breakNames describe a break without naming a type of SCTE 35. Lists have long had a column of such words.
	breakNames = strings.Fields("ad ads adbreak avail commercial commercialbreak spot preroll midroll postroll " +
		"local national promo")

	shortWords = strings.NewReplacer(
		"advertisement", "ad",
		"advert", "ad",
		"placementopportunity", "po",
		"placement", "po",
		"opportunity", "po",
		"programme", "program",
		"credits", "credit",
		"begin", "start",
	)
)

// foldType makes one word of the ways to write a type's name.
func foldType(name string) string { return shortWords.Replace(spelling.Bare(name)) }

var typeNames = sync.OnceValue(func() map[string]scte35.Type {
	initials := strings.NewReplacer("providerpo", "ppo", "distributorpo", "dpo")
	names := map[string]scte35.Type{"contentid": scte35.ContentIdentification}
	for n := range math.MaxUint8 {
		if t := scte35.Type(n); t.Known() {
			name := foldType(t.String())
			names[name] = t
			names[initials.Replace(name)] = t
		}
	}
	return names
})

// typeNamed takes a name without Start or End for the start.
func typeNamed(name string) (scte35.Type, bool) {
	if t, ok := typeNames()[name]; ok {
		return t, true
	}
	t, ok := typeNames()[name+"start"]
	return t, ok
}

// parseType reads a segmentation type by name or number. typed is false for a row that makes a splice_insert.
func parseType(text string, list *notes.List) (t scte35.Type, typed bool, err error) {
	name := foldType(text)
	if t, ok := typeNamed(name); ok {
		return t, true, nil
	}
	provider, needsParty := typeNamed("provider" + name)
	switch {
	case text == "" || slices.Contains(insertNames, name):
		return 0, false, nil
	case slices.Contains(breakNames, spelling.Bare(text)):
		list.Warnf("the cue list's type %q is not one of SCTE 35, so its rows make a splice_insert", text)
		return 0, false, nil
	case needsParty:
		distributor, _ := typeNamed("distributor" + name)
		return 0, false, fmt.Errorf("the type %q could be %v or %v: say which", text, provider, distributor)
	}
	t, err = typeNumbered(text, list)
	return t, true, err
}

// passOverOwnTypes leaves out a column of the user's own words, which a list of version 1 may have headed type.
func (c *columns) passOverOwnTypes(rows []textfile.Row) {
	if !c.has(roleType) || c.has(roleUPID) {
		return
	}
	hasOwnWord := false
	for _, row := range rows {
		text := c.cell(row, roleType)
		if resemblesType(text) {
			return
		}
		_, _, err := parseType(text, &notes.List{})
		hasOwnWord = hasOwnWord || err != nil
	}
	if hasOwnWord {
		c.notes.Warnf("the cue list's column %q names no type of SCTE 35, so each row makes a splice_insert",
			c.used[roleType].name)
		delete(c.used, roleType)
	}
}

// resemblesType reports a number, a type's name, a slip in one, or one that does not say whose it is.
func resemblesType(text string) bool {
	name := foldType(text)
	if name == "" || slices.Contains(breakNames, spelling.Bare(text)) {
		return false
	}
	if _, needsParty := typeNamed("provider" + name); needsParty || unicode.IsDigit(rune(name[0])) {
		return true
	}
	const lettersPerSlip, maxSlips = 2, 2
	slips := min((len(name)-1)/lettersPerSlip, maxSlips)
	for known := range typeNames() {
		if min(spelling.Distance(name, known), spelling.Distance(name+"start", known)) <= slips {
			return true
		}
	}
	return false
}

func typeNumbered(text string, list *notes.List) (scte35.Type, error) {
	n, err := wholeNumber(text, "a type", math.MaxUint8)
	if err != nil {
		return 0, fmt.Errorf("%q is not a segmentation type: write a name such as Break, Provider Advertisement or "+
			"Distributor Placement Opportunity, or a number such as 0x34; "+
			"rename a column that means something else", text)
	}
	t := scte35.Type(n)
	// The standard's numbers are hexadecimal, and people leave out the 0x.
	asHex, err := strconv.ParseUint(text, 16, 8)
	other := scte35.Type(asHex)
	hasOther := err == nil && other.Known() && other != t
	const firstAdType, lastAdType = 0x30, 0x39
	switch {
	case !t.Known() && hasOther:
		return 0, fmt.Errorf("%s is not a segmentation type: write 0x%[1]s for %v", text, other)
	case !t.Known():
		return 0, fmt.Errorf("%s is not a segmentation type that SCTE 35 defines", text)
	case hasOther && other >= firstAdType && other <= lastAdType:
		list.Warnf("the cue list's type %s is read as decimal, which is %v; 0x%[1]s would be %[3]v", text, t, other)
	}
	return t, nil
}
