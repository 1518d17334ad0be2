package farm

import (
	"cmp"
	"context"
	"os"

	"pack/farm/internal/store"
	"pack/internal/fault"
	"pack/internal/ranges"
	"pack/job"
)

// outcome is the content of the result file.
type outcome struct {
	Format int         `json:"format"`
	Result *job.Result `json:"result"`
	Failure
}

func (f *Folder) outcome() (o outcome, found bool) {
	err := store.Load(f.path(resultFile), &o)
	return o, err == nil
}

// Join makes the output from the chunks. force and report, if they are set, take the place of the stored job's.
func (f *Folder) Join(ctx context.Context, force bool, report string) (*job.Result, error) {
	result, err := f.join(ctx, force, report)
	if ctx.Err() == nil {
		o := outcome{Format: store.Format, Result: result, Failure: store.FailureOf(err)}
		if err := store.Save(f.path(resultFile), o); err != nil {
			f.host.Observer.Warn(err.Error())
		}
	}
	return result, fault.Public(ctx, err)
}

func (f *Folder) join(ctx context.Context, force bool, report string) (*job.Result, error) {
	j, err := f.job(f.host.Observer)
	if err != nil {
		return nil, err
	}
	j.Force = j.Force || force
	j.Settings.Decode = j.Settings.Decode || f.host.Decode
	j.Report = cmp.Or(report, j.Report)

	var absent []int
	for index := range f.Chunks() {
		if _, err := os.Stat(f.chunkPath(index, chunkFile)); err != nil {
			absent = append(absent, index)
		}
	}
	if len(absent) > 0 {
		return nil, fault.Environment.Errorf("%d of %d chunks are missing: run pack farm task for %s",
			len(absent), f.Chunks(), ranges.Format(absent))
	}
	return j.Join(ctx, f.title.Split, chunkStore{f})
}
