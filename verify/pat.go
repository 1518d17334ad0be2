package verify

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	"pack/internal/mpegts"
	"pack/media"
)

const (
	// maxPrograms counts over the whole stream. A full satellite multiplex has about 50.
	maxPrograms = 512
	// networkProgram is the program_number under which the PAT lists the network PID (H.222.0 2.4.4.5).
	networkProgram = 0

	// The PIDs that SCTE 54 7.9.4 allows for PMTs and elementary streams.
	firstCablePID media.PID = 0x0030
	lastCablePID  media.PID = 0x1FEF
)

func (ts *tables) readPAT(s mpegts.Section, raw []byte) error {
	if _, err := mpegts.ParsePAT(s.Body); err != nil {
		return err
	}
	if s.Number > s.Last {
		return fmt.Errorf("the PAT has a section %d, and its last_section_number is %d", s.Number, s.Last)
	}
	ts.checkPATInterval(s, len(raw))
	if changed := ts.checkVersion(mpegts.PIDPAT, ts.pat[s.Number], raw); !changed {
		return nil
	}
	ts.pat[s.Number] = bytes.Clone(raw)
	ts.transportStreamID = s.Extension
	maps.DeleteFunc(ts.pat, func(number uint8, _ []byte) bool { return number > s.Last })
	listed, complete := ts.listedPrograms(s)
	// Until then, a program may only have moved to a section that is yet to come.
	if complete {
		ts.retirePrograms(listed)
	}
	ts.addPrograms(listed)
	ts.adoptStreams()
	ts.rates.tablesChanged()
	return nil
}

// checkPATInterval times each section by itself, since a receiver needs them all.
func (ts *tables) checkPATInterval(s mpegts.Section, length int) {
	if ts.previewing {
		return
	}
	now := ts.now()
	for len(ts.lastPAT) <= int(s.Last) {
		// The wait for a further section counts from the one that announces it.
		ts.lastPAT = append(ts.lastPAT, tableArrival{
			time:    now.start,
			certain: now.certain,
		})
	}
	ts.lastPAT = ts.lastPAT[:int(s.Last)+1]
	ts.checkInterval(&ts.lastPAT[s.Number], psiPATInterval, mpegts.PIDPAT, now, length)
}

// listedPrograms joins the sections that have the version of the latest, and reports whether all have come.
func (ts *tables) listedPrograms(latest mpegts.Section) (listed []mpegts.Program, complete bool) {
	complete = true
	for number := range int(latest.Last) + 1 {
		part, err := mpegts.ParseSection(ts.pat[uint8(number)])
		if err != nil || part.Version != latest.Version {
			complete = false
			continue
		}
		programs, _ := mpegts.ParsePAT(part.Body) // it was parsed when it came
		listed = append(listed, programs...)
	}
	return listed, complete
}

// retirePrograms ends the programs that are no longer listed.
func (ts *tables) retirePrograms(listed []mpegts.Program) {
	var kept []*program
	for _, p := range ts.programs {
		entry := mpegts.Program{
			Number: p.number,
			PID:    p.pmtPID,
		}
		if slices.Contains(listed, entry) {
			kept = append(kept, p)
			continue
		}
		r := ts.reader(p.pmtPID)
		r.programs = slices.DeleteFunc(r.programs, func(other *program) bool { return other == p })
		p.finish()
		ts.retired = append(ts.retired, p)
	}
	ts.programs = kept
}

// addPrograms starts the listed programs that are new.
func (ts *tables) addPrograms(listed []mpegts.Program) {
	for _, entry := range listed {
		r := ts.reader(entry.PID)
		if entry.Number == networkProgram || r.program(entry.Number) != nil {
			continue
		}
		if len(ts.programs)+len(ts.retired) == maxPrograms {
			ts.err = fmt.Errorf("the stream lists more than %d programs, which is pack's limit", maxPrograms)
			return
		}
		if len(r.programs) > 0 {
			ts.log.add(psiSharedPID, r.pid, ts.here(), 0,
				"programs %d and %d share this PMT PID", r.programs[0].number, entry.Number)
		}
		ts.checkPIDRange(entry.PID)
		p := newProgram(ts, entry)
		r.programs = append(r.programs, p)
		ts.programs = append(ts.programs, p)
	}
}

func (ts *tables) checkPIDRange(pid media.PID) {
	if pid < firstCablePID || pid > lastCablePID {
		ts.log.add(tsPIDRange, pid, ts.here(), 0, "PID %#04x is outside 0x0030 to 0x1FEF", uint16(pid))
	}
}
