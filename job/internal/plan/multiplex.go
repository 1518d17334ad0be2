package plan

import (
	"cmp"
	"errors"
	"reflect"
	"slices"

	"pack/internal/fault"
	"pack/internal/notes"
	"pack/internal/qam"
	"pack/job/internal/facts"
	"pack/media"
	"pack/packager"
	"pack/verify"
)

// Lineup is what the plan of a multiplex is made from.
type Lineup struct {
	Members []Member
	// Equal asks for fixed shares of the rate.
	Equal bool
}

// Member is one program. [Make] has no more questions about it. Its spec has its number, and no mux rate.
type Member struct {
	Facts facts.Title
	Spec  Spec
	Seat  Seat
}

// Seat is what a program asks of the stream. Each value may be zero.
type Seat struct {
	MuxRate media.BitRate
	// MinRate and MaxRate bound its video's share.
	MinRate, MaxRate media.BitRate
	// These PIDs are its own. The others of its profile are only where to start looking.
	PMTPID, VideoPID, AudioPID, CuePID media.PID
}

// multiplexPlanner is one call of MakeMultiplex.
type multiplexPlanner struct {
	Lineup
	planners []*planner
	output   Output
	// notes are about the stream as a whole.
	notes notes.List
}

// MakeMultiplex returns the plan of one stream that carries all the programs.
func MakeMultiplex(l Lineup, c Caution) (Plan, error) {
	m := &multiplexPlanner{Lineup: l}
	for i, member := range l.Members {
		p := newPlanner(member.Facts, member.Spec, c.Part(i))
		if err := p.chooseContent(); err != nil {
			return Plan{}, p.own(err)
		}
		if p.questions != nil {
			return Plan{}, p.own(errors.New("it has not been surveyed"))
		}
		m.planners = append(m.planners, p)
	}
	for _, step := range []func() error{m.chooseStream, m.shareRate, m.assignPIDs} {
		if err := step(); err != nil {
			return Plan{}, err
		}
	}
	m.gather()
	return Plan{Outputs: []Output{m.output}, Notes: m.notes, Caution: c}, nil
}

// InProgram says which program of a multiplex an error belongs to, unless it is nil.
func InProgram(number uint16, err error) error {
	if err == nil {
		return nil
	}
	if lost, ok := errors.AsType[*LossError](err); ok {
		lost.Losses = slices.Clone(lost.Losses)
		for i := range lost.Losses {
			lost.Losses[i].Program = number
		}
	}
	return &packager.ProgramError{Number: number, Err: err}
}

func (p *planner) own(err error) error { return InProgram(p.profile.Program, err) }

// chooseStream settles what the programs must have in common.
func (m *multiplexPlanner) chooseStream() error {
	first := m.planners[0]
	o := &m.output
	o.Destination = first.spec.Output
	o.Judge = first.judge()
	patInterval := first.profile.PATInterval
	for i, p := range m.planners {
		asked := m.Members[i].Seat.MuxRate
		if asked != 0 && o.MuxRate != 0 && asked != o.MuxRate {
			return p.own(fault.Usage.Errorf("its [MuxRate] is %v, and another program's is %v: a stream has only one",
				asked, o.MuxRate))
		}
		if p.profile.Base != o.Judge.Profile {
			return p.own(fault.Usage.Errorf("its [Profile] is based on %s, and the first program's on %s: "+
				"a stream has one set of rules", p.profile.Base, o.Judge.Profile))
		}
		o.MuxRate = cmp.Or(o.MuxRate, asked)
		o.Judge.Decode = o.Judge.Decode || p.spec.Decode
		o.Judge.Limits = commonLimits(o.Judge.Limits, p.spec.Limits)
		patInterval = min(patInterval, p.profile.PATInterval)
	}
	o.MuxRate = cmp.Or(o.MuxRate, qam.Rate256)
	for _, p := range m.planners {
		p.profile.PATInterval = patInterval
	}
	m.joinWaivers()
	return nil
}

// commonLimits keeps the limits that both programs have, and that can hold for all the programs of a stream.
func commonLimits(a, b verify.Limits) verify.Limits {
	common := reflect.ValueOf(&a).Elem()
	for i := range common.NumField() {
		if !common.Field(i).Equal(reflect.ValueOf(b).Field(i)) {
			common.Field(i).SetZero()
		}
	}
	a.Program = 0
	a.PMTPID = 0
	a.VideoPID = 0
	a.AudioPID = 0
	a.CuePID = 0
	a.ServiceName = ""
	return a
}

func (m *multiplexPlanner) joinWaivers() {
	var waived []string
	for _, p := range m.planners {
		waived = append(waived, p.profile.Waive...)
	}
	slices.Sort(waived)
	m.output.Judge.Waive = slices.Compact(waived)
	for _, rule := range m.output.Judge.Waive {
		enforces := func(p *planner) bool { return !slices.Contains(p.profile.Waive, rule) }
		if slices.ContainsFunc(m.planners, enforces) {
			m.notes.Warnf("%s is waived for every program, since a stream has one set of rules", rule)
		}
	}
}

// gather puts the finished programs in the output, and their notes in one list.
func (m *multiplexPlanner) gather() {
	var numbers []uint16
	var lists []notes.List
	for _, p := range m.planners {
		p.program.Profile = p.profile
		p.warnOfIdleSettings(m.output)
		m.output.Programs = append(m.output.Programs, p.program)
		if p.facts.Indexed && !p.facts.Pipe {
			m.output.Bytes = max(m.output.Bytes, m.output.MuxRate.Over(p.program.Length).Bytes())
		}
		numbers = append(numbers, p.program.Number)
		lists = append(lists, p.notes)
	}
	m.notes.Merge(notes.Gather(numbers, lists))
}

// Pictures is about how many the program has, or 0 if that is not known.
func (p *Program) Pictures() int64 { return p.Video.Format().FrameRate.Frame(p.Length) }
