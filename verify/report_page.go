package verify

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"pack/internal/mpegts"
	"pack/internal/plot"
	"pack/media"
)

// Together with the thumbnails, these keep the page under 5 MB however long the stream is.
const (
	// maxPlotBuckets is for all plots. A bucket takes at most 11 bytes.
	maxPlotBuckets = 280_000
	// maxMultiplexBuckets stands in for it where there is also a stack, and the text of many programs.
	maxMultiplexBuckets = 200_000
	// maxStackBuckets is for all bands. A bucket takes 6 bytes.
	maxStackBuckets = 48_000
)

// pagePart is the report of one program, or of the whole stream, as page/report.html reads it.
type pagePart struct {
	*Report
	Charts []int // places in the page's list of charts
	Strips []pageStrip
}

// pageStack is the programs' rates as the page and its script read them.
type pageStack struct {
	Seconds    float64       `json:"seconds"`
	Span       float64       `json:"span"` // seconds in each bucket
	PacketBits int           `json:"packet_bits"`
	MuxRate    media.BitRate `json:"mux_rate"`
	Bands      []pageBand    `json:"bands"` // from the bottom up
}

type pageBand struct {
	Kind    string `json:"kind"`
	Label   string `json:"label"`
	Program int    `json:"program"` // 0 unless the band is one program's own
	Packets []byte `json:"packets"` // in each bucket, as little-endian floats
}

// orderedPlots puts each stream's plots together, in the order of the PMT. Those of tables and the rest come after.
func (r *Report) orderedPlots() []plot.Plot {
	ranks := map[media.PID]int{}
	for i, s := range slices.Backward(r.Streams) {
		ranks[s.PID] = i
	}
	rank := func(p plot.Plot) int {
		if i, found := ranks[p.PID]; found {
			return i
		}
		return len(r.Streams) + int(p.PID)
	}
	plots := slices.Clone(r.plots)
	slices.SortStableFunc(plots, func(a, b plot.Plot) int { return cmp.Compare(rank(a), rank(b)) })
	return plots
}

// pageParts deals the charts and the pictures out to the parts of ByProgram. A chart of a shared PID is stored once.
func (r *Report) pageParts() (common pagePart, programs []pagePart, charts []plot.Chart) {
	whole, parts := r.ByProgram()
	buckets := maxPlotBuckets
	if len(parts) > 0 {
		buckets = maxMultiplexBuckets
	}
	charts = []plot.Chart{}
	places := map[*plot.Series]int{}
	for i, p := range r.orderedPlots() {
		charts = append(charts, p.Chart(buckets/len(r.plots)))
		places[p.Series] = i
	}
	strips := r.pageStrips()
	partOf := func(part *Report) pagePart {
		shown := pagePart{Report: part}
		for _, p := range part.plots {
			shown.Charts = append(shown.Charts, places[p.Series])
		}
		slices.Sort(shown.Charts)
		for _, strip := range strips {
			if slices.ContainsFunc(part.Streams, func(s Stream) bool { return s.PID == strip.PID }) {
				shown.Strips = append(shown.Strips, strip)
			}
		}
		return shown
	}
	for _, part := range parts {
		programs = append(programs, partOf(part))
	}
	return partOf(whole), programs, charts
}

// ServiceName is the last name that the part's program had.
func (p pagePart) ServiceName() string { return p.serviceName(p.Program) }

// BrokenRules lists each rule with an error once.
func (p pagePart) BrokenRules() (ids []string) {
	for _, f := range p.Findings {
		if f.Severity == Error {
			ids = append(ids, f.Rule)
		}
	}
	return slices.Compact(ids)
}

func (r *Report) serviceName(number int) (name string) {
	for _, p := range r.Programs {
		if p.Number == number {
			name = cmp.Or(p.Name, name)
		}
	}
	return name
}

// pageStack returns nil unless the report is of a multiplex that could be timed.
func (r *Report) pageStack() *pageStack {
	if r.rates == nil || len(r.programNumbers()) < 2 || r.Seconds <= 0 {
		return nil
	}
	stack := &pageStack{
		Seconds:    r.Seconds,
		PacketBits: mpegts.PacketSize * bitsPerByte,
		MuxRate:    r.MuxRate,
	}
	var bands []*plot.Band
	for _, band := range r.rates.stacked() {
		shown := pageBand{
			Kind:  band.kind.String(),
			Label: r.labelOf(band),
		}
		if band.kind == programBand {
			shown.Program = band.programs[0]
		}
		stack.Bands = append(stack.Bands, shown)
		bands = append(bands, band.Band)
	}
	counts, span := r.rates.stack.Thinned(bands, maxStackBuckets)
	stack.Span = span
	for i := range counts {
		stack.Bands[i].Packets = counts[i]
	}
	return stack
}

func (r *Report) labelOf(band *rateBand) string {
	switch band.kind {
	case programBand:
		return strings.TrimSpace(fmt.Sprint(band.programs[0], " ", r.serviceName(band.programs[0])))
	case sharedBand:
		var numbers []string
		for _, number := range band.programs {
			numbers = append(numbers, strconv.Itoa(number))
		}
		return "Shared by " + cmp.Or(strings.Join(numbers, ", "), "other programs")
	case unlistedBand:
		return "PIDs in no PMT"
	case tableBand:
		return "Tables"
	default:
		return "Null packets"
	}
}
