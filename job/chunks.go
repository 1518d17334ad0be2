//go:build cgo

package job

import (
	"context"

	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/internal/notes"
	"pack/internal/outfile"
	"pack/job/internal/plan"
	"pack/job/internal/run"
	"pack/media"
)

var (
	errTooLittleToFarm = fault.Usage.Errorf("[Copy] and [Still] have too little to encode for a farm: leave out [Farm]")
	errFarmNeedsFiles  = fault.Usage.Errorf("a farm needs files that every task can open, not pipes")
)

// beforeTasks is the caution of a plan that is cut into chunks: the video gets what the final audio rates leave.
var beforeTasks = plan.Caution{WholeAudio: true}

func (c Chunked) check() error {
	j := Job(c)
	switch {
	case j.Settings.Copy || j.Settings.Still:
		return errTooLittleToFarm
	case outfile.IsStream(j.Input) || outfile.IsDirect(j.Output):
		return errFarmNeedsFiles
	}
	return j.checkOutputs()
}

// surveyForFarm is survey for a job whose pictures are encoded elsewhere.
func (c Chunked) surveyForFarm(ctx context.Context) (*title, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	t, err := Job(c).survey(ctx)
	if err != nil {
		return nil, err
	}
	t.farmOut()
	return t, nil
}

// farmOut leaves the title's pictures to tasks.
func (t *title) farmOut() {
	t.farmed = true
	// A named device may be on the nodes, and not on this host.
	if name := t.spec.Encoder.Name; name != plan.X265 && name != plan.Auto {
		t.facts.Encoder = name
	}
}

func (c Chunked) plan(ctx context.Context) (*Planned, error) {
	t, err := c.surveyForFarm(ctx)
	if err != nil {
		return nil, err
	}
	defer t.close()
	return t.dryRun(ctx)
}

func (c Chunked) dryRun(ctx context.Context, length media.Ticks) (*Planned, error) {
	t, err := c.surveyForFarm(ctx)
	if err != nil {
		return nil, err
	}
	defer t.close()
	p, err := t.decide(ctx, beforeTasks)
	if err != nil {
		return nil, err
	}
	announce(t.observer, p)
	split, err := t.cut(ctx, p.Program().Video, length)
	if err != nil {
		return nil, err
	}
	planned := t.describe(p, notes.List{})
	planned.Plan.Chunks = len(split.Starts)
	return &planned, nil
}

func (c Chunked) split(ctx context.Context, length media.Ticks) (chunk.Split, error) {
	t, err := c.surveyForFarm(ctx)
	if err != nil {
		return chunk.Split{}, err
	}
	defer t.close()
	p, err := t.tryDraft(ctx, beforeTasks)
	if err != nil {
		return chunk.Split{}, err
	}
	announce(t.observer, p)
	return t.cut(ctx, p.Program().Video, length)
}

// cut divides the title's pictures into chunks of about this length.
func (t *title) cut(ctx context.Context, video plan.Video, length media.Ticks) (chunk.Split, error) {
	duration, seekable, err := t.sources.Video.Extent(ctx)
	if err != nil {
		return chunk.Split{}, err
	}
	split := video.Split(duration, length)
	split.Encoder = t.facts.Encoder
	split.Seekable = seekable
	split.WidestAudio = true
	split.NeedsSurvey = t.sources.Video.NeedsSurvey()
	if !seekable && len(split.Starts) > 1 {
		t.observer.Warn("seeking in this source is not exact, so each task decodes it from the start")
	}
	return split, nil
}

func (c Chunked) openForTask(ctx context.Context, s chunk.Split) (*title, error) {
	j := Job(c)
	// The join adds the audio.
	j.Settings.AudioFile = ""
	j.Settings.AudioFiles = nil
	return j.open(ctx, !s.NeedsSurvey)
}

func (c Chunked) encode(
	ctx context.Context,
	s chunk.Split,
	task chunk.Task,
	emit func(media.Unit) error,
) (chunk.Info, error) {
	if s.Program == 0 {
		return c.encodeChunk(ctx, s, task, emit)
	}
	c.Observer = programObserver{orSilent(c.Observer), s.Program}
	info, err := c.encodeChunk(ctx, s, task, emit)
	return info, plan.InProgram(s.Program, err)
}

func (c Chunked) encodeChunk(
	ctx context.Context,
	s chunk.Split,
	task chunk.Task,
	emit func(media.Unit) error,
) (chunk.Info, error) {
	t, err := c.openForTask(ctx, s)
	if err != nil {
		return chunk.Info{}, err
	}
	defer t.close()
	planned := plan.MakeChunk(t.spec, s, task)
	if err := admit(t.observer, t.chunkFootprint(s, planned)); err != nil {
		return chunk.Info{}, err
	}
	info, err := t.runner().EncodeChunk(ctx, planned, emit)
	info.Redone = task.Redone
	return info, err
}

func (c Chunked) join(ctx context.Context, s chunk.Split, store chunk.Store) (*Result, error) {
	t, err := c.surveyForFarm(ctx)
	if err != nil {
		return nil, err
	}
	defer t.close()
	t.useChunks(s, store)
	return t.deliver(ctx)
}

// useChunks takes the title's pictures from a farm.
func (t *title) useChunks(s chunk.Split, store chunk.Store) {
	t.spec.Split = &s
	t.chunks = &run.Chunks{Split: s, Store: store}
}
