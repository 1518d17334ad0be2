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
	v := &p.program.Video
	rate := v.Format().FrameRate
	every := v.SharedEvery()
	if every > 1 {
		rate = scaleRate(rate, 1, every)
	}
	schedule, err := p.scheduleCues(rate)
	if err != nil {
		return p.blameSlowRungs(err, rate)
	}
	v.Cadence.Splices = multiples(schedule.Pictures, every)
	v.Rates.CuePackets = schedule.PeakPackets()
	p.program.Cues.Sections = schedule.Sections
	p.notes.Merge(schedule.Notes)
	p.noteSharedSplices()
	return nil
}

// blameSlowRungs explains the refusal of a cue that only a ladder's lower frame rates cause.
func (p *planner) blameSlowRungs(refusal error, shared media.FrameRate) error {
	v := &p.program.Video
	if v.Feed.Grid <= 1 {
		return refusal
	}
	if _, err := p.scheduleCues(v.Master().FrameRate); err != nil {
		return refusal
	}
	return fmt.Errorf("cues go on the pictures that every rung has, which come %v a second: %w", shared, refusal)
}

func multiples(pictures []int64, factor int64) (list []int64) {
	for _, picture := range pictures {
		list = append(list, picture*factor)
	}
	return list
}

// scheduleCues puts the cues on pictures at this rate.
func (p *planner) scheduleCues(rate media.FrameRate) (cues.Schedule, error) {
	schedule := cues.Schedule{
		Rate:   rate,
		Start:  p.program.Start,
		Length: p.program.Length,
		Window: p.program.Window,
	}
	if p.spec.Mode.Copy {
		schedule.Snap = p.snapCopiedCue
	}
	schedule.AddSource(p.facts.Cues, p.facts.FrameRate)
	if p.spec.CueFile != "" {
		if err := p.addCueList(&schedule); err != nil {
			return schedule, fault.Input.Wrap(fmt.Errorf("cues %q: %w", p.spec.CueFile, err))
		}
	}
	slices.Sort(schedule.Pictures)
	schedule.Pictures = slices.Compact(schedule.Pictures)
	return schedule, nil
}

// snapCopiedCue also records the cue's time, which is the source's own where the picture is not known.
func (p *planner) snapCopiedCue(t media.Ticks) (media.Ticks, error) {
	at, err := p.nearestRandomAccess(t)
	if v := &p.program.Video; p.spec.Segment > 0 {
		place, _ := slices.BinarySearch(v.CopiedSplices, at)
		v.CopiedSplices = slices.Insert(v.CopiedSplices, place, at)
	}
	return at, err
}

// noteSharedSplices says if a ladder's cues are not where they would be without the slower rungs.
func (p *planner) noteSharedSplices() {
	v := &p.program.Video
	if v.Feed.Grid <= 1 {
		return
	}
	alone, err := p.scheduleCues(v.Master().FrameRate)
	if err != nil || !slices.Equal(alone.Pictures, multiples(v.Cadence.Splices, v.Step())) {
		p.notes.Addf("moved cues to pictures that the rungs of a lower frame rate have too")
	}
}

func (p *planner) addCueList(schedule *cues.Schedule) error {
	list, err := cues.ParseList(p.facts.CueList, p.timecodeStart())
	if err != nil {
		return err
	}
	return schedule.AddList(list)
}
