//go:build cgo

package job

import (
	"bytes"
	"cmp"
	"context"
	"fmt"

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
	t.announce(p)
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

// deliver makes attempts until one gives a stream, or the plan has nothing more to try.
func (t *title) deliver(ctx context.Context) (*Result, error) {
	p, err := t.decide(ctx, plan.Caution{})
	if err != nil {
		return nil, cmp.Or(t.files.Check(), err)
	}
	t.announce(p)
	for {
		stream, failure := t.runner().Write(ctx, p.Outputs[0])
		if failure == nil {
			return t.publish(stream, p)
		}
		// A source that has changed explains any other failure.
		if err := cmp.Or(context.Cause(ctx), t.files.Check()); err != nil {
			return nil, err
		}
		if p, err = t.replan(ctx, p, failure); err != nil {
			return nil, err
		}
	}
}

// replan returns a plan that may succeed where one has failed, or the error to give up with.
func (t *title) replan(ctx context.Context, failed plan.Plan, failure error) (plan.Plan, error) {
	for {
		caution, err := plan.Retry(t.facts, t.spec, failed, failure)
		if err != nil {
			return plan.Plan{}, err
		}
		if caution.Strain > failed.Caution.Strain {
			t.observer.Warn(fmt.Sprintf("the encoder overshot (%v); starting again with tighter settings", failure))
		}
		next, err := t.decide(ctx, caution)
		if err != nil || !next.Repeats(failed) {
			return next, err
		}
		failed = next
	}
}

// publish names the stream and writes the report. A stream that has a name has a result, whatever else fails.
func (t *title) publish(stream *run.Stream, p plan.Plan) (*Result, error) {
	defer stream.Discard()
	if err := t.files.Check(); err != nil {
		return nil, err
	}
	err := stream.Publish(t.job.Force)
	if err != nil && fault.KindOf(err) != fault.Nonconforming {
		return nil, err
	}
	result := &Result{
		Report:    stream.Report,
		Planned:   t.describe(p, stream.Notes),
		Account:   accountOf(stream.Account),
		SizeBytes: stream.Digest.Bytes(),
		MD5:       stream.Digest.MD5(),
	}
	return result, cmp.Or(t.writeReport(result), err)
}

func (t *title) writeReport(result *Result) error {
	if t.job.Report == "" {
		return nil
	}
	if speller, ok := t.job.Observer.(Speller); ok {
		result.Reword(speller.Spell)
	}
	var page bytes.Buffer
	if err := result.WriteHTML(&page); err != nil {
		return err
	}
	return outfile.WriteFile(t.job.Report, page.Bytes())
}

func accountOf(entries []run.Entry) []Entry {
	amount := func(a run.Amount) Amount {
		return Amount{Units: a.Units, Seconds: a.Time.Seconds(), Channels: a.Channels}
	}
	var account []Entry
	for _, e := range entries {
		account = append(account, Entry{
			Kind:   e.Kind,
			Track:  e.Source,
			PID:    e.PID,
			Source: amount(e.In),
			Output: amount(e.Out),
		})
	}
	return account
}
