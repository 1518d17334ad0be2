package plan

import (
	"fmt"
	"slices"

	"pack/internal/cues"
	"pack/internal/fault"
	"pack/media"
)

// Cues is a program's SCTE 35 stream.
type Cues struct {
	// PID is 0 if there are no sections.
	PID media.PID
	// Sections has each one's time of sending as its DTS.
	Sections []media.Unit
}

func (p *planner) chooseCues() error {
	schedule := cues.Schedule{
		Rate:   p.program.Video.Format().FrameRate,
		Start:  p.program.Start,
		Length: p.program.Length,
		Window: p.program.Window,
	}
	if p.spec.Mode.Copy {
		schedule.Snap = p.nearestRandomAccess
	}
	schedule.AddSource(p.facts.Cues, p.facts.FrameRate)
	if p.spec.CueFile != "" {
		if err := p.addCueList(&schedule); err != nil {
			return fault.Input.Wrap(fmt.Errorf("cues %q: %w", p.spec.CueFile, err))
		}
	}
	slices.Sort(schedule.Pictures)
	p.program.Video.Cadence.Splices = slices.Compact(schedule.Pictures)
	p.program.Video.Rates.CuePackets = schedule.PeakPackets()
	p.program.Cues.Sections = schedule.Sections
	p.notes.Merge(schedule.Notes)
	return nil
}

func (p *planner) addCueList(schedule *cues.Schedule) error {
	list, err := cues.ParseList(p.facts.CueList, p.timecodeStart())
	if err != nil {
		return err
	}
	return schedule.AddList(list)
}
