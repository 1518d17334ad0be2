package verify

import (
	"encoding/binary"
	"slices"

	"pack/internal/mpegts"
	"pack/media"
)

// notePIDs adds the PIDs that the PMT in force gives the program.
func (p *program) notePIDs() {
	if !slices.Contains(p.clockPIDs, p.pmt.PCRPID) {
		p.clockPIDs = append(p.clockPIDs, p.pmt.PCRPID)
	}
	for _, pid := range p.listedPIDs() {
		p.notePID(pid)
	}
}

// listedPIDs are those of the streams and the ECMs in the PMT in force.
func (p *program) listedPIDs() []media.PID {
	pids := appendECMPIDs(nil, p.pmt.Descriptors)
	for _, e := range p.pmt.Streams {
		pids = append(pids, e.PID)
		pids = appendECMPIDs(pids, e.Descriptors)
	}
	return pids
}

// appendECMPIDs reads CA descriptors: CA_system_ID (16) | reserved (3) | CA_PID (13) (H.222.0 2.6.16).
func appendECMPIDs(pids []media.PID, loop mpegts.Descriptors) []media.PID {
	const pidStart, pidEnd = 2, 4
	for _, d := range loop {
		if d.Tag == mpegts.TagCA && len(d.Data) >= pidEnd {
			pids = append(pids, media.PID(binary.BigEndian.Uint16(d.Data[pidStart:]))&mpegts.PIDNull)
		}
	}
	return pids
}

// notePID leaves out the PIDs that belong to the whole stream, whatever a table says.
func (p *program) notePID(pid media.PID) {
	if pid <= lastSystemPID || pid == wholeStream {
		return
	}
	if i, found := slices.BinarySearch(p.everListed, pid); !found {
		p.everListed = slices.Insert(p.everListed, i, pid)
	}
}

// claimClockPIDs gives each program the PIDs that carry only its PCR. Taking the PCR from another program's video
// does not make that video its own.
func claimClockPIDs(programs []*program) {
	listed := map[media.PID]bool{}
	for _, p := range programs {
		for _, pid := range p.everListed {
			listed[pid] = true
		}
	}
	for _, p := range programs {
		for _, pid := range p.clockPIDs {
			if !listed[pid] {
				p.notePID(pid)
			}
		}
	}
}

// alone runs checks whose findings are this program's own, even on a PID that others share.
func (p *program) alone(check func()) {
	p.log.subject = int(p.number)
	check()
	p.log.subject = 0
}

// isJudged is false if Options.Program names another.
func (p *program) isJudged() bool { return p.log.judges(int(p.number)) }

// adoptStreams goes on judging the shared streams that one program has dropped, and another still lists.
func (ts *tables) adoptStreams() {
	isDropped := func(e mpegts.Stream) bool { return ts.pid(e.PID).stream == nil }
	for _, p := range ts.programs {
		if p.isJudged() && slices.ContainsFunc(p.pmt.Streams, isDropped) {
			p.startModels(p.addStreams())
		}
	}
}
