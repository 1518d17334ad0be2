//go:build cgo

package run

import (
	"context"
	"errors"
	"io"
	"slices"

	"pack/internal/notes"
	"pack/job/internal/plan"
	"pack/packager"
	"pack/verify"
)

// multiplexer brings the pipelines of an output's programs to the packager, for one attempt.
type multiplexer struct {
	output    plan.Output
	pipelines []*pipeline
	// configs has the sources of each pipeline, once they have started.
	configs []packager.Config
	// numbered says that notes, errors and the account name their program.
	numbered bool
}

func newMultiplexer(o plan.Output, runners []*Runner) *multiplexer {
	m := &multiplexer{output: o}
	for i, r := range runners {
		p := &pipeline{Runner: r, program: o.Programs[i]}
		p.ledger = p.newLedger()
		m.pipelines = append(m.pipelines, p)
	}
	return m
}

func (m *multiplexer) own(p *pipeline, err error) error {
	if !m.numbered {
		return err
	}
	return plan.InProgram(p.program.Number, err)
}

// write runs every pipeline to its end.
func (m *multiplexer) write(ctx context.Context, w io.Writer) error {
	defer m.close()
	if err := m.start(ctx); err != nil {
		return err
	}
	if err := m.pack(ctx, w); err != nil {
		return m.blame(err)
	}
	for _, p := range m.pipelines {
		if err := p.finish(ctx); err != nil {
			return m.own(p, err)
		}
	}
	return nil
}

func (m *multiplexer) start(ctx context.Context) error {
	m.configs = make([]packager.Config, len(m.pipelines))
	for i, p := range m.pipelines {
		m.configs[i] = m.output.Config(p.program)
		if err := p.start(ctx, &m.configs[i]); err != nil {
			return m.own(p, err)
		}
	}
	return nil
}

func (m *multiplexer) close() {
	for _, p := range m.pipelines {
		p.close()
	}
}

func (m *multiplexer) pack(ctx context.Context, w io.Writer) error {
	for _, p := range m.pipelines {
		p.reachWindow()
	}
	if m.output.ProgramStream {
		return packager.WriteProgram(ctx, w, m.configs[0])
	}
	return packager.WriteMultiplex(ctx, w, m.configs)
}

// blame adds to a late picture's error the programs whose encoders had overshot by then.
func (m *multiplexer) blame(err error) error {
	if !m.numbered || !errors.Is(err, packager.ErrLate) {
		return err
	}
	var culprits []int
	for i, p := range m.pipelines {
		// The encoder runs ahead by chance, so only what the packager has read counts.
		if p.encoder != nil && p.encoder.overshotBy(p.pictures.end) {
			culprits = append(culprits, i)
		}
	}
	if culprits == nil {
		return err
	}
	return &plan.Overshoot{Err: err, Programs: culprits}
}

// settle holds each ledger against the verifier's report. It returns the account, and all that the run has noted.
func (m *multiplexer) settle(report *verify.Report) ([]Entry, notes.List) {
	if !m.numbered {
		p := m.pipelines[0]
		account := p.ledger.settle(&p.notes, p.program, report.Streams)
		return account, p.notes
	}
	var account []Entry
	var numbers []uint16
	var lists []notes.List
	for _, p := range m.pipelines {
		number := p.program.Number
		isAnothers := func(s verify.Stream) bool { return s.Program != int(number) }
		streams := slices.DeleteFunc(slices.Clone(report.Streams), isAnothers)
		for _, entry := range p.ledger.settle(&p.notes, p.program, streams) {
			entry.Program = number
			account = append(account, entry)
		}
		numbers = append(numbers, number)
		lists = append(lists, p.notes)
	}
	return account, notes.Gather(numbers, lists)
}

// checkLosses fails if a program that is not to conceal has lost anything.
func (m *multiplexer) checkLosses() error {
	for _, p := range m.pipelines {
		if err := p.Spec.CheckLosses(p.notes); err != nil {
			return m.own(p, err)
		}
	}
	return nil
}
