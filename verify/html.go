package verify

import (
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"strings"
	"sync"

	"pack/media"
)

//go:embed page
var pageFiles embed.FS

var pageTemplate = sync.OnceValue(func() *template.Template {
	page := template.New("report.html").Funcs(template.FuncMap{
		"pid":          formatPID,
		"milliseconds": formatMilliseconds,
		"count":        countFindings,
	})
	return template.Must(page.ParseFS(pageFiles, "page/report.html", "page/decode.html"))
})

func formatPID(pid media.PID) string {
	if pid == wholeStream {
		return "whole stream"
	}
	return fmt.Sprint(pid)
}

func formatMilliseconds(seconds *float64) string { return fmt.Sprintf("%.0f ms", *seconds*1e3) }

func countFindings(list []Finding, severity Severity) (n int) {
	for _, f := range list {
		if f.Severity == severity {
			n++
		}
	}
	return n
}

// WriteHTML writes the report as one page that needs no network. It has plots if Options.Plots was set.
func (r *Report) WriteHTML(w io.Writer) error {
	var script []byte
	for _, name := range []string{"page/plots.js", "page/stack.js", "page/page.js"} {
		part, err := pageFiles.ReadFile(name)
		if err != nil {
			return err
		}
		script = append(script, part...)
	}
	style, err := pageFiles.ReadFile("page/style.css")
	if err != nil {
		return err
	}
	hash := sha256.Sum256(script)
	common, programs, charts := r.pageParts()
	return pageTemplate().Execute(w, map[string]any{
		"Report":      r,
		"Common":      common,
		"Programs":    programs,
		"Name":        strings.ToValidUTF8(r.File, "\uFFFD"),
		"Charts":      charts,
		"Stack":       r.pageStack(),
		"HasPictures": len(r.strips) > 0,
		"Hash":        base64.StdEncoding.EncodeToString(hash[:]),
		// Both are our own files, so they need no escaping.
		"Script": template.JS(script),
		"Style":  template.CSS(style),
	})
}
