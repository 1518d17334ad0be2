package verify

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"pack/internal/fault"
	"pack/internal/plot"
	"pack/media"
)

// ErrNoProgram means that the PAT never lists Options.Program.
var ErrNoProgram = errors.New("there is no program")

// programNumbers lists each number once, in rising order. One that left the PAT and came back has two entries.
func (r *Report) programNumbers() (numbers []int) {
	for _, p := range r.Programs {
		numbers = append(numbers, p.Number)
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// ownership gives the numbers of the programs that each PID counts against.
type ownership struct {
	listing map[media.PID][]int // those that have it among their PIDs
	timing  map[media.PID][]int // those, and the ones that only borrow its PCR
}

func (r *Report) ownership() ownership {
	o := ownership{
		listing: map[media.PID][]int{},
		timing:  map[media.PID][]int{},
	}
	add := func(to map[media.PID][]int, pid media.PID, number int) {
		if pid != wholeStream && !slices.Contains(to[pid], number) {
			to[pid] = append(to[pid], number)
		}
	}
	for _, p := range r.Programs {
		for _, pid := range p.PIDs {
			add(o.listing, pid, p.Number)
			add(o.timing, pid, p.Number)
		}
		add(o.timing, p.PCRPID, p.Number)
	}
	return o
}

// owners lists the programs that a finding or an unchecked line belongs to. It is empty for the whole stream.
func (o ownership) owners(pid media.PID, program int) []int {
	if program != 0 {
		return []int{program}
	}
	return o.listing[pid]
}

// blamed is owners for a finding. A faulty clock also counts against the programs that only borrow it.
func (o ownership) blamed(f Finding) []int {
	if f.Program == 0 && strings.HasPrefix(f.Rule, "pcr.") {
		return o.timing[f.PID]
	}
	return o.owners(f.PID, f.Program)
}

// narrow returns the report with only the parts whose owners are wanted.
func (r *Report) narrow(o ownership, wanted func(owners []int) bool) *Report {
	part := *r
	isOtherFinding := func(f Finding) bool { return !wanted(o.blamed(f)) }
	part.Findings = slices.DeleteFunc(slices.Clone(r.Findings), isOtherFinding)
	part.Waived = slices.DeleteFunc(slices.Clone(r.Waived), isOtherFinding)
	part.Unchecked = slices.DeleteFunc(slices.Clone(r.Unchecked), func(u Unchecked) bool {
		return !wanted(o.owners(u.PID, u.Program))
	})
	part.Streams = slices.DeleteFunc(slices.Clone(r.Streams), func(s Stream) bool {
		return !wanted(o.owners(s.PID, 0))
	})
	part.Programs = slices.DeleteFunc(slices.Clone(r.Programs), func(p Program) bool {
		return !wanted([]int{p.Number})
	})
	part.plots = slices.DeleteFunc(slices.Clone(r.plots), func(p plot.Plot) bool {
		return !wanted(o.owners(p.PID, 0))
	})
	return &part
}

// withCommon returns all that counts against one program: its own part, and that of the whole stream.
func (r *Report) withCommon(o ownership, number int) *Report {
	part := r.narrow(o, func(owners []int) bool { return len(owners) == 0 || slices.Contains(owners, number) })
	part.Verdict = Pass
	if slices.ContainsFunc(part.Unchecked, func(u Unchecked) bool { return r.essential[u.subject()] }) {
		part.Verdict = Incomplete
	}
	if slices.ContainsFunc(part.Findings, func(f Finding) bool { return f.Severity == Error }) {
		part.Verdict = Fail
	}
	return part
}

// subject leaves out the reason, which a caller may reword.
func (u Unchecked) subject() Unchecked {
	u.Reason = ""
	return u
}

// judgePrograms gives each program its verdict, and names the program of each finding that has just one.
func (r *Report) judgePrograms() {
	o := r.ownership()
	for i := range r.Programs {
		r.Programs[i].Verdict = r.withCommon(o, r.Programs[i].Number).Verdict
	}
	for _, list := range [][]Finding{r.Findings, r.Waived} {
		for i, f := range list {
			if owners := o.blamed(f); len(owners) == 1 {
				list[i].Program = owners[0]
			}
		}
	}
}

// only returns the report for Options.Program.
func (r *Report) only(number int) (*Report, error) {
	numbers := r.programNumbers()
	if slices.Contains(numbers, number) {
		part := r.withCommon(r.ownership(), number)
		part.Program = number
		return part, nil
	}
	var has string
	switch {
	case r.Container == ProgramStream:
		has = "a program stream has no PAT"
	case len(numbers) == 0:
		has = "the stream lists none"
	default:
		has = "the PAT lists " + strings.ReplaceAll(strings.Trim(fmt.Sprint(numbers), "[]"), " ", ", ")
	}
	return nil, fault.Usage.Errorf("%w %d: %s", ErrNoProgram, number, has)
}

// ByProgram splits the report of a multiplex into what belongs to the whole stream, and a part for each program in
// order of number. A part has its program's verdict, and its entries in Programs. What is on a shared PID is in the
// part of each program that lists it. With fewer than two programs, it returns r and nil.
func (r *Report) ByProgram() (common *Report, programs []*Report) {
	numbers := r.programNumbers()
	if len(numbers) < 2 {
		return r, nil
	}
	o := r.ownership()
	for _, number := range numbers {
		part := r.narrow(o, func(owners []int) bool { return slices.Contains(owners, number) })
		part.Program = number
		part.Verdict = part.Programs[0].Verdict
		part.Ignored = nil
		programs = append(programs, part)
	}
	return r.narrow(o, func(owners []int) bool { return len(owners) == 0 }), programs
}
