package verify

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"pack/internal/mpegts"
	"pack/media"
)

// maxLapsApart bounds the search for the lap in which two renditions meet.
const maxLapsApart = 8

// set is the renditions that can be compared, on one axis of time, and what has been found in them.
type set struct {
	renditions     []*rendition
	videos, audios []*member
	tallies        map[setFindingKey]*setTally
	result         *Alignment
}

type rendition struct {
	index   int
	file    string
	members []*member
	cues    []recordedCue
	// hasVideo says whether start and end are those of the video or of the audio.
	hasVideo   bool
	start, end point
	compared   bool // at some boundary, with another
}

// name is quoted, since it is the user's text.
func (r *rendition) name() string {
	if r.file == "" {
		return fmt.Sprint("rendition ", r.index+1)
	}
	return fmt.Sprintf("%q", r.file)
}

// member is a copy of a track, with its times on the axis of the set.
type member struct {
	track
	rendition *rendition
}

func newSet(reports []*Report) *set {
	s := &set{
		tallies: map[setFindingKey]*setTally{},
		result: &Alignment{
			Schema:     reportSchema,
			Verdict:    Pass,
			Basis:      ByEBP,
			Renditions: []Rendition{},
			Findings:   []SetFinding{},
			Unchecked:  []SetUnchecked{},
			Ignored:    []string{},
			Waived:     []SetFinding{},
		},
	}
	for i, report := range reports {
		s.addReport(i, report)
	}
	slices.Sort(s.result.Ignored)
	s.result.Ignored = slices.Compact(s.result.Ignored)
	marked := slices.ContainsFunc(s.videos, func(m *member) bool { return m.marked() != 0 })
	if len(s.videos) > 0 && !marked {
		s.result.Basis = ByRandomAccess
	}
	return s
}

func (s *set) addReport(index int, report *Report) {
	for _, id := range report.Ignored {
		if strings.HasPrefix(id, "align.") {
			s.result.Ignored = append(s.result.Ignored, id)
		}
	}
	summary := Rendition{
		File:    report.File,
		Verdict: report.Verdict,
		Tracks:  []RenditionTrack{},
	}
	if r := s.newRendition(index, report); r != nil {
		r.describe(&summary, report)
		if len(s.renditions) > 0 {
			r.shift(r.lapsTo(s.renditions[0]))
		}
		s.renditions = append(s.renditions, r)
	}
	s.result.Renditions = append(s.result.Renditions, summary)
}

// whyNoRendition says why a stream cannot be compared at all, or returns "".
func (r *Report) whyNoRendition() string {
	switch {
	case r.recording == nil:
		return "it could not be read, or was not verified as part of a set"
	case r.Container == ProgramStream:
		return "it is a program stream, which has no boundary points: an adaptive set is of transport streams"
	case r.recording.overflowed():
		return fmt.Sprintf("it has more than %d boundaries and the like, which is pack's limit", maxRecorded)
	case len(r.recording.programs) > 1:
		return fmt.Sprintf("it has %d programs, and a rendition is one: choose it by number", len(r.recording.programs))
	case len(r.recording.programs) == 0:
		return "it has no video or audio"
	}
	return ""
}

// newRendition returns nil if the stream cannot be compared.
func (s *set) newRendition(index int, report *Report) *rendition {
	if reason := report.whyNoRendition(); reason != "" {
		s.skipEssential(report.File, wholeStream, reason)
		return nil
	}
	program := report.recording.programs[0]
	r := &rendition{
		index: index,
		file:  report.File,
		cues:  slices.Clone(program.cues),
	}
	byPID := func(a, b *track) int { return cmp.Compare(a.pid, b.pid) }
	for _, t := range slices.SortedStableFunc(slices.Values(program.tracks), byPID) {
		switch {
		case t.coding.kind == kindData:
		case t.timed && !t.scrambled:
			s.addMember(r, t)
		case t.coding.kind == kindVideo:
			s.skipEssential(r.file, t.pid, "the video is scrambled, or has no time stamps")
		default:
			s.skip(r.file, t.pid, "the audio is scrambled, or has no time stamps")
		}
	}
	if len(r.members) == 0 {
		s.skipEssential(r.file, wholeStream, "it has no video or audio that can be compared")
		return nil
	}
	for _, stream := range report.Streams {
		if slices.ContainsFunc(stream.Cues, func(c Cue) bool { return c.PTS == nil && c.Kind != "cancel" }) {
			s.skip(r.file, stream.PID, "cues that have no time")
		}
	}
	r.measure()
	return r
}

func (s *set) addMember(r *rendition, t *track) {
	m := &member{
		track:     *t,
		rendition: r,
	}
	m.marks = slices.Clone(t.marks)
	m.video.accessPoints = slices.Clone(t.video.accessPoints)
	m.audio.runs = slices.Clone(t.audio.runs)
	r.members = append(r.members, m)
	if m.isVideo() {
		r.hasVideo = true
		s.videos = append(s.videos, m)
	} else {
		s.audios = append(s.audios, m)
	}
}

func (t *track) isVideo() bool { return t.coding.kind == kindVideo }

// leaders lists the rendition's video, or else its audio.
func (r *rendition) leaders() []*member {
	return slices.DeleteFunc(slices.Clone(r.members), func(m *member) bool { return m.isVideo() != r.hasVideo })
}

func (r *rendition) measure() {
	for i, m := range r.leaders() {
		end := m.last
		end.time += max(m.video.usualStep(), m.audio.frame.ticks())
		if i == 0 || m.first.time < r.start.time {
			r.start = m.first
		}
		if i == 0 || end.time > r.end.time {
			r.end = end
		}
	}
}

func (r *rendition) describe(summary *Rendition, report *Report) {
	summary.Program = int(report.recording.programs[0].number)
	summary.FirstPTS = pointerTo(int64(mpegts.StampOf(r.start.time)))
	summary.Cues = len(r.cues)
	for _, m := range r.members {
		t := RenditionTrack{
			PID:                m.pid,
			Kind:               string(m.coding.kind),
			Codec:              m.coding.name,
			EBPs:               len(m.marks),
			RandomAccessPoints: len(m.video.accessPoints),
		}
		if m.descriptor != nil {
			t.Descriptor = m.descriptor.String()
		}
		if i := slices.IndexFunc(report.Streams, func(s Stream) bool { return s.PID == m.pid }); i >= 0 {
			t.Format = report.Streams[i].Format
			t.BitRate = report.Streams[i].BitRate
			if m.isVideo() == r.hasVideo {
				summary.Seconds = max(summary.Seconds, report.Streams[i].Seconds)
			}
		}
		summary.Tracks = append(summary.Tracks, t)
	}
}

// landmarks lists the times of the EBPs and the access points.
func (r *rendition) landmarks() map[media.Ticks]bool {
	times := map[media.Ticks]bool{}
	for _, m := range r.members {
		for _, k := range m.marks {
			times[k.time] = true
		}
		for _, p := range m.video.accessPoints {
			times[p.time] = true
		}
	}
	return times
}

// lapsTo is the whole laps that bring r onto the axis of another. That makes their starts nearest, unless another
// choice makes more boundaries meet, as when one begins after a step back in the time base.
func (r *rendition) lapsTo(other *rendition) media.Ticks {
	own, theirs := r.landmarks(), other.landmarks()
	meetings := func(shift media.Ticks) (n int) {
		for t := range own {
			if theirs[t+shift] {
				n++
			}
		}
		return n
	}
	nearest := nearestTo(other.start.time, mpegts.StampOf(r.start.time)) - r.start.time
	best, most := nearest, meetings(nearest)
	for laps := media.Ticks(-maxLapsApart); laps <= maxLapsApart; laps++ {
		shift := nearest + laps*mpegts.StampSpan
		if n := meetings(shift); n > most {
			best, most = shift, n
		}
	}
	return best
}

func (r *rendition) shift(by media.Ticks) {
	r.start.time += by
	r.end.time += by
	for i := range r.cues {
		r.cues[i].time += by
	}
	for _, m := range r.members {
		m.first.time += by
		m.last.time += by
		m.video.readUntil += by
		for i := range m.marks {
			m.marks[i].time += by
		}
		for i := range m.video.accessPoints {
			m.video.accessPoints[i].time += by
		}
		for i := range m.audio.runs {
			m.audio.runs[i].start += by
		}
	}
}
