package verify

import (
	_ "embed"
	"html/template"
	"io"
	"strings"
)

//go:embed align.html
var alignmentPage string

// WriteHTML writes the result as one page that needs no network.
func (a *Alignment) WriteHTML(w io.Writer) error {
	style, err := pageFiles.ReadFile("page/style.css")
	if err != nil {
		return err
	}
	page, err := template.New("align.html").Funcs(template.FuncMap{
		"pid":  formatPID,
		"text": func(s string) string { return strings.ToValidUTF8(s, "\uFFFD") },
	}).Parse(alignmentPage)
	if err != nil {
		return err
	}
	return page.Execute(w, map[string]any{
		"Set":   a,
		"Style": template.CSS(style), // our own file, so it needs no escaping
	})
}
