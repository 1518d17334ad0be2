package verify

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"pack/internal/essence"
	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/internal/plot"
	"pack/media"
)

const (
	// wholeStream stands in for a PID where a finding belongs to none.
	wholeStream = mpegts.PIDNull
	// reportSchema is Report.Schema.
	reportSchema = 1
	// maxSeries bounds the memory that plots take. A stream beyond it is still judged in full.
	maxSeries = 4096
	// Series after the first fineSeries have only coarseBuckets. A page with so many would thin them anyway.
	fineSeries    = 128
	coarseBuckets = 1024
	// finestBucketSeconds is the resolution at which a series starts.
	finestBucketSeconds = 0.001
)

type findingKey struct {
	rule *rule
	pid  media.PID
}

// tally sums up the cases in which one rule is broken on one PID.
type tally struct {
	count   int64
	first   place
	worst   float64 // the greatest size
	message string  // of that case
	marks   *plot.Series
	program int // set if every case is that program's own
}

// findings collects what the checks report. Repeats are counted, not listed.
type findings struct {
	profile   profile
	limits    Limits
	ignored   []string // rule ids
	tallies   map[findingKey]*tally
	unchecked map[Unchecked]bool // true if its programs cannot pass without it
	// incomplete is set when something could not be judged without which the stream cannot pass.
	incomplete bool

	// only is Options.Program.
	only int
	// subject is set during the checks that are about one program.
	subject int

	decoding *decoding    // nil unless the streams are decoded
	essence  *essence.Log // may be nil
	// recording is nil without Options.Aligned.
	recording *recording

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
		profile:   p,
		limits:    o.Limits.beyondProfile(p),
		ignored:   slices.Compact(slices.Sorted(slices.Values(o.Ignore))),
		tallies:   map[findingKey]*tally{},
		unchecked: map[Unchecked]bool{},
		only:      o.Program,
		plotting:  o.Plots,
		decoding:  newDecoding(o.Decoder),
		essence:   o.Essence,
	}
	if o.Plots {
		f.seriesLeft = maxSeries
	}
	return f, nil
}

// useProgramStreamRules judges by H.222.0 alone, since the other profiles are for transport streams.
// If the caller asked for one of them, the report keeps its name and the stream cannot pass.
func (f *findings) useProgramStreamRules(defaultProfile bool) {
	asked := f.profile
	f.profile = h222Profile
	f.useProgramStreamLimits()
	if !defaultProfile && asked != h222Profile {
		f.profile.name = asked.name
		f.skipEssential(wholeStream,
			"this is a program stream, and "+asked.name+" is for transport streams; try the profile h222")
	}
}

// judges reports whether the report covers a program. It always covers the whole stream, which is 0.
func (f *findings) judges(program int) bool { return f.only == 0 || program == 0 || program == f.only }

func keyOf(r *rule, pid media.PID) findingKey {
	return findingKey{
		rule: r,
		pid:  pid,
	}
}

// add records that r is broken, if the profile has that rule. size says how badly, in any unit that the rule keeps
// to, or is 0. The report keeps the message of the first case of the greatest size.
func (f *findings) add(r *rule, pid media.PID, at place, size float64, format string, args ...any) {
	if !r.appliesTo(f.profile) || !f.judges(f.subject) {
		return
	}
	t := f.tallies[keyOf(r, pid)]
	if t == nil {
		t = &tally{
			first:   at,
			worst:   math.Inf(-1),
			marks:   f.series(),
			program: f.subject,
		}
		f.tallies[keyOf(r, pid)] = t
	}
	t.count++
	if t.program != f.subject {
		t.program = 0
	}
	if at.packet < t.first.packet {
		t.first = at
	}
	t.marks.Add(at.time.seconds(), 1)
	f.worsen(r, pid, size, format, args...)
}

// worsen is add for a fault that has been counted and is still growing.
func (f *findings) worsen(r *rule, pid media.PID, size float64, format string, args ...any) {
	if t := f.tallies[keyOf(r, pid)]; t != nil && size > t.worst {
		t.worst = size
		t.message = fmt.Sprintf(format, args...)
	}
}

// skip records that something was not judged.
func (f *findings) skip(pid media.PID, reason string) { f.addUnchecked(pid, reason, false) }

// addUnchecked is skip. If essential, the programs of the PID cannot pass, although the stream as a whole may.
func (f *findings) addUnchecked(pid media.PID, reason string, essential bool) {
	u := Unchecked{
		PID:     pid,
		Reason:  reason,
		Program: f.subject,
	}
	f.unchecked[u] = f.unchecked[u] || essential
}

// skipEssential is skip for something without which the stream cannot pass, such as its video.
func (f *findings) skipEssential(pid media.PID, reason string) {
	f.addUnchecked(pid, reason, true)
	f.incomplete = true
}

// series returns nil unless plots are wanted.
func (f *findings) series() *plot.Series {
	if f.seriesLeft == 0 {
		return nil
	}
	f.seriesLeft--
	if maxSeries-f.seriesLeft > fineSeries {
		return plot.NewCoarseSeries(finestBucketSeconds, coarseBuckets)
	}
	return plot.NewSeries(finestBucketSeconds)
}

// plot adds a chart, marked where the rules were broken.
func (f *findings) plot(pid media.PID, title, unit string, s *plot.Series, limits []float64, rules ...*rule) {
	if s == nil || len(s.Min) == 0 {
		return
	}
	p := plot.Plot{
		PID:    pid,
		Title:  title,
		Unit:   unit,
		Limits: limits,
		Series: s,
	}
	for _, r := range rules {
		if t := f.tallies[keyOf(r, pid)]; t != nil && t.marks != nil {
			p.Marks = append(p.Marks, t.marks)
		}
	}
	f.plots = append(f.plots, p)
}

// report gives the verdict and the findings. Its lists are never nil, so that JSON has [] and not null.
func (f *findings) report() *Report {
	r := &Report{
		Schema:    reportSchema,
		Container: TransportStream,
		Profile:   f.profile.name,
		Verdict:   Pass,
		Findings:  []Finding{},
		Unchecked: slices.AppendSeq([]Unchecked{}, maps.Keys(f.unchecked)),
		Ignored:   append([]string{}, f.ignored...),
		Waived:    []Finding{},
		Programs:  []Program{},
		Streams:   []Stream{},
		plots:     f.plots,
		essential: map[Unchecked]bool{},
	}
	for u, essential := range f.unchecked {
		if essential {
			r.essential[u.subject()] = true
		}
	}
	f.decoding.addTo(r)
	if f.incomplete {
		r.Verdict = Incomplete
	}
	for key, t := range f.tallies {
		finding := t.finding(key)
		if slices.Contains(f.ignored, finding.Rule) {
			r.Waived = append(r.Waived, finding)
			continue
		}
		r.Findings = append(r.Findings, finding)
		if finding.Severity == Error {
			r.Verdict = Fail
		}
	}
	slices.SortFunc(r.Findings, errorsFirst)
	slices.SortFunc(r.Waived, errorsFirst)
	slices.SortFunc(r.Unchecked, func(a, b Unchecked) int {
		return cmp.Or(cmp.Compare(a.PID, b.PID), cmp.Compare(a.Reason, b.Reason), cmp.Compare(a.Program, b.Program))
	})
	return r
}

func (t *tally) finding(key findingKey) Finding {
	return Finding{
		Rule:     key.rule.id,
		Severity: key.rule.severity,
		Clause:   key.rule.clause,
		PID:      key.pid,
		Count:    t.count,
		First: Position{
			Packet:  int64(t.first.packet),
			Seconds: max(t.first.time, 0).roundedSeconds(),
		},
		Message: t.message + ". Usual cure: " + key.rule.cure + ".",
		Program: t.program,
	}
}

func errorsFirst(a, b Finding) int {
	return cmp.Or(
		cmp.Compare(a.Severity, b.Severity), // "error" sorts before "warning"
		cmp.Compare(a.Rule, b.Rule),
		cmp.Compare(a.PID, b.PID),
	)
}
