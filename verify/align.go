package verify

import (
	"cmp"
	"fmt"
	"slices"

	"pack/media"
)

// Basis says what stands for the boundaries of a set.
type Basis string

// ByRandomAccess is for a set in which no video has an EBP.
const (
	ByEBP          Basis = "ebp"
	ByRandomAccess Basis = "random_access"
)

// Alignment is the result of holding the renditions of an adaptive set against each other. Its JSON form gains fields
// but never loses or changes one.
type Alignment struct {
	Schema int `json:"schema"`
	// Verdict is that of the align.* rules alone. Incomplete means that there is no error, but a rendition could not
	// be compared.
	Verdict Verdict `json:"verdict"`
	Basis   Basis   `json:"basis"`
	// Boundaries counts the times at which renditions were compared: those of the video, or else of the audio.
	Boundaries int            `json:"boundaries"`
	Renditions []Rendition    `json:"renditions"`
	Findings   []SetFinding   `json:"findings"`
	Unchecked  []SetUnchecked `json:"unchecked"`
	// Ignored lists the rules that were waived, and Waived what they found. Neither affects the verdict.
	Ignored []string     `json:"ignored"`
	Waived  []SetFinding `json:"waived"`
}

// Rendition is what was found in one stream of a set.
type Rendition struct {
	File string `json:"file"`
	// Verdict is that of the stream by itself.
	Verdict Verdict `json:"verdict"`
	Program int     `json:"program,omitempty"`
	// FirstPTS and Seconds are of its video, or else of its audio. FirstPTS is nil if it could not be compared.
	FirstPTS *int64           `json:"first_pts,omitempty"`
	Seconds  float64          `json:"seconds"`
	Cues     int              `json:"cues"` // splice points, with the ends of durations
	Tracks   []RenditionTrack `json:"tracks"`
}

// RenditionTrack is the video, or one audio stream, of a rendition.
type RenditionTrack struct {
	PID     media.PID     `json:"pid"`
	Kind    string        `json:"kind"` // "video" or "audio"
	Codec   string        `json:"codec"`
	Format  string        `json:"format,omitempty"` // for reading
	BitRate media.BitRate `json:"bit_rate,omitempty"`
	EBPs    int           `json:"ebps"`
	// RandomAccessPoints is 0 for audio.
	RandomAccessPoints int `json:"random_access_points"`
	// Descriptor is its EBP descriptor, decoded for reading, or "".
	Descriptor string `json:"descriptor,omitempty"`
}

// SetFinding is one rule broken on one PID of one rendition. Message and First are of the first case.
type SetFinding struct {
	File string `json:"file"`
	Finding
}

// SetUnchecked is something that was not compared. File is "" if it is about the whole set.
type SetUnchecked struct {
	File string `json:"file"`
	Unchecked
}

// Align judges the streams of these reports as one adaptive set. Each must have been verified with Options.Aligned, and
// with Options.Program if it has several. Findings name them by their File. A rule that any of them ignored is waived.
func Align(reports ...*Report) *Alignment {
	s := newSet(reports)
	for _, r := range s.renditions {
		for _, m := range r.members {
			s.checkMarks(m)
			s.checkDescriptor(m)
			s.checkSpacing(m)
		}
		s.checkCueBoundaries(r)
	}
	s.checkSpans()
	s.compareVideo()
	s.checkFrameRates()
	s.compareAudio()
	s.compareCues()
	s.checkCompared()
	return s.finish()
}

// Reword is as for Report.
func (a *Alignment) Reword(reword func(string) string) {
	for _, list := range [][]SetFinding{a.Findings, a.Waived} {
		for i := range list {
			list[i].Message = reword(list[i].Message)
		}
	}
	for i := range a.Unchecked {
		a.Unchecked[i].Reason = reword(a.Unchecked[i].Reason)
	}
}

type setFindingKey struct {
	findingKey
	rendition *rendition
}

// setTally sums up the cases in which one rule is broken on one PID of one rendition.
type setTally struct {
	tally
	key      setFindingKey
	earliest media.Ticks
	// times keeps a boundary that is in several partitions from counting twice.
	times map[media.Ticks]bool
}

// add records that a rule is broken at a point of a rendition.
func (s *set) add(r *rule, in *rendition, pid media.PID, p point, format string, args ...any) *setTally {
	key := setFindingKey{keyOf(r, pid), in}
	t := s.tallies[key]
	if t == nil {
		t = &setTally{
			key:   key,
			times: map[media.Ticks]bool{},
		}
		s.tallies[key] = t
	}
	if t.count == 0 || p.time < t.earliest {
		t.earliest = p.time
		t.first = p.at
		t.message = fmt.Sprintf(format, args...)
	}
	if !t.times[p.time] {
		t.times[p.time] = true
		t.count++
	}
	return t
}

// report is add for a track.
func (s *set) report(r *rule, m *member, p point, format string, args ...any) *setTally {
	return s.add(r, m.rendition, m.pid, p, format, args...)
}

// skip records that something was not compared.
func (s *set) skip(file string, pid media.PID, reason string) {
	u := SetUnchecked{File: file}
	u.PID = pid
	u.Reason = reason
	s.result.Unchecked = append(s.result.Unchecked, u)
}

// skipEssential is skip for something without which the set cannot pass.
func (s *set) skipEssential(file string, pid media.PID, reason string) {
	s.skip(file, pid, reason)
	s.result.Verdict = Incomplete
}

func (s *set) finish() *Alignment {
	a := s.result
	var tallies []*setTally
	for _, t := range s.tallies {
		tallies = append(tallies, t)
	}
	slices.SortFunc(tallies, func(x, y *setTally) int {
		return cmp.Or(
			cmp.Compare(x.key.rule.severity, y.key.rule.severity), // "error" sorts before "warning"
			cmp.Compare(x.key.rule.id, y.key.rule.id),
			cmp.Compare(x.key.rendition.index, y.key.rendition.index),
			cmp.Compare(x.key.pid, y.key.pid),
		)
	})
	for _, t := range tallies {
		f := SetFinding{
			File:    t.key.rendition.file,
			Finding: t.finding(t.key.findingKey),
		}
		if slices.Contains(a.Ignored, f.Rule) {
			a.Waived = append(a.Waived, f)
			continue
		}
		a.Findings = append(a.Findings, f)
		if f.Severity == Error {
			a.Verdict = Fail
		}
	}
	return a
}
