//go:build cgo

package encode

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// userParams checks "name=value:name=value", and returns its parts as libav is to be given them.
func userParams(text string, fixedStructure bool) ([]string, error) {
	var params []string
	for part := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ':' }) {
		p, err := parseParam(part)
		if err != nil {
			return nil, err
		}
		if fixedStructure && slices.Contains(structureNames, p.name) {
			return nil, fmt.Errorf("[X265Params] %q would break the picture structure that this mode needs", p.written)
		}
		if err := p.check(); err != nil {
			return nil, err
		}
		params = append(params, p.String())
	}
	meanings := meaningsOf(params)
	if slices.Contains(onWords, meanings["aq-motion"]) && slices.Contains(offWords, meanings["cutree"]) {
		return nil, errors.New("[X265Params] aq-motion can spoil the picture without cutree: leave out one of them")
	}
	return params, nil
}

// meaningsOf gives the value that holds for each name, of parameters that have been checked.
func meaningsOf(params []string) map[string]string {
	meanings := map[string]string{}
	for _, text := range params {
		p, _ := parseParam(text)
		meanings[p.name] = p.meaning()
	}
	return meanings
}

// param is one of the user's x265 parameters.
type param struct {
	// written is the name as the user gave it, and name is as the tables have it.
	written string
	name    string
	// negated is set for "no-name" and "noname", which x265 reads as the opposite of "name".
	negated bool
	value   string
}

func parseParam(text string) (param, error) {
	written, value, hasValue := strings.Cut(strings.TrimSpace(text), "=")
	name := strings.ReplaceAll(strings.TrimPrefix(written, "--"), "_", "-")
	// libav would read a quote or a backslash as an escape.
	if strings.ContainsAny(text, `\'`) || name == "" || hasValue && value == "" {
		return param{}, fmt.Errorf("[X265Params] %q is not of the form name=value", text)
	}
	if !hasValue {
		value = "1"
	}
	name, negated := strings.CutPrefix(name, "no")
	if negated {
		name = strings.TrimPrefix(name, "-")
	}
	return param{
		written: written,
		name:    name,
		negated: negated,
		value:   value,
	}, nil
}

func (p param) String() string {
	if p.negated {
		return "no-" + p.name + "=" + p.value
	}
	return p.name + "=" + p.value
}

// meaning is the value that x265 sees, once it has applied a negation.
func (p param) meaning() string {
	switch {
	case !p.negated:
		return p.value
	case slices.Contains(onWords, p.value):
		return "false"
	case slices.Contains(offWords, p.value):
		return "true"
	}
	return ""
}

func (p param) check() error {
	if isRemoved(p.name) {
		return fmt.Errorf("[X265Params] %q was removed in x265 3.6: leave it out", p.written)
	}
	if values, ok := allowedParams[p.name]; ok {
		if !values.allow(p.meaning()) {
			return fmt.Errorf("[X265Params] %q must be %s", p.name+"="+p.meaning(), values.description)
		}
		return nil
	}
	for _, group := range refusedParams {
		offIsHarmless := slices.Contains(group.unlessOff, p.name)
		if offIsHarmless && slices.Contains(offWords, p.meaning()) {
			return nil
		}
		if offIsHarmless || slices.Contains(group.names, p.name) {
			return fmt.Errorf("[X265Params] %q %s", p.written, group.reason)
		}
	}
	return fmt.Errorf("[X265Params] %q is not a parameter of x265: check its spelling", p.written)
}

func isRemoved(name string) bool { return slices.Contains(removedNames, name) && x265Since(3, 6) }
