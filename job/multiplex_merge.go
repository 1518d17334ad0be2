package job

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/outfile"
	"pack/internal/setting"
	"pack/job/internal/plan"
)

// member is a program of a multiplex as a job of its own, with its spec and its place in the stream.
type member struct {
	job  Job
	spec plan.Spec
	seat plan.Seat
}

// members lays each program's settings over the multiplex's, and checks them.
func (m Multiplex) members() ([]member, error) {
	if err := m.checkLineup(); err != nil {
		return nil, err
	}
	members := make([]member, len(m.Programs))
	for i, program := range m.Programs {
		var err error
		if members[i], err = m.member(program); err != nil {
			return nil, fmt.Errorf("%q: %w", program.Input, err)
		}
	}
	if err := m.number(members); err != nil {
		return nil, err
	}
	m.nameServices(members)
	return members, nil
}

func (m Multiplex) checkLineup() error {
	if len(m.Programs) == 0 {
		return fault.Usage.Errorf("a multiplex needs at least one program")
	}
	if m.Share != "" && m.Share != ShareQuality && m.Share != ShareEqual {
		return fault.Usage.Errorf("[Share] %q is not quality or equal", m.Share)
	}
	var pipes []string
	for _, program := range m.Programs {
		if slices.Contains(pipes, program.Input) {
			return fault.Usage.Errorf("%q is a pipe, which only one program can read", program.Input)
		}
		if outfile.IsStream(program.Input) {
			pipes = append(pipes, program.Input)
		}
	}
	return m.checkOwnSettings()
}

var errNoProgramStream = fault.Usage.Errorf("a multiplex is a transport stream: leave out [Format] ps")

// checkOwnSettings finds the faults that are not those of any one program.
func (m Multiplex) checkOwnSettings() error {
	if m.Settings.Format == string(plan.ProgramStream) {
		return errNoProgramStream
	}
	own := Job{Settings: Settings{Profile: m.Settings.Profile, Ignore: m.Settings.Ignore}}
	if _, err := own.spec(); err != nil {
		return err
	}
	return m.Settings.checkDoubled()
}

// These name the settings that only some kinds of program can act on.
var (
	notForCopies = []string{
		"video-rate", "gop", "size", "frame-rate", "bit-depth", "encoder", "preset", "x265-params",
		"crop", "scan", "source-colour", "duration",
	}
	notForStills = []string{"frame-rate", "gop", "from", "to", "captions", "low-delay"}
	notForMotion = []string{"duration"}
)

// notFor lists the multiplex's settings that are meant for other kinds of program than this. If there is no other
// kind, they are an error, as in a job of one title.
func (m Multiplex) notFor(p Program) (names []string, kind string) {
	kindOf := func(p Program) ([]string, string) {
		switch {
		case p.Settings.Copy || m.Settings.Copy:
			return notForCopies, "a copy"
		case p.Settings.Still || m.Settings.Still:
			return notForStills, "still pictures"
		}
		return notForMotion, "moving pictures"
	}
	names, kind = kindOf(p)
	for _, other := range m.Programs {
		if _, otherKind := kindOf(other); otherKind != kind {
			return names, kind
		}
	}
	return nil, kind
}

func (m Multiplex) member(p Program) (member, error) {
	if err := p.Settings.checkDoubled(); err != nil {
		return member{}, err
	}
	if p.MinVideoRate < 0 || p.MaxVideoRate < 0 {
		return member{}, fault.Usage.Errorf("[MinVideoRate] and [MaxVideoRate] cannot be below zero")
	}
	texts := setting.Texts(m.Settings)
	names, kind := m.notFor(p)
	passedOver := takeOut(texts, names)
	maps.Copy(texts, setting.Texts(p.Settings))

	j := Job{Input: p.Input, Output: m.Output, Force: m.Force, Report: m.Report, Verbose: m.Verbose}
	if err := setting.Apply(&j.Settings, texts); err != nil {
		return member{}, fault.Usage.Wrap(err)
	}
	j.Settings.Ignore = slices.Concat(m.Settings.Ignore, p.Settings.Ignore)
	if j.Settings.Format == string(plan.ProgramStream) {
		return member{}, errNoProgramStream
	}
	spec, err := j.spec()
	if err != nil {
		return member{}, err
	}
	for _, field := range passedOver {
		spec.Notes.Addf("[%s] is left to the other programs, since it does not apply to %s", field, kind)
	}
	seat := plan.Seat{
		MuxRate:  spec.Profile.MuxRate,
		MinRate:  p.MinVideoRate,
		MaxRate:  p.MaxVideoRate,
		PMTPID:   p.Settings.PMTPID,
		VideoPID: p.Settings.VideoPID,
		AudioPID: p.Settings.AudioPID,
		CuePID:   p.Settings.CuePID,
	}
	// On its own, the program takes the rate that it needs.
	spec.Profile.MuxRate = 0
	spec.Output.Format = plan.TransportStream
	return member{job: j, spec: spec, seat: seat}, nil
}

// takeOut removes some settings by their names, and returns the fields of those that were there.
func takeOut(texts map[string]string, names []string) (fields []string) {
	for _, name := range names {
		if _, given := texts[name]; given {
			s, _ := setting.Find(name)
			fields = append(fields, s.Field)
			delete(texts, name)
		}
	}
	return fields
}

// number counts the programs up from the first's number, around those that have their own.
func (m Multiplex) number(members []member) error {
	owners := map[int]string{}
	for _, program := range m.Programs {
		own := int(program.Settings.ProgramNumber)
		if owner, taken := owners[own]; taken && own != 0 {
			return fault.Usage.Errorf("%q and %q both have [ProgramNumber] %d", owner, program.Input, own)
		}
		owners[own] = program.Input
	}
	for i, program := range m.Programs {
		if program.Settings.ProgramNumber != 0 {
			continue
		}
		profile := &members[i].spec.Profile
		number := int(profile.Program) + i
		for owners[number] != "" {
			number++
		}
		if number > math.MaxUint16 {
			return fault.Usage.Errorf("the program numbers would run past %d: lower [ProgramNumber]", math.MaxUint16)
		}
		owners[number] = program.Input
		profile.Program = uint16(number)
	}
	return nil
}

// nameServices adds its number to each name that several programs would otherwise have.
func (m Multiplex) nameServices(members []member) {
	for i, program := range m.Programs {
		profile := &members[i].spec.Profile
		given := m.Settings.ServiceName != "" || profile.States("transport.service_name")
		ownsName := program.Settings.ServiceName != "" || given && (len(members) == 1 || program.Settings.Profile != "")
		if profile.Base != constrain.DVB || ownsName {
			continue
		}
		stem := "Service"
		if given {
			stem = profile.ServiceName
		}
		profile.ServiceName = fmt.Sprint(stem, " ", profile.Program)
	}
}

func (m Multiplex) share() Share { return cmp.Or(m.Share, ShareQuality) }

// checkOutputs is that of a job that reads every program's files.
func checkOutputs(members []member) error {
	var inputs []string
	for _, member := range members {
		inputs = append(inputs, member.job.allFiles()...)
	}
	return members[0].job.checkOutputsBeside(inputs)
}
