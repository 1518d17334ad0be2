package adi

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/fuzzing"
)

const (
	identity = "Provider = \"Example\"\nProvider_ID = \"example.com\"\nAsset_ID = \"EXAP0000000000000007\"\n"
	least    = identity + "Title = \"Night Ferry\"\n"
)

// readable has meta files, and some of what they give, by class and name.
var readable = map[string]struct {
	text string
	want map[string][]string
	note string
}{
	"the least": {
		text: least,
		want: map[string][]string{
			"package Asset_ID":    {"EXAP0000000000000007"},
			"title Asset_ID":      {"EXAT0000000000000007"},
			"movie Asset_ID":      {"EXAM0000000000000007"},
			"movie Provider":      {"Example"},
			"movie Creation_Date": {"2026-03-04"},
			"title Title_Brief":   {"Night Ferry"},
			"title Year":          nil,
		},
		note: "left out, although operators usually ask for them: Year, Category",
	},
	"an id that ends in the title's letter": {
		text: strings.Replace(least, "EXAP", "TEST", 1),
		want: map[string][]string{
			"package Asset_ID": {"TEST0000000000000007"},
			"title Asset_ID":   {"TESU0000000000000007"},
		},
	},
	"a long title": {
		text: identity + `Title = "The Night Ferry to Ostend"`,
		want: map[string][]string{"title Title_Brief": {"The Night Ferry to"}},
		note: `Title_Brief "The Night Ferry to"`,
	},
	"numbers, dates and lists": {
		text: least + "Year = 1_999\nSuggested_Price = 4.90\nSeason_Finale = true\nGenre = ['Drama', 'War']\n" +
			"Licensing_Window_Start = 2026-01-02 06:00:00\nLicensing_Window_End = 2026-01-02\nRun_Time = 00:01:40",
		want: map[string][]string{
			"title Year":                   {"1999"},
			"title Suggested_Price":        {"4.90"},
			"title Season_Finale":          {"Y"},
			"title Genre":                  {"Drama", "War"},
			"title Licensing_Window_Start": {"2026-01-02T06:00:00"},
			"title Licensing_Window_End":   {"2026-01-02"},
			"title Run_Time":               {"00:01:40"},
		},
	},
	"tables": {
		text: least + "package = {Asset_Name = 'box'}\n" +
			"[movie]\nAsset_ID = 'FILM0000000000000001'\nX_Codec = 'a'\nYear = 2001",
		want: map[string][]string{
			"package Asset_Name": {"box"},
			"title Asset_Name":   {"Night Ferry (title)"},
			"movie Asset_ID":     {"FILM0000000000000001"},
			"movie X_Codec":      {"a"},
			"title Year":         {"2001"},
		},
	},
	"an unknown field": {
		text: least + "Shelf = 'top'",
		want: map[string][]string{"title Shelf": {"top"}},
		note: `"Shelf" is no ADI field`,
	},
	"another case": {
		text: strings.Replace(least, "Provider_ID", "provider-id", 1),
		want: map[string][]string{"package Provider_ID": {"example.com"}},
	},
	"Windows-1252": {
		text: identity + "Title = \"Caf\xE9 \x93Noir\x94\"",
		want: map[string][]string{"title Title": {"Café “Noir”"}},
		note: "line 4 of the meta file is not UTF-8",
	},
	"copied from a page": {
		text: "```toml\n" + identity + "Title\u00A0= \"Cafe\u0301\"\n```\n",
		want: map[string][]string{"title Title": {"Café"}},
	},
	"control characters": {
		text: identity + `Title = "a\u0001b\tc\uFFFE"`,
		want: map[string][]string{"title Title": {"a␁b\tc\uFFFD"}},
		note: "Title has a control character",
	},
	"beyond a recalled limit": {
		text: least + "Summary_Short = '" + strings.Repeat("a", 257) + "'",
		note: "Summary_Short has 257 characters",
	},
}

func TestMeta(t *testing.T) {
	for name, c := range readable {
		t.Run(name, func(t *testing.T) {
			p, err := describe(c.text, hd.stream())
			if err != nil {
				t.Fatal(err)
			}
			check(t, p, c.want, c.note)
		})
	}
}

func check(t *testing.T, p *Package, want map[string][]string, note string) {
	t.Helper()
	got := map[string][]string{}
	for _, f := range p.Fields() {
		name := f.Class + " " + f.Name
		got[name] = append(got[name], f.Value)
	}
	for name, values := range want {
		if diff := cmp.Diff(values, got[name]); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
	if all := strings.Join(p.Notes.All, "\n"); !strings.Contains(all, note) {
		t.Errorf("no %q in:\n%s", note, all)
	}
}

var refused = map[string]struct{ text, want string }{
	"nothing":              {"", "Provider, Provider_ID, Asset_ID, Title"},
	"a blank title":        {identity + "Title = ' '", "a value for Title"},
	"swapped letters":      {least + "Titel = 'a'", `line 5: ADI has no field "Titel": did you mean Title?`},
	"another spelling":     {least + "Licence_Window_End = 2026-01-01", "Licensing_Window_End?"},
	"swapped words":        {least + "Short_Summary = 'a'", "Summary_Short?"},
	"a near miss in table": {least + "[title]\nGenres = 'a'", "line 6: ADI has no field"},
	"another table":        {least + "[poster]\nYear = 2001", `"poster" is not package`},
	"a deep table":         {least + "[title.a]\nb = 1", "not other tables"},
	"a key twice":          {least + "title = 'b'", "line 5: Title is on line 4 too"},
	"no quotes":            {identity + "Title = Night Ferry\n", "line 4: "},
	"an open quote":        {identity + "Title = \"Night", "line 4: "},
	"a list for one":       {least + "Year = [2001, 2002]", "one value"},
	"a list of lists":      {least + "Genre = [['a']]", "a list holds only"},
	"a short id":           {strings.Replace(least, "0007", "7", 1), "4 letters and 16 digits"},
	"an id twice":          {least + "movie.Asset_ID = 'EXAP0000000000000007'", "each needs its own"},
	"no domain":            {strings.Replace(least, "example.com", "Example", 1), "domain name"},
	"a long domain":        {strings.Replace(least, "example.com", "a-long-name.example.com", 1), "ADI allows 20"},
	"a long brief":         {least + "Title_Brief = 'ééééééééééééééééééé!'", "has 20 characters, and ADI allows 19"},
	"a long level":         {least + "Category = 'a/123456789012345678901'", "a level that has 21"},
	"a short billing id":   {least + "Billing_ID = 123", "needs 5"},
	"no such day":          {least + "Creation_Date = '2026-02-30'", "not a date"},
	"a time zone":          {least + "Licensing_Window_End = 2026-01-02T00:00:00Z", "no time zone"},
	"a backward window": {
		least + "Licensing_Window_Start = 2026-01-02\nLicensing_Window_End = 2026-01-01",
		"before",
	},
	"another type":    {least + "Type = 'preview'", "pack fills it in"},
	"Windows-1251":    {identity + "Title = '\xCF\xE0\xF0\xEE\xEC'", "save the file as UTF-8"},
	"too large":       {least + strings.Repeat("#\n", 200_000), "256 KiB"},
	"too long a list": {least + "Genre = [" + strings.Repeat("1,", 501) + "]", "500 values"},
}

func TestMetaRefusals(t *testing.T) {
	for name, c := range refused {
		t.Run(name, func(t *testing.T) {
			if _, err := parseMeta(c.text); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want %q", err, c.want)
			}
		})
	}
}

func FuzzMeta(f *testing.F) {
	var seeds []string
	for _, c := range readable {
		seeds = append(seeds, c.text)
	}
	for _, c := range refused {
		seeds = append(seeds, c.text)
	}
	fuzzing.Text(f, seeds, func(t *testing.T, text string) {
		p, err := describe(text, hd.stream())
		if err != nil {
			if strings.Contains(err.Error(), "\n") {
				t.Errorf("the error has several lines: %q", err)
			}
			return
		}
		var want []string
		for _, f := range p.Fields() {
			want = append(want, f.Value)
		}
		if diff := cmp.Diff(want, valuesIn(t, p.XML())); diff != "" {
			t.Errorf("the XML (-want +got):\n%s", diff)
		}
	})
}

// valuesIn lists the values of an ADI file, as a reader of XML gets them.
func valuesIn(t *testing.T, file []byte) (values []string) {
	decoder := xml.NewDecoder(bytes.NewReader(file))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return values
		}
		if err != nil {
			t.Fatal(err)
		}
		element, _ := token.(xml.StartElement)
		for _, a := range element.Attr {
			if element.Name.Local == "AMS" || a.Name.Local == "Value" {
				values = append(values, a.Value)
			}
		}
	}
}
