package adi

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"pack/internal/fault"
	"pack/internal/notes"
	"pack/internal/spelling"
	"pack/internal/textfile"
)

// The limits of a meta file. They are our own, and far above any title's needs.
const (
	maxMetaKiB = 256
	maxKeys    = 500
	maxValues  = 500 // in one list
	maxName    = 64
	// maxDepth is a table and a key.
	maxDepth = 2
)

// key is a field of one asset.
type key struct {
	class class
	name  string
}

// entry is a field as the meta file states it. One that is stated to be empty has no values.
type entry struct {
	key
	values []string
	line   int
}

// Meta is a meta file whose values are within ADI's limits.
type Meta struct {
	path    string
	entries []entry
	notes   notes.List
}

// ReadMeta reads a TOML file whose keys are ADI's names. Its errors are of the kind Input.
func ReadMeta(path string) (*Meta, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, fault.Input.Errorf("%q: %w", path, err)
	}
	m, err := parseMeta(text)
	if err != nil {
		return nil, fault.Input.Errorf("%q: %w", path, err)
	}
	m.path = path
	return m, nil
}

const saveAsUTF8 = "save the file as UTF-8"

func parseMeta(raw string) (*Meta, error) {
	if len(raw) > maxMetaKiB<<10 {
		return nil, fmt.Errorf("it is larger than the %d KiB that a meta file may have", maxMetaKiB)
	}
	text, guessed := textfile.FromCodePage(raw)
	assignments, err := parseTOML(text)
	if err != nil && guessed {
		return nil, fmt.Errorf("%w; and its code page is unknown: %s", err, saveAsUTF8)
	}
	if err != nil {
		return nil, err
	}
	m := new(Meta)
	for _, a := range assignments {
		if guessed {
			err = m.checkCodePage(a, raw)
		}
		if err := cmp.Or(err, m.add(a)); err != nil {
			return nil, fmt.Errorf("line %d: %w", a.line, err)
		}
	}
	return m, cmp.Or(m.checkRequired(), m.checkAssetIDs(), m.checkWindow())
}

// notWestern matches what other code pages give when they are read as Windows-1252.
var notWestern = regexp.MustCompile(`[^\x00-\x7F\s«»“”‘’…–—\x{A0}]{3}|[\x{80}-\x{9F}\x{FFFD}]|Ã[\x{A1}-\x{BF}]`)

// checkCodePage looks at the values that were not UTF-8 in the raw text.
func (m *Meta) checkCodePage(a assignment, raw string) error {
	for _, value := range a.values {
		isASCII := len(value) == utf8.RuneCountInString(value)
		switch {
		case isASCII || strings.Contains(raw, value):
		case notWestern.MatchString(value):
			return fmt.Errorf("the text is not UTF-8, nor in the code page %s: %s", textfile.CodePage, saveAsUTF8)
		default:
			m.notes.Warnf("line %d of the meta file is not UTF-8, and reads as %s in the code page %s",
				a.line, quoted([]string{value}), textfile.CodePage)
		}
	}
	return nil
}

func (m *Meta) find(k key) (entry, bool) {
	i := slices.IndexFunc(m.entries, func(e entry) bool { return e.key == k })
	if i < 0 {
		return entry{}, false
	}
	return m.entries[i], true
}

// first returns "" for a field that has no value.
func (m *Meta) first(c class, name string) string {
	if e, _ := m.find(key{c, name}); len(e.values) > 0 {
		return e.values[0]
	}
	return ""
}

func (m *Meta) add(a assignment) error {
	f, c, err := m.place(a.path)
	if err != nil {
		return err
	}
	e := entry{key: key{c, f.name}, line: a.line}
	if earlier, found := m.find(e.key); found {
		return fmt.Errorf("%s is on line %d too: state it once, with a list if it has several values",
			f.name, earlier.line)
	}
	if len(a.values) > maxValues {
		return fmt.Errorf("%s has more than the %d values that pack reads", f.name, maxValues)
	}
	for _, value := range a.values {
		if value, err = m.clean(f, value); err != nil {
			return err
		}
		if value != "" {
			e.values = append(e.values, value)
		}
	}
	if len(e.values) > 1 && !f.repeats {
		return fmt.Errorf("%s takes one value, not a list of %d", f.name, len(e.values))
	}
	isFixed := f.name == "Type" || f.name == "Asset_Class"
	if isFixed && len(e.values) > 0 && e.values[0] != string(c) {
		return fmt.Errorf("%s is that of each asset, and pack fills it in: remove it", f.name)
	}
	m.entries = append(m.entries, e)
	return nil
}

var fieldName = regexp.MustCompile(`^[A-Za-z][\w .:-]*$`)

// place finds the field that a key names, and its asset.
func (m *Meta) place(path []string) (field, class, error) {
	name := strings.TrimSpace(path[len(path)-1])
	table := everyClass
	if len(path) > 1 {
		table = class(spelling.Bare(path[0]))
		if !slices.Contains(classes, table) {
			return field{}, "", fmt.Errorf("the table %s is not package, title or movie", quoted(path[:1]))
		}
	}
	if len(name) > maxName || !fieldName.MatchString(name) {
		return field{}, "", fmt.Errorf("%s is not a name such as Title_Brief", quoted([]string{name}))
	}
	if f, known := findField(name); known {
		// A key that is added at the end of a file lands in its last table, whatever was meant.
		if f.class == everyClass || f.name == "Type" {
			return f, cmp.Or(table, f.class), nil
		}
		return f, f.class, nil
	}
	// In a table, and with a prefix, a name is plainly the operator's own.
	isOwn := table != everyClass && strings.HasPrefix(name, "X_")
	if meant := nearMiss(name); meant != "" && !isOwn {
		return field{}, "", fmt.Errorf("ADI has no field %q: did you mean %s?", name, meant)
	}
	if table == everyClass {
		m.notes.Warnf("%q is no ADI field that pack knows, and is written as the title's", name)
	} else {
		m.notes.Addf("%q is no ADI field that pack knows, and is written as the %s's", name, table)
	}
	return field{name: name, repeats: true}, cmp.Or(table, classTitle), nil
}

// clean returns a value as it will be written.
func (m *Meta) clean(f field, stated string) (string, error) {
	if strings.TrimSpace(stated) == "" {
		return "", nil
	}
	stated = norm.NFC.String(stated)
	value := legible(stated)
	if value != stated {
		m.notes.Warnf("%s has a control character that XML cannot hold, so a symbol stands for it: %s",
			f.name, quoted([]string{value}))
	}
	if strings.ContainsRune(value, '\u00A0') {
		m.notes.Addf("%s has a no-break space, which is kept", f.name)
	}
	if length := utf8.RuneCountInString(value); f.recalledLength > 0 && length > f.recalledLength {
		m.notes.Warnf("%s has %d characters, and an operator may refuse more than %d", f.name, length, f.recalledLength)
	}
	if f.tidy == nil {
		return value, nil
	}
	tidied, err := f.tidy(strings.TrimSpace(value))
	if err != nil {
		return "", fmt.Errorf("%s %s %w", f.name, quoted([]string{value}), err)
	}
	return tidied, nil
}

func (m *Meta) checkRequired() error {
	var missing []string
	for _, name := range []string{"Provider", "Provider_ID", "Asset_ID"} {
		needy := classes
		if name == "Asset_ID" {
			needy = classes[:1] // the others follow from the package's
		}
		lacks := func(c class) bool { return m.first(c, name) == "" }
		if lacks(everyClass) && slices.ContainsFunc(needy, lacks) {
			missing = append(missing, name)
		}
	}
	if m.first(classTitle, "Title") == "" {
		missing = append(missing, "Title")
	}
	if len(missing) > 0 {
		return fmt.Errorf("it needs a value for %s, above any table", strings.Join(missing, ", "))
	}
	return nil
}

func (m *Meta) checkAssetIDs() error {
	common := m.first(everyClass, "Asset_ID")
	own := m.first(classPackage, "Asset_ID")
	if common != "" && own != "" && common != own {
		return errors.New("the package has two values for Asset_ID: one above the tables, and one in its own")
	}
	seen := []string{strings.ToUpper(cmp.Or(own, common))}
	for _, c := range classes[1:] {
		id := strings.ToUpper(m.first(c, "Asset_ID"))
		if slices.Contains(seen, id) {
			return fmt.Errorf("the %s's Asset_ID %s is another asset's too, and each needs its own", c, id)
		}
		seen = appendNew(seen, id)
	}
	return nil
}

func (m *Meta) checkWindow() error {
	start := m.first(classTitle, "Licensing_Window_Start")
	end := m.first(classTitle, "Licensing_Window_End")
	// Such dates sort as text. An end that has no time takes in its whole day.
	if end != "" && end < start && !strings.HasPrefix(start, end) {
		return fmt.Errorf("its Licensing_Window_End, %s, is before its Licensing_Window_Start, %s", end, start)
	}
	return nil
}
