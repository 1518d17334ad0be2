// Package adi writes the CableLabs ADI 1.1 file of one stream: a package that holds a title, which holds a movie.
//
// The specification's text was not to hand. The structure is that of ADI.DTD, and the values and firm limits are those
// of other implementations. What is only recalled gives warnings, never errors.
package adi

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"pack/internal/essence"
	"pack/internal/fault"
	"pack/internal/notes"
	"pack/verify"
)

// class is an Asset_Class.
type class string

const (
	classPackage class = "package"
	classTitle   class = "title"
	classMovie   class = "movie"
	// everyClass is for an AMS attribute, which each of the three assets has.
	everyClass class = ""
)

// classes is in the order of their nesting.
var classes = []class{classPackage, classTitle, classMovie}

// Stream is what one pass over a stream has found.
type Stream struct {
	// Path is "-" for standard input.
	Path      string
	Report    *verify.Report
	Essence   *essence.Log
	SizeBytes int64
	MD5       string
}

// Field is one attribute of an asset's AMS element, one App_Data element, or the Content.
type Field struct {
	Class string `json:"class"`
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Package is an ADI file.
type Package struct {
	// Notes says what was defaulted, changed or left out.
	Notes notes.List

	values map[key][]string
	// others are the fields that pack does not know, in the order of the meta file.
	others []key
}

// Describe makes the package for a stream that has passed. It fails if the meta file contradicts the stream.
func Describe(m *Meta, s Stream, now time.Time) (*Package, error) {
	if count := programsIn(s.Report); count > 1 {
		return nil, fault.Input.Errorf("%q has %d programs, and an asset has one", s.Path, count)
	}
	p := &Package{values: map[key][]string{}}
	p.Notes.Merge(m.notes)
	for _, e := range m.entries {
		p.values[e.key] = e.values
		if _, known := findField(e.name); !known {
			p.others = append(p.others, e.key)
		}
	}
	p.identify(now)
	p.fillTitle()
	for _, r := range readStream(s, &p.Notes) {
		if err := p.settle(r, m); err != nil {
			return nil, fault.Input.Errorf("%q: %w", m.path, err)
		}
	}
	return p, p.nameContent(s.Path)
}

// first returns "" for a field that has no value.
func (p *Package) first(c class, name string) string {
	if values := p.values[key{c, name}]; len(values) > 0 {
		return values[0]
	}
	return ""
}

func (p *Package) set(c class, name string, values ...string) { p.values[key{c, name}] = values }

// identify gives each asset its AMS attributes: its own, those for every class, or the defaults.
func (p *Package) identify(now time.Time) {
	p.numberAssets()
	title := strings.Join(strings.Fields(p.first(classTitle, "Title")), " ")
	var defaulted []string
	for _, c := range classes {
		suffix := fmt.Sprintf(" (%s)", c)
		defaults := map[string]string{
			"Product":       "MOD",
			"Asset_Name":    shorten(title, maxAssetName-len(suffix)) + suffix,
			"Description":   shorten(title, maxDescription-len(suffix)) + suffix,
			"Version_Major": "1",
			"Version_Minor": "0",
			"Creation_Date": now.UTC().Format(time.DateOnly),
			"Asset_Class":   string(c),
		}
		for _, f := range fields {
			if f.class != everyClass || p.first(c, f.name) != "" {
				continue
			}
			if common := p.first(everyClass, f.name); common != "" {
				p.set(c, f.name, common)
			} else if value, found := defaults[f.name]; found {
				p.set(c, f.name, value)
				defaulted = appendNew(defaulted, defaultText(f.name, value))
			}
		}
	}
	if len(defaulted) > 0 {
		p.Notes.Addf("defaulted: %s", strings.Join(defaulted, ", "))
	}
	p.set(classPackage, "Metadata_Spec_Version", specVersion)
	p.set(classTitle, "Type", string(classTitle))
	p.set(classMovie, "Type", string(classMovie))
}

// defaultText describes an AMS attribute's default, or is "" for one that is no choice.
func defaultText(name, value string) string {
	switch name {
	case "Asset_Class":
		return ""
	case "Asset_Name", "Description":
		return name + " from Title"
	}
	return fmt.Sprintf("%s %q", name, value)
}

// numberAssets gives the package the Asset_ID that was stated. The others differ from it in their last letter, and
// not in their digits, which would take the numbers of the provider's next titles.
func (p *Package) numberAssets() {
	const lastLetter = 3
	if p.first(classPackage, "Asset_ID") == "" {
		p.set(classPackage, "Asset_ID", p.first(everyClass, "Asset_ID"))
	}
	base := p.first(classPackage, "Asset_ID")
	isTaken := func(id string) bool {
		return slices.ContainsFunc(classes, func(c class) bool { return strings.EqualFold(p.first(c, "Asset_ID"), id) })
	}
	for _, c := range classes[1:] {
		if p.first(c, "Asset_ID") != "" {
			continue
		}
		letter := strings.ToUpper(string(c))[0]
		id := base
		for ; isTaken(id); letter++ {
			id = base[:lastLetter] + string(rune(letter)) + base[lastLetter+1:]
		}
		p.set(c, "Asset_ID", id)
		p.Notes.Addf("the %s's Asset_ID is %s, after the package's %s", c, id, base)
	}
}

// fillTitle defaults what follows from the title. Facts about the programme and its rights are never made up.
func (p *Package) fillTitle() {
	title := p.first(classTitle, "Title")
	defaults := []struct{ name, value string }{
		{"Title_Brief", shorten(title, maxTitleBrief)},
		{"Summary_Short", shorten(title, maxSummaryShort)},
		{"Rating", "NR"},
	}
	var defaulted, absent []string
	for _, d := range defaults {
		if p.first(classTitle, d.name) == "" {
			p.set(classTitle, d.name, d.value)
			defaulted = append(defaulted, defaultText(d.name, d.value))
		}
	}
	if len(defaulted) > 0 {
		p.Notes.Addf("defaulted: %s", strings.Join(defaulted, ", "))
	}
	for _, f := range fields {
		if f.usual && p.first(f.class, f.name) == "" {
			absent = append(absent, f.name)
		}
	}
	if len(absent) > 0 {
		p.Notes.Addf("left out, although operators usually ask for them: %s", strings.Join(absent, ", "))
	}
}

// settle writes a technical field. What the meta file states stands, unless the stream contradicts it.
func (p *Package) settle(r reading, m *Meta) error {
	f, _ := findField(r.name)
	stated, isStated := m.find(key{f.class, f.name})
	switch {
	case isStated && len(stated.values) == 0 && f.dispensable:
		p.Notes.Addf("%s is left out, as the meta file asks", f.name)
	case len(stated.values) == 0:
		p.set(f.class, f.name, r.values...)
		if r.doubt != "" {
			p.Notes.Warn(r.doubt)
		}
		if r.note != "" {
			p.Notes.Add(r.note)
		}
	case r.agrees == nil:
		p.Notes.Warnf("%s is %s as stated, which the stream does not show", f.name, quoted(stated.values))
	case !r.agrees(stated.values):
		return fmt.Errorf("line %d: %s is %s, but the stream has %s: correct it, or remove it to have it filled in",
			stated.line, f.name, quoted(stated.values), r.found())
	case !slices.Equal(stated.values, r.values):
		p.Notes.Addf("%s is %s as stated, where the stream has %s", f.name, quoted(stated.values), r.found())
	}
	return nil
}

// nameContent names the file that is to be delivered beside the XML.
func (p *Package) nameContent(path string) error {
	name := filepath.Base(path)
	stated := p.first(classMovie, "Content")
	isNameless := path == "-" || strings.HasPrefix(path, "/dev/") && !strings.HasPrefix(path, "/dev/shm/")
	switch {
	case stated == "" && isNameless:
		p.Notes.Warn(`Content is left out, since a pipe has no name: state the file's, as Content = "asset.mpg"`)
	case stated == "" && legible(name) != name:
		return fault.Usage.Errorf("XML cannot hold the name %q: rename the stream", name)
	case stated == "":
		p.set(classMovie, "Content", name)
	case stated != name && !isNameless:
		p.Notes.Warnf("Content is %q as stated, so %q must be delivered under that name", stated, name)
	}
	return nil
}

// Fields lists all that the file holds, in its order.
func (p *Package) Fields() (list []Field) {
	for _, c := range classes {
		for _, part := range []part{attribute, appData, content} {
			list = append(list, p.fieldsOf(c, part)...)
		}
	}
	return list
}

func (p *Package) fieldsOf(c class, wanted part) (list []Field) {
	var names []string
	for _, f := range fields {
		if f.part() == wanted {
			names = append(names, f.name)
		}
	}
	for _, other := range p.others {
		if other.class == c && wanted == appData {
			names = append(names, other.name)
		}
	}
	for _, name := range names {
		for _, value := range p.values[key{c, name}] {
			list = append(list, Field{
				Class: string(c),
				Name:  name,
				Value: value,
			})
		}
	}
	return list
}
