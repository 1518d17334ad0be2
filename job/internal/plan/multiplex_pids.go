package plan

import (
	"cmp"
	"slices"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/mpegts"
	"pack/media"
)

// pidStride is how far each program's PIDs lie above those of the one before, so that they differ in one hex digit.
const pidStride = 16

// assignPIDs gives each program the first free block from its place on. A PID of its own is never moved.
func (m *multiplexPlanner) assignPIDs() error {
	owners := map[media.PID]*planner{}
	for i, p := range m.planners {
		for _, pid := range m.Members[i].Seat.pids(len(p.program.Audio)) {
			if owner := owners[pid]; owner != nil && owner != p {
				return p.pidClash(pid, owner)
			}
			owners[pid] = p
		}
	}
	for i, p := range m.planners {
		if err := p.takeBlock(m.Members[i].Seat, i, owners); err != nil {
			return err
		}
		for _, pid := range p.program.PIDs() {
			owners[pid] = p
		}
	}
	return nil
}

// pids lists those that a program with this many audio tracks has asked for.
func (s Seat) pids(tracks int) []media.PID {
	all := []media.PID{s.PMTPID, s.VideoPID, s.CuePID}
	for track := 0; s.AudioPID != 0 && track < tracks; track++ {
		all = append(all, s.AudioPID+media.PID(track))
	}
	return slices.DeleteFunc(all, func(pid media.PID) bool { return pid == 0 })
}

func (p *planner) takeBlock(seat Seat, block int, owners map[media.PID]*planner) error {
	start := p.profile
	isTaken := func(pid media.PID) bool { return owners[pid] != nil && owners[pid] != p }
	var clash media.PID
	for ; ; block++ {
		p.profile = seat.shifted(start, media.PID(block*pidStride))
		if err := p.assignPIDs(); err != nil {
			return p.own(err)
		}
		pids := p.program.PIDs()
		if last := p.lastPID(); slices.Max(pids) > last {
			return p.own(fault.Usage.Errorf("its PIDs would run to %d, and the last is %d: "+
				"lower [PMTPID], [VideoPID], [AudioPID] or [CuePID], from which each program counts on", slices.Max(pids), last))
		}
		index := slices.IndexFunc(pids, isTaken)
		switch {
		case index < 0:
			return nil
		case pids[index] == clash: // it follows one of the program's own, and does not move
			return p.pidClash(clash, owners[clash])
		}
		clash = pids[index]
	}
}

func (p *planner) lastPID() media.PID {
	if p.profile.Base == constrain.SCTE215 {
		return mpegts.LastCablePID
	}
	return mpegts.LastPID
}

func (s Seat) shifted(p constrain.Profile, by media.PID) constrain.Profile {
	p.PMTPID = cmp.Or(s.PMTPID, p.PMTPID+by)
	p.VideoPID = cmp.Or(s.VideoPID, p.VideoPID+by)
	p.AudioPID = cmp.Or(s.AudioPID, p.AudioPID+by)
	if p.CuePID != 0 {
		p.CuePID = cmp.Or(s.CuePID, p.CuePID+by)
	}
	return p
}

func (p *planner) pidClash(pid media.PID, owner *planner) error {
	return p.own(fault.Usage.Errorf("PID %d is program %d's too: change [PMTPID], [VideoPID], [AudioPID] or [CuePID]",
		pid, owner.profile.Program))
}
