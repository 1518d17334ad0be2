package adi

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

// assignment is one key of a TOML file.
type assignment struct {
	// path is the tables around the key, and then the key.
	path   []string
	values []string
	line   int
}

var (
	// codeFence and keyAndSpace match what text gains when it is copied from a web page.
	codeFence   = regexp.MustCompile("(?m)^```\\w*[ \t]*$")
	keyAndSpace = regexp.MustCompile(`(?m)^[\w \t\x{A0}]*=[ \t\x{A0}]*`)
)

// parseTOML keeps each value as it is spelt, so that 4.90 and the date 2026-01-02 reach the XML as they stand.
func parseTOML(text string) ([]assignment, error) {
	if list, err := parseStrictly(text); err == nil {
		return list, nil
	}
	text = codeFence.ReplaceAllString(text, "")
	text = keyAndSpace.ReplaceAllStringFunc(text, func(s string) string { return strings.ReplaceAll(s, "\u00A0", " ") })
	return parseStrictly(text)
}

type tomlReader struct {
	parser unstable.Parser
	list   []assignment
}

func parseStrictly(text string) ([]assignment, error) {
	var r tomlReader
	r.parser.Reset([]byte(text))
	var table []string
	for r.parser.NextExpression() {
		expression := r.parser.Expression()
		if expression.Kind != unstable.KeyValue {
			table, _ = r.key(nil, expression)
		} else if err := r.assign(table, expression); err != nil {
			return nil, err
		}
	}
	syntax, isSyntax := errors.AsType[*unstable.ParserError](r.parser.Error())
	if !isSyntax {
		return r.list, r.parser.Error()
	}
	// The highlight is a slice of the parser's bytes, so its capacity tells where it starts.
	offset := min(max(cap(r.parser.Data())-cap(syntax.Highlight), 0), len(text))
	line := 1 + strings.Count(text[:offset], "\n")
	return nil, fmt.Errorf(`line %d: %s: a line is Name = "text", in straight quotes`, line, syntax.Message)
}

func (r *tomlReader) key(table []string, node *unstable.Node) (path []string, line int) {
	path = slices.Clone(table)
	for parts := node.Key(); parts.Next(); {
		path = append(path, string(parts.Node().Data))
		if line == 0 {
			line = r.parser.Shape(parts.Node().Raw).Start.Line
		}
		if len(path) > maxDepth {
			break // it is refused, whatever follows
		}
	}
	return path, line
}

func (r *tomlReader) assign(table []string, node *unstable.Node) error {
	path, line := r.key(table, node)
	switch {
	case len(path) > maxDepth:
		return fmt.Errorf("line %d: a table holds only fields, not other tables", line)
	case len(r.list) == maxKeys:
		return fmt.Errorf("line %d: pack reads at most %d keys", line, maxKeys)
	}
	value := node.Value()
	items := []*unstable.Node{value}
	if value.Kind == unstable.Array || value.Kind == unstable.InlineTable {
		items = nil
		for children := value.Children(); children.Next(); {
			items = append(items, children.Node())
		}
	}
	if value.Kind == unstable.InlineTable {
		for _, item := range items {
			if err := r.assign(path, item); err != nil {
				return err
			}
		}
		return nil
	}
	a := assignment{path: path, line: line}
	for _, item := range items {
		if item.Kind == unstable.Array || item.Kind == unstable.InlineTable {
			return fmt.Errorf("line %d: a list holds only text, numbers and dates", line)
		}
		a.values = append(a.values, scalarText(item))
	}
	r.list = append(r.list, a)
	return nil
}

func scalarText(node *unstable.Node) string {
	text := string(node.Data)
	switch {
	case node.Kind == unstable.Bool && text == "true":
		return "Y"
	case node.Kind == unstable.Bool:
		return "N"
	case node.Kind == unstable.Integer || node.Kind == unstable.Float:
		return strings.ReplaceAll(strings.TrimPrefix(text, "+"), "_", "")
	}
	return text
}
