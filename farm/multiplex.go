package farm

import (
	"cmp"
	"context"
	"fmt"

	"pack/farm/internal/store"
	"pack/internal/chunk"
	"pack/job"
	"pack/media"
)

// PlanMultiplex is [Plan] for a multiplex. With [job.ShareQuality] it makes the first pass, unless dir holds the job
// already. A program that is copied or of stills has no chunks, and is left to the join.
func PlanMultiplex(ctx context.Context, dir string, m job.Multiplex, length media.Ticks) (*Folder, error) {
	f, w := newMultiplex(dir, m)
	return f.plan(ctx, w, length)
}

// DryRunMultiplex is [DryRun] for a multiplex.
func DryRunMultiplex(ctx context.Context, dir string, m job.Multiplex, length media.Ticks) (*job.Planned, error) {
	f, w := newMultiplex(dir, m)
	return dryRun(ctx, f, w, length, func(splits []chunk.Split) (*job.Planned, error) {
		if splits == nil {
			return w.multiplex.DryRun(ctx, length)
		}
		return f.withChunks(w.multiplex.Plan(ctx, splits))
	})
}

func newMultiplex(dir string, m job.Multiplex) (*Folder, multiplexWork) {
	f := newFolder(dir, Host{Verbose: m.Verbose, Observer: m.Observer})
	m.Observer = f.observer
	return f, multiplexWork{job.ChunkedMultiplex(m)}
}

// multiplexOrder is what a multiplex has beyond the order of the whole job.
type multiplexOrder struct {
	Share    job.Share      `json:"share"`
	Programs []programOrder `json:"programs"`
}

// programOrder has only the program's own settings, and no output.
type programOrder struct {
	store.Order
	MinVideoRate media.BitRate `json:"min_video_rate,omitempty"`
	MaxVideoRate media.BitRate `json:"max_video_rate,omitempty"`
}

func (o *multiplexOrder) differs(earlier *multiplexOrder) error {
	if o.Share != earlier.Share {
		return fmt.Errorf("it had [Share] %s", earlier.Share)
	}
	if len(o.Programs) != len(earlier.Programs) {
		return fmt.Errorf("its number of programs was %d", len(earlier.Programs))
	}
	for i, program := range o.Programs {
		if err := program.differs(earlier.Programs[i]); err != nil {
			return fmt.Errorf("at place %d of the lineup, %w", i+1, err)
		}
	}
	return nil
}

func (o programOrder) differs(earlier programOrder) error {
	return cmp.Or(
		o.Differs(earlier.Order, nil),
		boundDiffers("[MinVideoRate]", o.MinVideoRate, earlier.MinVideoRate),
		boundDiffers("[MaxVideoRate]", o.MaxVideoRate, earlier.MaxVideoRate),
	)
}

func boundDiffers(name string, now, earlier media.BitRate) error {
	switch earlier {
	case now:
		return nil
	case 0:
		return fmt.Errorf("it did not have %s", name)
	}
	return fmt.Errorf("it had %s %v", name, earlier)
}

func (o *multiplexOrder) takeUp(asked *multiplexOrder) {
	for i := range o.Programs {
		program := &o.Programs[i]
		program.Order = asked.Programs[i].SpeltAs(program.Order)
	}
}

func (o *multiplexOrder) work(whole job.Job) (work, error) {
	m := job.ChunkedMultiplex{
		Output:   whole.Output,
		Settings: whole.Settings,
		Share:    o.Share,
		Force:    whole.Force,
		Report:   whole.Report,
		Verbose:  whole.Verbose,
		Observer: whole.Observer,
	}
	for _, program := range o.Programs {
		own, err := program.Job()
		if err != nil {
			return nil, err
		}
		m.Programs = append(m.Programs, job.Program{
			Input:        own.Input,
			Settings:     own.Settings,
			MinVideoRate: program.MinVideoRate,
			MaxVideoRate: program.MaxVideoRate,
		})
	}
	return multiplexWork{m}, nil
}

type multiplexWork struct{ multiplex job.ChunkedMultiplex }

func (w multiplexWork) request() manifest {
	m := w.multiplex
	order := &multiplexOrder{Share: cmp.Or(m.Share, job.ShareQuality)}
	for _, program := range m.Programs {
		order.Programs = append(order.Programs, programOrder{
			Order:        store.OrderOf(job.Job{Input: program.Input, Settings: program.Settings}),
			MinVideoRate: program.MinVideoRate,
			MaxVideoRate: program.MaxVideoRate,
		})
	}
	whole := job.Job{
		Output:   m.Output,
		Settings: m.Settings,
		Force:    m.Force,
		Report:   m.Report,
	}
	return manifest{
		Order:     store.OrderOf(whole),
		Multiplex: order,
	}
}

func (w multiplexWork) check() error { return w.multiplex.Check() }

func (w multiplexWork) readers() ([]job.Chunked, error) { return w.multiplex.Parts() }

func (w multiplexWork) split(ctx context.Context, length media.Ticks) ([]job.Chunked, []chunk.Split, error) {
	splits, err := w.multiplex.Split(ctx, length)
	if err != nil {
		return nil, nil, err
	}
	parts, err := w.multiplex.Parts()
	return parts, splits, err
}

func (w multiplexWork) join(ctx context.Context, splits []chunk.Split, stores []chunk.Store) (product, error) {
	result, err := w.multiplex.Join(ctx, splits, stores)
	return product{Result: result}, err
}
