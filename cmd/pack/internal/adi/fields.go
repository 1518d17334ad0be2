package adi

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"pack/internal/spelling"
)

// Lengths, in characters.
const (
	maxProviderName  = 20 // also of Provider_ID and Product
	maxTitleBrief    = 19
	maxCategoryLevel = 20
	billingIDLength  = 5

	// These are recalled.
	maxAssetName    = 50
	maxDescription  = 128
	maxSummaryShort = 256
)

// field is what pack knows of one of ADI's names.
type field struct {
	name  string
	class class
	// repeats allows a list.
	repeats bool
	// usual is set for a field that other tools always write, and that pack cannot fill in.
	usual bool
	// dispensable is set for a technical field that an empty value leaves out.
	dispensable bool
	// tidy refuses a value that breaks a firm limit, and returns any other as ADI spells it.
	tidy func(string) (string, error)
	// recalledLength, unless it is 0, is the length above which a value gets a warning.
	recalledLength int
}

// part is the place of a field in its asset.
type part int

const (
	attribute part = iota // of AMS
	appData
	content
)

func (f field) part() part {
	switch {
	case f.class == everyClass:
		return attribute
	case f.name == "Content":
		return content
	}
	return appData
}

var (
	wholeNumber = matching(`\d{1,9}`, "a whole number")
	assetID     = matching(`[A-Za-z]{4}\d{16}`, "4 letters and 16 digits, such as ABCD0000000000000001")
	price       = matching(`\d+(\.\d+)?`, "a price such as 4.99")
)

// fields is in the order of the file.
var fields = slices.Concat(
	[]field{
		{name: "Provider", tidy: atMost(maxProviderName)},
		{name: "Product", tidy: atMost(maxProviderName)},
		{name: "Asset_Name", recalledLength: maxAssetName},
		{name: "Version_Major", tidy: wholeNumber},
		{name: "Version_Minor", tidy: wholeNumber},
		{name: "Description", recalledLength: maxDescription},
		{name: "Creation_Date", tidy: date},
		{name: "Provider_ID", tidy: providerID},
		{name: "Asset_ID", tidy: assetID},
		{name: "Asset_Class"},
		{name: "Verb", tidy: matching(`DELETE`, "DELETE")},

		{name: "Metadata_Spec_Version", class: classPackage, tidy: matching(`CableLabsVOD1\.1`, specVersion)},
		{name: "Provider_Content_Tier", class: classPackage, repeats: true},

		{name: "Type", class: classTitle},
		{name: "Title_Brief", class: classTitle, tidy: atMost(maxTitleBrief)},
		{name: "Title", class: classTitle, recalledLength: 128},
		{name: "Summary_Short", class: classTitle, recalledLength: maxSummaryShort},
		{name: "Summary_Medium", class: classTitle, recalledLength: 1024},
		{name: "Summary_Long", class: classTitle, recalledLength: 4096},
		{name: "Rating", class: classTitle, repeats: true},
		{name: "Closed_Captioning", class: classTitle, tidy: yesOrNo},
		{name: "Run_Time", class: classTitle, tidy: matching(`\d\d:[0-5]\d:[0-5]\d`, "hh:mm:ss")},
		{name: "Display_Run_Time", class: classTitle, tidy: matching(`\d\d:[0-5]\d`, "hh:mm")},
		{name: "Year", class: classTitle, usual: true, tidy: matching(`\d{4}`, "a year of four digits")},
		{name: "Category", class: classTitle, usual: true, repeats: true, tidy: category},
		{name: "Genre", class: classTitle, usual: true, repeats: true},
		{name: "Show_Type", class: classTitle, usual: true},
		{name: "Billing_ID", class: classTitle, usual: true, tidy: billingID},
		{name: "Licensing_Window_Start", class: classTitle, usual: true, tidy: dateAndTime},
		{name: "Licensing_Window_End", class: classTitle, usual: true, tidy: dateAndTime},
		{name: "Preview_Period", class: classTitle, usual: true, tidy: wholeNumber},
		{name: "Provider_QA_Contact", class: classTitle, usual: true},
		{name: "Suggested_Price", class: classTitle, tidy: price},
		{name: "Season_Premiere", class: classTitle, tidy: yesOrNo},
		{name: "Season_Finale", class: classTitle, tidy: yesOrNo},

		{name: "Audio_Type", class: classMovie, repeats: true},
		{name: "Languages", class: classMovie, repeats: true, dispensable: true},
		{name: "Resolution", class: classMovie, dispensable: true},
		{name: "Frame_Rate", class: classMovie, dispensable: true},
		{name: "Codec", class: classMovie, dispensable: true},
		{name: "Bit_Rate", class: classMovie, tidy: wholeNumber},
		{name: "HDContent", class: classMovie, dispensable: true, tidy: yesOrNo},
		{name: "Content_FileSize", class: classMovie},
		{name: "Content_CheckSum", class: classMovie},
		{name: "Content", class: classMovie},
	},
	// The rest are recalled, and so are taken as they come.
	unchecked(classTitle, `Title_Sort_Name Subscriber_View_Limit ISAN EIDR Episode_Name Episode_ID MSORating Advisories
		Audience Country_of_Origin Actors Actors_Display Writer_Display Director Producers Studio Chapter Box_Office
		Propagation_Priority Home_Video_Window Contract_Name Distributor_Royalty_Percent Distributor_Royalty_Minimum
		Distributor_Royalty_Flat_Rate Distributor_Name Studio_Royalty_Percent Studio_Royalty_Minimum
		Studio_Royalty_Flat_Rate Studio_Name Studio_Code Display_As_New Display_As_Last_Chance Maximum_Viewing_Length
		Programmer_Call_Letters Recording_Artist Song_Title`),
	unchecked(classMovie, `Encryption Screen_Format Subtitle_Languages Dubbed_Languages Copy_Protection
		Copy_Protection_Verbose Analog_Protection_System Encryption_Mode_Indicator Constrained_Image_Trigger CGMS_A
		Viewing_Can_Be_Resumed trickModesRestricted`),
)

func unchecked(c class, names string) (list []field) {
	for name := range strings.FieldsSeq(names) {
		list = append(list, field{name: name, class: c, repeats: true})
	}
	return list
}

// findField overlooks case, and what stands between the words.
func findField(name string) (field, bool) {
	folded := spelling.Bare(name)
	i := slices.IndexFunc(fields, func(f field) bool { return spelling.Bare(f.name) == folded })
	if i < 0 {
		return field{}, false
	}
	return fields[i], true
}

// nearMiss returns the field that an unknown name was probably meant to be, or "".
func nearMiss(name string) string {
	var names []string
	for _, f := range fields {
		names = append(names, f.name)
	}
	if nearest := spelling.Nearest(name, names, spelling.Bare, maxSlips); nearest != "" {
		return nearest
	}
	// Some of a name's words, or all of them in another order: "Summary", or "Short_Summary".
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return strings.ContainsRune("_- ", r) })
	for _, f := range fields {
		known := strings.Split(strings.ToLower(f.name), "_")
		if !slices.ContainsFunc(words, func(word string) bool { return !slices.Contains(known, word) }) {
			return f.name
		}
	}
	return ""
}

// maxSlips allows a longer name more slips.
func maxSlips(typed, _ string) int {
	const lettersPerSlip, most = 4, 4
	return min(max(len(typed)/lettersPerSlip, 1), most)
}

func matching(pattern, what string) func(string) (string, error) {
	whole := regexp.MustCompile(`^(?:` + pattern + `)$`)
	return func(s string) (string, error) {
		if !whole.MatchString(s) {
			return "", fmt.Errorf("is not %s", what)
		}
		return s, nil
	}
}

func atMost(limit int) func(string) (string, error) {
	return func(s string) (string, error) {
		if length := utf8.RuneCountInString(s); length > limit {
			return "", fmt.Errorf("has %d characters, and ADI allows %d", length, limit)
		}
		return s, nil
	}
}

var domain = matching(`[a-z0-9-]+(\.[a-z0-9-]+)+`, "a domain name in lower case, such as example.com")

func providerID(s string) (string, error) {
	if _, err := domain(s); err != nil {
		return "", err
	}
	return atMost(maxProviderName)(s)
}

func billingID(s string) (string, error) {
	if length := utf8.RuneCountInString(s); length != billingIDLength {
		return "", fmt.Errorf("has %d characters, and ADI needs %d", length, billingIDLength)
	}
	return s, nil
}

func category(s string) (string, error) {
	for level := range strings.SplitSeq(s, "/") {
		if level == "" {
			return "", errors.New("has an empty level")
		}
		if _, err := atMost(maxCategoryLevel)(level); err != nil {
			return "", fmt.Errorf("has a level that %w", err)
		}
	}
	return s, nil
}

func yesOrNo(s string) (string, error) {
	switch strings.ToLower(s) {
	case "y", "yes", "true":
		return "Y", nil
	case "n", "no", "false":
		return "N", nil
	}
	return "", errors.New("is not Y or N")
}

func date(s string) (string, error) {
	if _, err := time.Parse(time.DateOnly, s); err != nil {
		return "", errors.New("is not a date, as YYYY-MM-DD")
	}
	return s, nil
}

func dateAndTime(s string) (string, error) {
	const layout = "2006-01-02T15:04:05"
	if _, err := date(s); err == nil {
		return s, nil
	}
	spelt := strings.Replace(strings.ToUpper(s), " ", "T", 1)
	for _, seconds := range []string{"", ":00"} {
		if t, err := time.Parse(layout, spelt+seconds); err == nil && t.Nanosecond() == 0 {
			return t.Format(layout), nil
		}
	}
	return "", errors.New("is not YYYY-MM-DD or YYYY-MM-DDThh:mm:ss, with no time zone")
}
