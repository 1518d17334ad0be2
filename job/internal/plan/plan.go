// Package plan makes every decision about a job, as a pure function of surveyed facts and the spec.
package plan

import (
	"pack/constrain"
	"pack/internal/notes"
	"pack/internal/window"
	"pack/job/internal/facts"
	"pack/media"
	"pack/verify"
)

// Plan is every decision, and what the user is told of them.
type Plan struct {
	Outputs []Output
	Notes   notes.List
	// Caution is what earlier attempts have called for.
	Caution Caution
}

// Output is one stream to write.
type Output struct {
	Destination
	// ProgramStream is set for a program stream, and not for a transport stream.
	ProgramStream bool
	// Judge has the rules that the stream must pass.
	Judge   Judge
	MuxRate media.BitRate
	// Bytes is about how large the stream will be, or 0 if its length is only a guess.
	Bytes    int64
	Programs []Program
	// Sharing is zero unless the output is a multiplex.
	Sharing Sharing
	// Notes has those of a ladder's rung. The plan's gathers them.
	Notes notes.List
}

// Judge is what the verifier is told.
type Judge struct {
	// Profile names a built-in profile, and Waive those of its rules that do not count.
	Profile string
	Waive   []string
	Limits  verify.Limits
	Decode  bool
	// Aligned records what the check of a ladder needs.
	Aligned bool
}

// Program is one programme of an output.
type Program struct {
	// Profile gives the tables, and the limits of the conforming pass.
	Profile constrain.Profile
	Number  uint16
	PMTPID  media.PID
	// Start is the PTS of the first picture.
	Start media.Ticks
	// Length is about how long the programme runs, or 0 if that is not known.
	Length media.Ticks
	// Window is the part of the source that it is.
	Window window.Window
	Kept   Kept

	Video    Video
	Audio    []Track
	Captions Captions
	Cues     Cues
}

// Make returns the plan, or else the questions that must be answered first. The plan is whole without
// the tracks' levels, which take long to measure: Track.Unmeasured says where one is still wanted.
func Make(f facts.Title, s Spec, c Caution) (Plan, *Questions, error) {
	p := newPlanner(f, s, c)
	if err := p.chooseContent(); err != nil || p.questions != nil {
		return Plan{}, p.questions, err
	}
	if err := p.chooseRates(); err != nil {
		return Plan{}, nil, err
	}
	if err := p.assignPIDs(); err != nil {
		return Plan{}, nil, err
	}
	output, err := p.output()
	if err != nil {
		return Plan{}, nil, err
	}
	if err := s.CheckLosses(p.notes); err != nil {
		return Plan{}, nil, err
	}
	p.warnOfIdleSettings(output)
	return Plan{Outputs: []Output{output}, Notes: p.notes, Caution: c}, nil, nil
}

func newPlanner(f facts.Title, s Spec, c Caution) *planner {
	p := &planner{facts: f, spec: s, caution: c, profile: s.Profile}
	p.notes.Merge(s.Notes)
	p.notes.Merge(f.Notes)
	return p
}

// chooseContent settles what the program carries, whatever stream it is in. It stops at the first questions.
func (p *planner) chooseContent() error {
	for _, step := range []func() error{p.chooseVideo, p.chooseAudio, p.chooseCaptions, p.chooseCues} {
		if err := step(); err != nil {
			p.questions = nil
			return err
		}
		if p.questions != nil {
			return nil
		}
	}
	p.program.Profile = p.profile
	p.program.Kept = p.describeWindow()
	return nil
}

// planner is one call of Make. Each step fills in its part of the program, or sets questions.
type planner struct {
	facts   facts.Title
	spec    Spec
	caution Caution

	// profile is the spec's, with the defaults that depend on the source.
	profile   constrain.Profile
	program   Program
	notes     notes.List
	questions *Questions
}

func (p *planner) output() (Output, error) {
	o := Output{
		Destination:   p.spec.Output,
		ProgramStream: p.chooseFormat() == ProgramStream,
		Judge:         p.judge(),
		MuxRate:       p.program.Video.Rates.MuxRate,
		Programs:      []Program{p.program},
	}
	if p.facts.Indexed && !p.facts.Pipe {
		o.Bytes = o.MuxRate.Over(p.program.Length).Bytes()
	}
	if o.ProgramStream {
		config := o.Config(p.program)
		return o, config.CheckProgram()
	}
	return o, nil
}

func (p *planner) judge() Judge {
	return Judge{
		Profile: p.profile.Base,
		Waive:   p.profile.Waive,
		Limits:  p.spec.Limits,
		Decode:  p.spec.Decode,
		Aligned: p.spec.Place != nil,
	}
}

// startPTS puts the first picture on a whole second, so that the clock starts about a second above zero.
func (p *planner) startPTS() media.Ticks {
	if p.spec.StartPTS != nil {
		return *p.spec.StartPTS
	}
	bufferSeconds := (p.profile.Buffer + media.Second - 1) / media.Second
	return (bufferSeconds + 1) * media.Second
}

// Program is the one program of a plan for a single title.
func (p *Plan) Program() *Program { return &p.Outputs[0].Programs[0] }
