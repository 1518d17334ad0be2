// Package setting gives each field of job.Settings a name and a text form. Flags, the columns of a batch
// list and stored jobs all use them, so a value means the same in each.
package setting

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
)

// Kind is the form of a setting's text, as help pages name it.
type Kind string

// The kinds that several settings have, or that their users treat specially.
const (
	Switch   Kind = "bool"
	File     Kind = "FILE"
	Rate     Kind = "RATE"
	Time     Kind = "TIME"
	FPS      Kind = "FPS"
	Loudness Kind = "LKFS"
)

// Setting describes one field of job.Settings.
type Setting struct {
	Name  string // "mux-rate"
	Field string // "MuxRate"
	// ListField takes the place of Field when there are several values, or is "".
	ListField string
	Kind      Kind

	parse  func(string) (any, error)
	format func(any) string
}

func define[T any](name, field string, kind Kind, parse func(string) (T, error), format func(T) string) Setting {
	return Setting{
		Name:   name,
		Field:  field,
		Kind:   kind,
		parse:  func(text string) (any, error) { return parse(text) },
		format: func(value any) string { return format(value.(T)) },
	}
}

// All lists the settings.
func All() []Setting { return slices.Clone(table) }

// Find looks a setting up by its name.
func Find(name string) (Setting, bool) {
	i := slices.IndexFunc(table, func(s Setting) bool { return s.Name == name })
	if i < 0 {
		return Setting{}, false
	}
	return table[i], true
}

func (s Setting) field(settings any) reflect.Value {
	return reflect.Indirect(reflect.ValueOf(settings)).FieldByName(s.Field)
}

// Set reads text into the field. settings is a *job.Settings.
func (s Setting) Set(settings any, text string) error {
	if s.Kind != File { // a name may end in a space
		text = strings.TrimSpace(text)
	}
	value, err := s.parse(text)
	if err != nil {
		return err
	}
	if s.ListField != "" {
		s.setList(settings, reflect.ValueOf(value))
	} else {
		s.field(settings).Set(reflect.ValueOf(value))
	}
	return nil
}

// Text is the field as Set reads it, or "" if it has its zero value.
func (s Setting) Text(settings any) string {
	if s.ListField != "" {
		return s.listText(settings)
	}
	field := s.field(settings)
	if field.IsZero() {
		return ""
	}
	return s.format(field.Interface())
}

// Texts gives the fields that are set, by name. Equal settings have equal texts.
func Texts(settings any) map[string]string {
	texts := map[string]string{}
	for _, s := range table {
		if text := s.Text(settings); text != "" {
			texts[s.Name] = text
		}
	}
	return texts
}

// Apply is the reverse of Texts. settings is a *job.Settings.
func Apply(settings any, texts map[string]string) error {
	for _, name := range slices.Sorted(maps.Keys(texts)) {
		s, known := Find(name)
		if !known {
			return fmt.Errorf("there is no setting %q", name)
		}
		if err := s.Set(settings, texts[name]); err != nil {
			return fmt.Errorf("[%s]: %w", s.Field, err)
		}
	}
	return nil
}
