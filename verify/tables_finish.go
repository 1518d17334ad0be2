package verify

import (
	"fmt"
	"slices"

	"pack/internal/mpegts"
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
	if !ts.referenceClock().running() {
		pastGrace = ts.packets > tableGracePackets
	}
	if len(ts.pat) > 0 {
		ts.checkInterval(&ts.lastPAT, psiPATInterval, mpegts.PIDPAT, end, 0)
	}
	for _, p := range ts.programs {
		p.finish()
	}
	every := slices.Concat(ts.retired, ts.programs)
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
			p.reportAbsent(pastGrace)
		}
	}
	ts.checkSomethingWasJudged()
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
	p.log.skip(p.pmtPID, fmt.Sprintf("program %d is listed but absent", p.number))
	if pastGrace {
		p.log.add(psiProgramAbsent, p.pmtPID, place{}, 0, "the PAT lists program %d, and its PMT never comes", p.number)
	}
}

// checkSomethingWasJudged keeps a stream from passing only because it has nothing that the profile judges.
func (ts *tables) checkSomethingWasJudged() {
	hasHEVC := slices.ContainsFunc(ts.streams, func(s *stream) bool { return s.entry.Type == mpegts.TypeHEVC })
	hasMedia := slices.ContainsFunc(ts.streams, func(s *stream) bool { return s.units > 0 && s.kind != kindData })
	switch {
	case !hasHEVC && ts.log.profile.set == cable:
		ts.log.skipEssential(wholeStream,
			"there is no HEVC video, which is what scte215 judges; try the profile h222 or dvb")
	case !hasMedia && !ts.log.incomplete:
		ts.log.skipEssential(wholeStream, "there is no audio or video that could be judged")
	}
}
