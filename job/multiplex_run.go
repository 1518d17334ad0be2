//go:build cgo

package job

import (
	"cmp"
	"context"
	"runtime"

	"golang.org/x/sync/errgroup"

	"pack/internal/memory"
	"pack/internal/notes"
	"pack/job/internal/plan"
	"pack/job/internal/run"
	"pack/media"
)

// lineup is a multiplex whose sources are open.
type lineup struct {
	multiplex Multiplex
	observer  Observer
	titles    []*title
	seats     []plan.Seat
}

func (m Multiplex) plan(ctx context.Context) (*Planned, error) {
	l, err := m.survey(ctx)
	if err != nil {
		return nil, err
	}
	defer l.close()
	return l.dryRun(ctx)
}

func (m Multiplex) run(ctx context.Context) (*Result, error) {
	l, err := m.survey(ctx)
	if err != nil {
		return nil, err
	}
	defer l.close()
	return l.deliver(ctx)
}

// survey opens every source, and finds out the facts that every plan needs.
func (m Multiplex) survey(ctx context.Context) (*lineup, error) {
	members, err := m.members()
	if err != nil {
		return nil, err
	}
	if err := checkOutputs(members); err != nil {
		return nil, err
	}
	l := &lineup{multiplex: m, observer: orSilent(m.Observer)}
	for _, member := range members {
		if err := l.add(ctx, member); err != nil {
			l.close()
			return nil, plan.InProgram(member.spec.Profile.Program, err)
		}
	}
	return l, nil
}

func (l *lineup) add(ctx context.Context, m member) error {
	m.job.Observer = programObserver{l.observer, m.spec.Profile.Program}
	t, err := m.job.openAs(ctx, m.spec)
	if err != nil {
		return err
	}
	l.titles = append(l.titles, t)
	l.seats = append(l.seats, m.seat)
	t.facts, err = t.sources.Facts(ctx)
	return err
}

func (l *lineup) close() {
	for _, t := range l.titles {
		t.close()
	}
}

// programObserver names the program in its warnings. The stages are the lineup's, since the programs run at once.
type programObserver struct {
	Observer
	number uint16
}

func (programObserver) Stage(string, int64) {}
func (o programObserver) Warn(text string)  { o.Observer.Warn(notes.OfPrograms(text, o.number)) }

// each works on the titles, some at once. It returns the first failure.
func (l *lineup) each(ctx context.Context, do func(ctx context.Context, index int, t *title) error) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, t := range l.titles {
		group.Go(func() error {
			if running.Err() != nil {
				return context.Cause(running)
			}
			// Readers outlive this call, so they get the job's context.
			return plan.InProgram(t.spec.Profile.Program, do(ctx, i, t))
		})
	}
	return group.Wait()
}

// known is what the plan is made from, as it stands.
func (l *lineup) known() plan.Lineup {
	known := plan.Lineup{Equal: l.multiplex.share() == ShareEqual}
	for i, t := range l.titles {
		known.Members = append(known.Members, plan.Member{Facts: t.facts, Spec: t.spec, Seat: l.seats[i]})
	}
	return known
}

// tryDraft makes the plan, all but the levels of the audio and the sharing by quality, which take long. It fails if
// the programs do not fit the stream, or the work this host.
func (l *lineup) tryDraft(ctx context.Context, caution plan.Caution) (plan.Plan, error) {
	l.observer.Stage("surveying", 0)
	err := l.each(ctx, func(ctx context.Context, i int, t *title) error {
		_, err := t.tryDraft(ctx, caution.Part(i))
		return err
	})
	if err != nil {
		return plan.Plan{}, err
	}
	p, err := plan.MakeMultiplex(l.known(), caution)
	if err != nil {
		return plan.Plan{}, err
	}
	if err := checkRoom(p); err != nil {
		return plan.Plan{}, err
	}
	return p, admit(l.observer, l.footprints(p, (*title).ownFootprint)...)
}

// mostReadAhead is about how far the packager looks ahead in the videos of a multiplex.
const mostReadAhead = 10 * media.Second

func (l *lineup) footprints(p plan.Plan, of func(*title, *plan.Program) memory.Job) []memory.Job {
	var jobs []memory.Job
	for i, t := range l.titles {
		program := &p.Outputs[0].Programs[i]
		j := of(t, program)
		j.ReadAhead = min(mostReadAhead, cmp.Or(program.Length, mostReadAhead))
		j.Rate = min(j.Rate, p.Outputs[0].MuxRate/media.BitRate(len(l.titles))) // they are never all at their highest
		jobs = append(jobs, j)
	}
	return jobs
}

func (l *lineup) decide(ctx context.Context, caution plan.Caution) (plan.Plan, error) {
	draft, err := l.tryDraft(ctx, caution)
	if err != nil {
		return plan.Plan{}, err
	}
	if err := l.measurePictures(ctx, draft); err != nil {
		return plan.Plan{}, err
	}
	err = l.each(ctx, func(ctx context.Context, i int, t *title) error {
		alone, err := t.draft(ctx, caution.Part(i))
		if err == nil {
			_, err = t.measureLevels(ctx, alone)
		}
		return err
	})
	if err != nil {
		return plan.Plan{}, err
	}
	return plan.MakeMultiplex(l.known(), caution)
}

// measurePictures makes the first pass, over the programs whose share depends on it.
func (l *lineup) measurePictures(ctx context.Context, draft plan.Plan) error {
	sharing := draft.Outputs[0].Sharing
	programs := draft.Outputs[0].Programs
	var pictures int64
	for _, i := range sharing.Unmeasured {
		pictures += programs[i].Pictures()
	}
	if len(sharing.Unmeasured) > 0 {
		l.observer.Stage("measuring", pictures)
	}
	return l.each(ctx, func(ctx context.Context, i int, t *title) (err error) {
		if sharing.Wants(i) {
			t.facts.Difficulty, err = t.sources.MeasureDifficulty(ctx, programs[i].Video, sharing.Step, t.observer)
		}
		return err
	})
}

func (l *lineup) write(ctx context.Context, p plan.Plan) ([]*run.Stream, error) {
	var runners []*run.Runner
	var pictures int64
	stage := "copying"
	for i, t := range l.titles {
		runners = append(runners, t.runner())
		program := &p.Outputs[0].Programs[i]
		pictures += program.Pictures()
		if t.chunks != nil {
			stage = "joining"
		} else if program.Video.Copy == nil && stage == "copying" {
			stage = "encoding"
		}
	}
	l.observer.Stage(stage, pictures)
	stream, err := run.WriteMultiplex(ctx, p.Outputs[0], runners)
	return []*run.Stream{stream}, err
}

func (l *lineup) retry(failed plan.Plan, failure error) (plan.Caution, error) {
	return plan.RetryMultiplex(l.known(), failed, failure)
}

func (l *lineup) checkSources() error {
	for _, t := range l.titles {
		if err := t.checkSources(); err != nil {
			return err
		}
	}
	return nil
}

func (l *lineup) dryRun(ctx context.Context) (*Planned, error) {
	p, err := l.decide(ctx, plan.Caution{})
	if err != nil {
		return nil, err
	}
	announce(l.observer, p)
	planned := l.describe(p, notes.List{})
	return &planned, nil
}

func (l *lineup) deliver(ctx context.Context) (*Result, error) {
	p, streams, err := produce(ctx, l, l.observer)
	if err != nil {
		return nil, err
	}
	whole := Job{Force: l.multiplex.Force, Report: l.multiplex.Report, Observer: l.multiplex.Observer}
	return whole.publish(streams[0], l.describe(p, streams[0].Notes))
}

// describe gives the plan its public form.
func (l *lineup) describe(p plan.Plan, later notes.List) Planned {
	output := p.Outputs[0]
	footprints := l.footprints(p, (*title).footprint)
	planned := describe(p, later)
	planned.Plan.setMemory(footprints...)
	planned.Multiplex = &MultiplexOutline{Share: l.multiplex.share(), VideoRate: output.Sharing.VideoRate}
	for i, program := range output.Programs {
		described := ProgramOutline{
			Input:   l.titles[i].job.Input,
			Outline: outline(output, program),
			Rates:   rateChanges(program.Video),
		}
		if output.Config(program).DVB {
			described.ServiceName = program.Profile.ServiceName
		}
		described.setMemory(footprints[i])
		planned.Multiplex.Programs = append(planned.Multiplex.Programs, described)
	}
	return planned
}

func rateChanges(v plan.Video) []RateChange {
	change := func(at media.Ticks, rate media.BitRate) RateChange {
		return RateChange{Seconds: at.Seconds(), VideoRate: rate}
	}
	if len(v.Spans) == 0 {
		return []RateChange{change(0, v.Rates.VideoRate)}
	}
	var changes []RateChange
	for _, span := range v.Spans {
		changes = append(changes, change(v.Format().FrameRate.Time(span.First), span.VideoRate))
	}
	return changes
}
