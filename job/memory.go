//go:build cgo

package job

import (
	"context"

	"pack/encode"
	"pack/internal/chunk"
	"pack/internal/memory"
	"pack/internal/notes"
	"pack/job/internal/plan"
)

// footprint has what decides the memory that a program needs.
func (t *title) footprint(program *plan.Program) memory.Job {
	j := memory.Job{Format: program.Video.Format()}
	if program.Video.Copy == nil {
		j = t.encodeFootprint(program.Video, 0)
	}
	j.Pictures = j.Format.FrameRate.Frame(program.Length)
	j.Rate = program.Video.Rates.VideoRate
	j.Decode = t.spec.Decode
	for _, track := range program.Audio {
		j.AudioChannels += track.Format.Channels
	}
	return j
}

func (t *title) encodeFootprint(v plan.Video, threads int) memory.Job {
	options := encode.Options{
		Encoder:    v.Encoder.Name,
		Preset:     v.Encoder.Preset,
		X265Params: v.Encoder.X265Params,
		Threads:    threads,
	}
	if options.Encoder == plan.Auto && t.facts.Encoder != "" {
		options.Encoder = t.facts.Encoder
	}
	return memory.Job{
		Format:  v.Format(),
		Rate:    v.Rates.VideoRate,
		Decoder: t.sources.Video.Footprint(v.Format(), t.facts.Picture.Samples),
		X265:    options.Footprint(v.Rates),
	}
}

// checkMemory fails if this host's part of a plan cannot fit in its limits.
func (t *title) checkMemory(p plan.Plan) error {
	if t.spec.Encoder.Name == plan.Auto { // the need depends on which it is
		if err := t.settleEncoder(p.Program().Video); err != nil {
			return err
		}
	}
	return admit(t.observer, t.ownFootprint(p.Program()))
}

// ownFootprint leaves out what a farm's tasks do.
func (t *title) ownFootprint(program *plan.Program) memory.Job {
	j := t.footprint(program)
	if t.farmed {
		j.Decoder = memory.Decoder{}
		j.X265 = nil
	}
	return j
}

// admit fails if this host cannot do these jobs at once.
func admit(observer Observer, jobs ...memory.Job) error {
	warning, err := memory.HostLimits().Check(jobs...)
	if warning != "" {
		observer.Warn(warning)
	}
	return err
}

// describe adds the need for memory to the plan's public form.
func (t *title) describe(p plan.Plan, later notes.List) Planned {
	planned := describe(p, later)
	planned.Plan.setMemory(t.footprint(p.Program()))
	return planned
}

func (o *Outline) setMemory(jobs ...memory.Job) {
	need := memory.Together(jobs...)
	o.MemoryBytes = int64(need.Resident)
	o.AddressSpaceBytes = int64(need.AddressSpace())
}

func (t *title) chunkFootprint(s chunk.Split, c plan.Chunk) memory.Job {
	j := t.encodeFootprint(c.Video, c.Threads)
	j.Pictures = s.Pictures - c.WarmUp // the encoder looks past the chunk's end
	return j
}

func (c Chunked) footprint(ctx context.Context, s chunk.Split, task chunk.Task) (memory.Job, error) {
	t, err := c.openForTask(ctx, s)
	if err != nil {
		return memory.Job{}, err
	}
	defer t.close()
	return t.chunkFootprint(s, plan.MakeChunk(t.spec, s, task)), nil
}
