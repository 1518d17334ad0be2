//go:build cgo

package job

import (
	"bytes"
	"cmp"
	"context"

	"pack/internal/fault"
	"pack/internal/notes"
	"pack/internal/outfile"
	"pack/job/internal/plan"
	"pack/job/internal/run"
)

func (j Job) plan(ctx context.Context) (*Planned, error) {
	t, err := j.survey(ctx)
	if err != nil {
		return nil, err
	}
	defer t.close()
	return t.dryRun(ctx)
}

func (t *title) dryRun(ctx context.Context) (*Planned, error) {
	p, err := t.decide(ctx, plan.Caution{})
	if err != nil {
		return nil, err
	}
	announce(t.observer, p)
	planned := t.describe(p, notes.List{})
	return &planned, nil
}

func (j Job) run(ctx context.Context) (*Result, error) {
	t, err := j.survey(ctx)
	if err != nil {
		return nil, err
	}
	defer t.close()
	return t.deliver(ctx)
}

func (t *title) runner() *run.Runner {
	return &run.Runner{
		Sources:  t.sources,
		Observer: t.observer,
		Spec:     t.spec,
		Plots:    t.job.Report != "",
		Chunks:   t.chunks,
	}
}

func (t *title) write(ctx context.Context, p plan.Plan) ([]*run.Stream, error) {
	stream, err := t.runner().Write(ctx, p.Outputs[0])
	return []*run.Stream{stream}, err
}

func (t *title) retry(failed plan.Plan, failure error) (plan.Caution, error) {
	return plan.Retry(t.facts, t.spec, failed, failure)
}

func (t *title) checkSources() error { return t.files.Check() }

func (t *title) deliver(ctx context.Context) (*Result, error) {
	p, streams, err := produce(ctx, t, t.observer)
	if err != nil {
		return nil, err
	}
	return t.job.publish(streams[0], t.describe(p, streams[0].Notes))
}

// publish names the stream and writes the report. A stream that has a name has a result, whatever else fails.
func (j Job) publish(stream *run.Stream, planned Planned) (*Result, error) {
	defer stream.Discard()
	err := stream.Publish(j.Force)
	if err != nil && fault.KindOf(err) != fault.Nonconforming {
		return nil, err
	}
	result := resultOf(stream, planned)
	return result, cmp.Or(j.writeReport(result), err)
}

func resultOf(stream *run.Stream, planned Planned) *Result {
	return &Result{
		Report:    stream.Report,
		Planned:   planned,
		Account:   accountOf(stream.Account),
		SizeBytes: stream.Digest.Bytes(),
		MD5:       stream.Digest.MD5(),
	}
}

func (j Job) writeReport(result *Result) error {
	if j.Report == "" {
		return nil
	}
	if speller, ok := j.Observer.(Speller); ok {
		result.Reword(speller.Spell)
	}
	var page bytes.Buffer
	if err := result.WriteHTML(&page); err != nil {
		return err
	}
	return outfile.WriteFile(j.Report, page.Bytes())
}

func accountOf(entries []run.Entry) []Entry {
	amount := func(a run.Amount) Amount {
		return Amount{Units: a.Units, Seconds: a.Time.Seconds(), Channels: a.Channels}
	}
	var account []Entry
	for _, e := range entries {
		account = append(account, Entry{
			Program: e.Program,
			Kind:    e.Kind,
			Track:   e.Source,
			PID:     e.PID,
			Source:  amount(e.In),
			Output:  amount(e.Out),
		})
	}
	return account
}
