package verify

import (
	"cmp"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"
	"sync"

	"pack/internal/plot"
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

// maxPlotBuckets keeps the page under 5 MB however long the stream is: a bucket takes at most 11 bytes.
const maxPlotBuckets = 280_000

// WriteHTML writes the report as one page that needs no network. It has plots if Options.Plots was set.
func (r *Report) WriteHTML(w io.Writer) error {
	script, err := pageFiles.ReadFile("page/plots.js")
	if err != nil {
		return err
	}
	style, err := pageFiles.ReadFile("page/style.css")
	if err != nil {
		return err
	}
	hash := sha256.Sum256(script)
	common, programs := r.ByProgram()
	return pageTemplate().Execute(w, map[string]any{
		"Report":   r,
		"Common":   common,
		"Programs": programs,
		"Name":     strings.ToValidUTF8(r.File, "\uFFFD"),
		"Charts":   r.charts(),
		"Strips":   r.pageStrips(),
		"Hash":     base64.StdEncoding.EncodeToString(hash[:]),
		// Both are our own files, so they need no escaping.
		"Script": template.JS(script),
		"Style":  template.CSS(style),
	})
}

// charts puts each stream's plots together, in the order of the PMT. Those of tables and the rest come after.
func (r *Report) charts() []plot.Chart {
	rank := func(p plot.Plot) int {
		if i := slices.IndexFunc(r.Streams, func(s Stream) bool { return s.PID == p.PID }); i >= 0 {
			return i
		}
		return len(r.Streams) + int(p.PID)
	}
	plots := slices.Clone(r.plots)
	slices.SortStableFunc(plots, func(a, b plot.Plot) int { return cmp.Compare(rank(a), rank(b)) })
	charts := []plot.Chart{}
	for _, p := range plots {
		charts = append(charts, p.Chart(maxPlotBuckets/len(plots)))
	}
	return charts
}
