//go:build cgo

package job

import (
	"context"

	"pack/internal/libav"
	"pack/internal/outfile"
	"pack/internal/silent"
	"pack/job/internal/facts"
	"pack/job/internal/plan"
	"pack/job/internal/run"
	"pack/job/internal/survey"
)

// title is a job whose sources are open, with the facts that have been surveyed so far.
type title struct {
	job      Job
	observer Observer
	spec     plan.Spec
	sources  *survey.Sources
	facts    facts.Title
	// files is how the sources stood before they were opened.
	files sourceFiles
	// chunks holds the pictures if a farm has encoded them.
	chunks *run.Chunks
	// farmed says that the pictures are encoded by tasks, which may be on other hosts.
	farmed bool
	// ladder is nil unless the title is encoded as several rungs.
	ladder *plan.Ladder
}

// open opens the sources.
func (j Job) open(ctx context.Context, skipSurvey bool) (*title, error) {
	spec, err := j.spec()
	if err != nil {
		return nil, err
	}
	spec.SkipSurvey = skipSurvey
	return j.openAs(ctx, spec)
}

// openAs is open for a spec that has been made already.
func (j Job) openAs(ctx context.Context, spec plan.Spec) (*title, error) {
	libav.SetVerbose(j.Verbose)
	files := j.watchFiles(spec.AudioFiles)
	sources, err := survey.Open(ctx, spec)
	if err != nil {
		return nil, err
	}
	return &title{job: j, observer: orSilent(j.Observer), spec: spec, sources: sources, files: files}, nil
}

// survey checks where the job writes, and finds out the facts that every plan needs.
func (j Job) survey(ctx context.Context) (*title, error) {
	if err := j.checkOutputs(); err != nil {
		return nil, err
	}
	t, err := j.open(ctx, false)
	if err != nil {
		return nil, err
	}
	if t.facts, err = t.sources.Facts(ctx); err != nil {
		t.close()
		return nil, err
	}
	return t, nil
}

func (t *title) close() { t.sources.Close() }

// draft makes the plan, all but the levels of its audio, and surveys whatever that needs.
func (t *title) draft(ctx context.Context, caution plan.Caution) (plan.Plan, error) {
	for {
		p, questions, err := t.make(caution)
		if err != nil {
			return plan.Plan{}, err
		}
		if questions == nil {
			return p, nil
		}
		if t.facts, err = t.sources.Answer(ctx, t.facts, *questions, t.observer); err != nil {
			return plan.Plan{}, err
		}
	}
}

func (t *title) make(caution plan.Caution) (plan.Plan, *plan.Questions, error) {
	if t.ladder != nil {
		return plan.MakeLadder(t.facts, t.spec, *t.ladder, caution)
	}
	return plan.Make(t.facts, t.spec, caution)
}

// tryDraft also fails if this host cannot carry the draft out.
func (t *title) tryDraft(ctx context.Context, caution plan.Caution) (plan.Plan, error) {
	p, err := t.draft(ctx, caution)
	if err != nil {
		return p, err
	}
	if err := checkRoom(p); err != nil {
		return p, err
	}
	if err := t.checkMemory(p); err != nil {
		return p, err
	}
	if err := t.settleEncoder(p.Program().Video); err != nil {
		return p, err
	}
	return p, t.foresee(ctx, p)
}

// foresee fails on a loss that the survey shows, which should not wait for the end of a long encode.
// If the job is to conceal it, the run reports it with its exact amount.
func (t *title) foresee(ctx context.Context, p plan.Plan) error {
	if t.spec.Conceal {
		return nil
	}
	losses, err := t.runner().Forecast(ctx, *p.Program())
	if err != nil {
		return err
	}
	return t.spec.CheckLosses(losses)
}

// decide makes the whole plan. What can fail is tried before the audio is measured, which takes long.
func (t *title) decide(ctx context.Context, caution plan.Caution) (plan.Plan, error) {
	p, err := t.tryDraft(ctx, caution)
	if err != nil {
		return plan.Plan{}, err
	}
	return t.measureLevels(ctx, p)
}

// measureLevels returns a draft made whole.
func (t *title) measureLevels(ctx context.Context, p plan.Plan) (_ plan.Plan, err error) {
	// The draft is made again even if nothing is to be measured, since the encoder is now known.
	// A track that proves wider than its start is measured a second time.
	for {
		t.facts, err = t.sources.MeasureLevels(ctx, t.facts, p.Program())
		if err != nil {
			return plan.Plan{}, err
		}
		p, err = t.draft(ctx, p.Caution)
		if err != nil {
			return plan.Plan{}, err
		}
		if p.Program().Measured() {
			return p, nil
		}
	}
}

func checkRoom(p plan.Plan) error {
	for _, o := range p.Outputs {
		if err := outfile.CheckRoom(o.Path, sureBytes(o)); err != nil {
			return err
		}
	}
	return nil
}

// sureBytes stops only what is plainly too large, since the length is only the container's word.
func sureBytes(o plan.Output) int64 { return o.Bytes * 9 / 10 }

// settleEncoder fails if the encoder will not take the plan, and records which one is to be used.
func (t *title) settleEncoder(v plan.Video) (err error) {
	if v.Copy == nil && t.spec.Split == nil && t.facts.Encoder == "" {
		t.facts.Encoder, err = run.TryEncoder(v)
	}
	return err
}

func orSilent(o Observer) Observer {
	if o == nil {
		return silent.Observer{}
	}
	return o
}
