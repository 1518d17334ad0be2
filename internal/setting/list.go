package setting

import (
	"errors"
	"reflect"
	"slices"
	"strings"
)

// fileSeparator stands between the paths in the text of Files. It is the one character that no path holds,
// so the text of a single path is that path.
const fileSeparator = "\x00"

// JoinFiles gives the text of a setting that names several files.
func JoinFiles(paths ...string) string { return strings.Join(paths, fileSeparator) }

// SplitFiles gives the paths in the text of a setting that names one file or more.
func SplitFiles(text string) []string { return strings.Split(text, fileSeparator) }

func parseFiles(text string) ([]string, error) {
	paths := SplitFiles(text)
	if len(paths) > 1 && slices.Contains(paths, "") {
		return nil, errors.New("one of the files has no name")
	}
	return paths, nil
}

// oneOrMore is a setting with two fields: field holds a single value, and field+"s" holds a longer list.
func oneOrMore[T comparable](
	name, field string,
	kind Kind,
	parse func(string) ([]T, error),
	format func(T) string,
	separator string,
) Setting {
	join := func(values []T) string {
		var zero T
		texts := make([]string, len(values))
		for i, value := range values {
			if value != zero {
				texts[i] = format(value)
			}
		}
		return strings.Join(texts, separator)
	}
	s := define(name, field, kind, parse, join)
	s.ListField = field + "s"
	return s
}

func (s Setting) listField(settings any) reflect.Value {
	return reflect.Indirect(reflect.ValueOf(settings)).FieldByName(s.ListField)
}

func (s Setting) setList(settings any, list reflect.Value) {
	if list.Len() == 1 {
		s.field(settings).Set(list.Index(0))
		s.listField(settings).SetZero()
		return
	}
	s.field(settings).SetZero()
	s.listField(settings).Set(list)
}

func (s Setting) listText(settings any) string {
	list := s.listField(settings)
	if list.Len() == 0 {
		list = reflect.Append(reflect.Zero(list.Type()), s.field(settings))
	}
	return s.format(list.Interface())
}

// Doubled reports whether both the single value and the list are set, which no text can say.
func (s Setting) Doubled(settings any) bool {
	return s.ListField != "" && s.listField(settings).Len() > 0 && !s.field(settings).IsZero()
}
