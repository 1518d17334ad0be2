//go:build cgo

package job

import (
	"bytes"
	"cmp"
	"context"

	"pack/internal/fault"
	"pack/internal/memory"
	"pack/internal/notes"
	"pack/internal/outfile"
	"pack/job/internal/plan"
	"pack/job/internal/run"
)

// rungSet is a ladder whose sources are open.
type rungSet struct {
	title  *title
	ladder plan.Ladder
	folder outfile.Folder
	// chunks has each rung's pictures if a farm has encoded them. Otherwise it is nil.
	chunks []*run.Chunks
}

func (l Ladder) plan(ctx context.Context) (*LadderPlan, error) {
	s, err := l.survey(ctx, nil)
	if err != nil {
		return nil, err
	}
	defer s.title.close()
	_, planned, err := s.dryRun(ctx, plan.Caution{})
	return planned, err
}

func (l Ladder) run(ctx context.Context) (*LadderResult, error) {
	s, err := l.survey(ctx, nil)
	if err != nil {
		return nil, err
	}
	defer s.title.close()
	return s.deliver(ctx)
}

// check does all that needs nothing of the source. That settles the names of the rungs that state their rates.
func (l Ladder) check() (Job, plan.Spec, error) {
	j, err := l.job()
	if err != nil {
		return j, plan.Spec{}, err
	}
	spec, err := j.ladderSpec()
	if err != nil {
		return j, spec, err
	}
	named := plan.Ladder{Folder: l.Folder}
	for _, rung := range l.Rungs {
		if rung.VideoRate != 0 {
			named.Rungs = append(named.Rungs, plan.Rung(rung))
		}
	}
	_, err = j.checkLadderOutputs(named)
	return j, spec, err
}

// survey opens the sources and settles the rungs, unless a farm has done that.
func (l Ladder) survey(ctx context.Context, settled *plan.Ladder) (*rungSet, error) {
	j, spec, err := l.check()
	if err != nil {
		return nil, err
	}
	t, err := j.openAs(ctx, spec)
	if err != nil {
		return nil, err
	}
	s := &rungSet{title: t}
	if err := s.settle(ctx, l, settled); err != nil {
		t.close()
		return nil, err
	}
	return s, nil
}

func (s *rungSet) settle(ctx context.Context, l Ladder, settled *plan.Ladder) error {
	t := s.title
	asked, err := l.rungs()
	if err != nil {
		return err
	}
	if t.facts, err = t.sources.Facts(ctx); err != nil {
		return err
	}
	if settled == nil {
		settled = &plan.Ladder{Folder: l.Folder}
		if settled.Rungs, err = plan.ChooseRungs(t.facts, t.spec, asked); err != nil {
			return err
		}
	}
	s.ladder = *settled
	t.ladder = &s.ladder
	s.folder, err = t.job.checkLadderOutputs(s.ladder)
	return err
}

// tryDraft makes the plan, all but the levels of the audio. It fails if this host cannot carry that out.
func (s *rungSet) tryDraft(ctx context.Context, caution plan.Caution) (plan.Plan, error) {
	t := s.title
	p, err := t.draft(ctx, caution)
	if err != nil {
		return p, err
	}
	var size int64
	for _, output := range p.Outputs {
		size += sureBytes(output)
	}
	if err := checkRoomIn(s.folder, size); err != nil {
		return p, err
	}
	if t.spec.Encoder.Name == plan.Auto { // the need for memory depends on which it is
		if err := s.settleEncoder(p); err != nil {
			return p, err
		}
	}
	if err := admit(t.observer, s.footprints(p, t.ownFootprint)...); err != nil {
		return p, err
	}
	if err := s.settleEncoder(p); err != nil {
		return p, err
	}
	return p, t.foresee(ctx, p)
}

// settleEncoder finds one encoder that takes every rung, since those of two makes may not be cut together.
func (s *rungSet) settleEncoder(p plan.Plan) error {
	t := s.title
	if s.chunks != nil || t.facts.Encoder != "" {
		return nil
	}
	var name string
	for _, output := range p.Outputs {
		video := output.Programs[0].Video
		video.Encoder.Name = cmp.Or(name, video.Encoder.Name)
		var err error
		name, err = run.TryEncoder(video)
		if err != nil && t.spec.Encoder.Name == plan.Auto && video.Encoder.Name != plan.X265 {
			video.Encoder.Name = plan.X265
			name, err = run.TryEncoder(video)
		}
		if err != nil {
			return err
		}
	}
	t.facts.Encoder = name
	return nil
}

// footprints counts the decoder and the audio once.
func (s *rungSet) footprints(p plan.Plan, of func(*plan.Program) memory.Job) []memory.Job {
	var jobs []memory.Job
	for i, output := range p.Outputs {
		j := of(&output.Programs[0])
		if i != s.ladder.Top() {
			j.Decoder = memory.Decoder{}
			j.AudioChannels = 0
		}
		jobs = append(jobs, j)
	}
	return jobs
}

func (s *rungSet) decide(ctx context.Context, caution plan.Caution) (plan.Plan, error) {
	p, err := s.tryDraft(ctx, caution)
	if err != nil {
		return plan.Plan{}, err
	}
	return s.title.measureLevels(ctx, p)
}

func (s *rungSet) write(ctx context.Context, p plan.Plan) ([]*run.Stream, error) {
	if err := s.folder.Make(); err != nil {
		return nil, err
	}
	return s.title.runner().WriteLadder(ctx, p.Outputs, s.ladder.Top(), s.chunks)
}

func (s *rungSet) retry(failed plan.Plan, failure error) (plan.Caution, error) {
	return plan.RetryLadder(s.title.facts, s.ladder, failed, failure)
}

func (s *rungSet) checkSources() error { return s.title.checkSources() }

func (s *rungSet) dryRun(ctx context.Context, caution plan.Caution) (plan.Plan, *LadderPlan, error) {
	p, err := s.decide(ctx, caution)
	if err != nil {
		return p, nil, err
	}
	announce(s.title.observer, p)
	return p, s.describe(p, make([]notes.List, len(p.Outputs))), nil
}

// describe gives the plan its public form, with each rung's notes of the run.
func (s *rungSet) describe(p plan.Plan, later []notes.List) *LadderPlan {
	planned := &LadderPlan{}
	lists := make([]notes.List, len(p.Outputs))
	for i, output := range p.Outputs {
		lists[i].Merge(output.Notes)
		lists[i].Merge(later[i])
		planned.Rungs = append(planned.Rungs, RungPlan{
			Rung:    Rung(s.ladder.Rungs[i]),
			Output:  output.Path,
			Planned: s.title.describe(plan.Plan{Outputs: []plan.Output{output}}, lists[i]),
		})
	}
	all := plan.GatherRungs(plan.RungNames(s.ladder.Rungs), lists)
	need := memory.Together(s.footprints(p, s.title.footprint)...)
	planned.LadderSummary = LadderSummary{
		Folder:            s.ladder.Folder,
		MemoryBytes:       int64(need.Resident),
		AddressSpaceBytes: int64(need.AddressSpace()),
		Notes:             append([]string{}, all.All...),
		Warnings:          append([]string{}, all.Warnings...),
		Losses:            publicLosses(all.Losses),
	}
	return planned
}

// deliver has a result once the streams have names, whatever else fails.
func (s *rungSet) deliver(ctx context.Context) (*LadderResult, error) {
	defer s.folder.RemoveIfEmpty()
	p, streams, err := produce(ctx, s, s.title.observer)
	if err != nil {
		return nil, err
	}
	var later []notes.List
	for _, stream := range streams {
		defer stream.Discard()
		later = append(later, stream.Notes)
	}
	set, err := run.Publish(streams, s.title.job.Force)
	if err != nil && fault.KindOf(err) != fault.Nonconforming {
		return nil, err
	}
	planned := s.describe(p, later)
	result := &LadderResult{
		Verdict:       set.Verdict,
		LadderSummary: planned.LadderSummary,
		Alignment:     set.Alignment,
	}
	for i, rung := range planned.Rungs {
		result.Rungs = append(result.Rungs, RungResult{
			Rung:   rung.Rung,
			Output: rung.Output,
			Result: resultOf(streams[i], rung.Planned),
		})
	}
	return result, cmp.Or(s.writeReports(result), err)
}

// writeReports writes the page of the set, and that of each rung beside it. One rung is all of its set.
func (s *rungSet) writeReports(result *LadderResult) error {
	j := s.title.job
	switch {
	case j.Report == "":
		return nil
	case result.Alignment == nil:
		return j.writeReport(result.Rungs[0].Result)
	}
	for _, rung := range result.Rungs {
		own := j
		own.Report = rungReport(j.Report, rung.Output)
		if err := own.writeReport(rung.Result); err != nil {
			return err
		}
	}
	if speller, ok := j.Observer.(Speller); ok {
		result.Alignment.Reword(speller.Spell)
	}
	var page bytes.Buffer
	if err := result.Alignment.WriteHTML(&page); err != nil {
		return err
	}
	return outfile.WriteFile(j.Report, page.Bytes())
}
