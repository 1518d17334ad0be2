package verify

import (
	"fmt"
	"slices"

	"pack/internal/mpegts"
	"pack/media"
)

const (
	// tableGrace is how long a stream must be before a missing table is a fault, not just a short capture.
	tableGrace = 500 * millisecond
	// tableGracePackets stands in for it where there is no clock. It is half a second at 15 Mbit/s.
	tableGracePackets = 5000
)

// finish ends every program, reports what never came, and returns the summaries.
func (ts *tables) finish() (programs []Program, streams []Stream) {
	end := ts.now()
	pastGrace := end.end > tableGrace
	if !ts.timeline.clock.running() {
		pastGrace = ts.packets > tableGracePackets
	}
	if len(ts.pat) > 0 {
		for i := range ts.lastPAT {
			ts.checkInterval(&ts.lastPAT[i], psiPATInterval, mpegts.PIDPAT, end, 0)
		}
	}
	for _, p := range ts.programs {
		p.finish()
	}
	every := slices.Concat(ts.retired, ts.programs)
	claimClockPIDs(every)
	for _, p := range every {
		programs = append(programs, p.summary())
	}
	for _, s := range ts.streams {
		streams = append(streams, s.summary)
	}

	if !slices.ContainsFunc(every, (*program).hasPMT) {
		ts.reportNoTables(pastGrace)
		return programs, streams
	}
	for _, p := range every {
		if !p.hasPMT() {
			p.alone(func() { p.reportAbsent(pastGrace) })
		}
	}
	ts.checkSomethingWasJudged(every)
	return programs, streams
}

func (ts *tables) reportNoTables(pastGrace bool) {
	pid := wholeStream
	table := "PMT"
	if len(ts.pat) == 0 {
		pid = mpegts.PIDPAT
		table = "PAT"
	}
	ts.log.skipEssential(pid, "there is no "+table+", so no stream could be judged")
	if pastGrace {
		ts.log.add(psiMissing, pid, place{}, 0, "the stream has no %s", table)
	}
}

// reportAbsent reports a program whose PMT never came, in a stream where others did.
func (p *program) reportAbsent(pastGrace bool) {
	if p.pids[p.pmtPID].packets > 0 {
		p.log.skipEssential(p.pmtPID, fmt.Sprintf("program %d has no readable PMT", p.number))
		return
	}
	cameAtAnotherTime := slices.ContainsFunc(slices.Concat(p.retired, p.programs), func(other *program) bool {
		return other.number == p.number && other.hasPMT()
	})
	p.log.addUnchecked(p.pmtPID, fmt.Sprintf("program %d is listed but absent", p.number), !cameAtAnotherTime)
	if pastGrace {
		p.log.add(psiProgramAbsent, p.pmtPID, place{}, 0, "the PAT lists program %d, and its PMT never comes", p.number)
	}
}

// checkSomethingWasJudged keeps a stream from passing only because it has nothing that the profile judges.
// It does the same for each program of a multiplex, which leaves the verdict of the whole as it is.
func (ts *tables) checkSomethingWasJudged(programs []*program) {
	if reason := ts.log.whyNothingWasJudged(ts.streams, ts.log.incomplete); reason != "" {
		ts.log.skipEssential(wholeStream, reason)
		return
	}
	pids := map[uint16][]media.PID{} // by program number, which may have had several entries
	for _, p := range programs {
		pids[p.number] = append(pids[p.number], p.everListed...)
	}
	for _, p := range programs {
		own := slices.DeleteFunc(slices.Clone(ts.streams), func(s *stream) bool {
			return !slices.Contains(pids[p.number], s.pid)
		})
		explained := slices.ContainsFunc(own, func(s *stream) bool { return ts.log.lacksEssential(s.pid) })
		if reason := ts.log.whyNothingWasJudged(own, explained); reason != "" && p.hasPMT() {
			p.alone(func() { p.log.addUnchecked(p.pmtPID, reason, true) })
		}
	}
}

// whyNothingWasJudged returns "" if something was. explained says that another line gives the cause already.
func (f *findings) whyNothingWasJudged(streams []*stream, explained bool) string {
	hasHEVC := slices.ContainsFunc(streams, func(s *stream) bool { return s.entry.Type == mpegts.TypeHEVC })
	hasMedia := slices.ContainsFunc(streams, func(s *stream) bool { return s.units > 0 && s.kind != kindData })
	switch {
	case !hasHEVC && f.profile.set == cable:
		return "there is no HEVC video, which is what scte215 judges; try the profile h222 or dvb"
	case !hasMedia && !explained:
		return "there is no audio or video that could be judged"
	}
	return ""
}

// lacksEssential reports whether the PID has something unchecked that keeps its programs from passing.
func (f *findings) lacksEssential(pid media.PID) bool {
	for u, essential := range f.unchecked {
		if essential && u.PID == pid {
			return true
		}
	}
	return false
}
