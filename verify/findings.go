package verify

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/internal/plot"
	"pack/media"
)

// wholeStream stands in for a PID where a finding belongs to none.
const wholeStream = mpegts.PIDNull

// maxSeries bounds the memory that plots take. A stream beyond it is still judged in full.
const maxSeries = 768

type findingKey struct {
	rule *rule
	pid  media.PID
}

type tally struct {
	count   int64
	first   place
	worst   float64
	message string
	marks   *plot.Series
}

// findings collects what the checks report. Repeats are counted, not listed.
type findings struct {
	profile   profile
	ignored   []string
	tallies   map[findingKey]*tally
	unchecked map[Unchecked]bool
	// incomplete is set when video could not be judged.
	incomplete bool
	plotting   bool
	seriesLeft int
	plots      []plot.Plot
}

func newFindings(o Options) (*findings, error) {
	p, err := findProfile(o.Profile)
	if err != nil {
		return nil, err
	}
	for _, id := range o.Ignore {
		if !slices.ContainsFunc(allRules, func(r *rule) bool { return r.id == id }) {
			return nil, fault.Usage.Errorf("there is no rule %q to ignore: pack rules lists them", id)
		}
	}
	f := &findings{
		profile: p, ignored: slices.Compact(slices.Sorted(slices.Values(o.Ignore))),
		tallies: map[findingKey]*tally{}, unchecked: map[Unchecked]bool{},
	}
	if o.Plots {
		f.plotting, f.seriesLeft = true, maxSeries
	}
	return f, nil
}

// useProgramStreamRules judges by H.222.0 alone, since the other profiles are for transport streams.
func (f *findings) useProgramStreamRules(rename bool) {
	own := profiles[len(profiles)-1]
	if !rename && f.profile != own {
		f.skipVideo(wholeStream, "this is a program stream, and "+f.profile.name+" is for transport streams; try the profile h222")
		own.name = f.profile.name
	}
	f.profile = own
}

func (f *findings) applies(r *rule) bool { return r.profiles&f.profile.set != 0 }

// add records that r is broken, if the profile has that rule. The message of the case with the greatest size is kept.
func (f *findings) add(r *rule, pid media.PID, at place, size float64, format string, args ...any) {
	if !f.applies(r) {
		return
	}
	t := f.tallies[findingKey{r, pid}]
	if t == nil {
		t = &tally{first: at, worst: math.Inf(-1), marks: f.series()}
		f.tallies[findingKey{r, pid}] = t
	}
	if t.count++; at.packet < t.first.packet {
		t.first = at
	}
	t.marks.Add(at.time.seconds(), 1)
	f.worsen(r, pid, size, format, args...)
}

// worsen is add for a fault that has been counted and is still growing.
func (f *findings) worsen(r *rule, pid media.PID, size float64, format string, args ...any) {
	if t := f.tallies[findingKey{r, pid}]; t != nil && size > t.worst {
		t.worst, t.message = size, fmt.Sprintf(format, args...)
	}
}

// skip records that something was not judged.
func (f *findings) skip(pid media.PID, reason string) { f.unchecked[Unchecked{pid, reason}] = true }

// skipVideo is skip for something without which the stream cannot pass.
func (f *findings) skipVideo(pid media.PID, reason string) {
	f.skip(pid, reason)
	f.incomplete = true
}

// series returns nil unless plots are wanted.
func (f *findings) series() *plot.Series {
	if f.seriesLeft == 0 {
		return nil
	}
	f.seriesLeft--
	return plot.NewSeries(0.001)
}

// plot adds a chart, marked where the rules were broken.
func (f *findings) plot(pid media.PID, title, unit string, s *plot.Series, limits []float64, rules ...*rule) {
	if s == nil || len(s.Min) == 0 {
		return
	}
	p := plot.Plot{PID: pid, Title: title, Unit: unit, Limits: limits, Series: s}
	for _, r := range rules {
		if t := f.tallies[findingKey{r, pid}]; t != nil && t.marks != nil {
			p.Marks = append(p.Marks, t.marks)
		}
	}
	f.plots = append(f.plots, p)
}

func (f *findings) report() *Report {
	r := &Report{
		Schema: 1, Container: TransportStream, Profile: f.profile.name, Verdict: Pass, Ignored: append([]string{}, f.ignored...), plots: f.plots,
		Findings: []Finding{}, Waived: []Finding{}, Unchecked: []Unchecked{}, Programs: []Program{}, Streams: []Stream{},
	}
	if f.incomplete {
		r.Verdict = Incomplete
	}
	for key, t := range f.tallies {
		finding := Finding{
			Rule: key.rule.id, Severity: key.rule.severity, Clause: key.rule.clause, PID: key.pid, Count: t.count,
			First:   Position{int64(t.first.packet), rounded(max(t.first.time, 0))},
			Message: t.message + ". Usual cure: " + key.rule.cure + ".",
		}
		if slices.Contains(f.ignored, finding.Rule) {
			r.Waived = append(r.Waived, finding)
			continue
		}
		if r.Findings = append(r.Findings, finding); finding.Severity == Error {
			r.Verdict = Fail
		}
	}
	for u := range f.unchecked {
		r.Unchecked = append(r.Unchecked, u)
	}
	errorsFirst := func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.Severity, b.Severity), strings.Compare(a.Rule, b.Rule), cmp.Compare(a.PID, b.PID))
	}
	slices.SortFunc(r.Findings, errorsFirst)
	slices.SortFunc(r.Waived, errorsFirst)
	slices.SortFunc(r.Unchecked, func(a, b Unchecked) int {
		return cmp.Or(cmp.Compare(a.PID, b.PID), strings.Compare(a.Reason, b.Reason))
	})
	return r
}

// rounded gives t in seconds, to the microsecond.
func rounded(t instant) float64 { return math.Round(t.seconds()*1e6) / 1e6 }
