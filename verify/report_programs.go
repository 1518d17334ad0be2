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

// owners lists the programs that a finding or an unchecked line belongs to. It is empty for the whole stream.
func (r *Report) owners(pid media.PID, program int) (numbers []int) {
	if program != 0 {
		return []int{program}
	}
	for _, p := range r.Programs {
		if slices.Contains(p.PIDs, pid) && !slices.Contains(numbers, p.Number) {
			numbers = append(numbers, p.Number)
		}
	}
	return numbers
}

// blamed is owners for a finding. A faulty clock also counts against the programs that only borrow it.
func (r *Report) blamed(f Finding) []int {
	numbers := r.owners(f.PID, f.Program)
	if !strings.HasPrefix(f.Rule, "pcr.") {
		return numbers
	}
	for _, p := range r.Programs {
		if p.PCRPID == f.PID && f.PID != wholeStream && !slices.Contains(numbers, p.Number) {
			numbers = append(numbers, p.Number)
		}
	}
	return numbers
}

// narrow returns the report with only the parts whose owners are wanted.
func (r *Report) narrow(wanted func(owners []int) bool) *Report {
	part := *r
	isOtherFinding := func(f Finding) bool { return !wanted(r.blamed(f)) }
	part.Findings = slices.DeleteFunc(slices.Clone(r.Findings), isOtherFinding)
	part.Waived = slices.DeleteFunc(slices.Clone(r.Waived), isOtherFinding)
	part.Unchecked = slices.DeleteFunc(slices.Clone(r.Unchecked), func(u Unchecked) bool {
		return !wanted(r.owners(u.PID, u.Program))
	})
	part.Streams = slices.DeleteFunc(slices.Clone(r.Streams), func(s Stream) bool {
		return !wanted(r.owners(s.PID, 0))
	})
	part.Programs = slices.DeleteFunc(slices.Clone(r.Programs), func(p Program) bool {
		return !wanted([]int{p.Number})
	})
	part.plots = slices.DeleteFunc(slices.Clone(r.plots), func(p plot.Plot) bool {
		return !wanted(r.owners(p.PID, 0))
	})
	return &part
}

// withCommon returns all that counts against one program: its own part, and that of the whole stream.
func (r *Report) withCommon(number int) *Report {
	part := r.narrow(func(owners []int) bool { return len(owners) == 0 || slices.Contains(owners, number) })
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
	for i := range r.Programs {
		r.Programs[i].Verdict = r.withCommon(r.Programs[i].Number).Verdict
	}
	for _, list := range [][]Finding{r.Findings, r.Waived} {
		for i, f := range list {
			if owners := r.blamed(f); len(owners) == 1 {
				list[i].Program = owners[0]
			}
		}
	}
}

// only returns the report for Options.Program.
func (r *Report) only(number int) (*Report, error) {
	numbers := r.programNumbers()
	if slices.Contains(numbers, number) {
		part := r.withCommon(number)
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
	for _, number := range numbers {
		part := r.narrow(func(owners []int) bool { return slices.Contains(owners, number) })
		part.Program = number
		part.Verdict = part.Programs[0].Verdict
		part.Ignored = nil
		programs = append(programs, part)
	}
	return r.narrow(func(owners []int) bool { return len(owners) == 0 }), programs
}
