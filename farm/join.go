package farm

import (
	"cmp"
	"context"
	"fmt"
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
	// Report is the page that was written, if any.
	Report Path `json:"report,omitempty"`
	Failure
	// Losses are those that have made the join fail.
	Losses []job.Loss `json:"losses,omitempty"`
}

func (f *Folder) outcome() (o outcome, found bool) {
	err := store.Load(f.path(resultFile), &o)
	return o, err == nil
}

// Join makes the output from the chunks. force and report, if they are set, take the place of the stored job's.
//
// Joins take turns. Without force, one that finds the job finished and its output intact returns the earlier result.
func (f *Folder) Join(ctx context.Context, force bool, report string) (*job.Result, error) {
	result, err := f.joinOnce(ctx, force, cmp.Or(store.Resolve("", report), f.title.Report))
	return result, fault.Public(ctx, err)
}

func (f *Folder) joinOnce(ctx context.Context, force bool, report Path) (*job.Result, error) {
	release, err := f.awaitTurn(ctx)
	if err != nil {
		return nil, err
	}
	defer release()

	earlier, output, err := f.earlierJoin()
	switch {
	case err != nil && !force:
		return nil, err
	case output == deliveryIntact && !force && earlier.covers(f.host.Decode, report):
		f.host.Observer.Stage("the job was joined already", 0)
		return earlier.Result, nil
	case output == deliveryIntact:
		force = true // it is the job's own
	case output == deliveryGone:
		f.host.Observer.Warn(fmt.Sprintf("%q has gone since the job was joined, and is made again", f.title.Output))
	case output == deliveryChanged && (force || f.title.Force):
		f.host.Observer.Warn(fmt.Sprintf("%q has changed since the job was joined, and is replaced", f.title.Output))
	case output == deliveryChanged:
		return nil, fault.Usage.Errorf("%q has changed since the job was joined: use [Force] to replace it",
			f.title.Output)
	}

	result, err := f.join(ctx, force, string(report))
	if err == nil || ctx.Err() == nil {
		f.record(result, report, err)
	}
	return result, err
}

// record stores a join's outcome. A failure does not take the place of a success whose output still stands.
func (f *Folder) record(result *job.Result, report Path, failure error) {
	if failure != nil {
		if _, output, _ := f.earlierJoin(); output == deliveryIntact {
			return
		}
	}
	o := outcome{
		Format:  store.Format,
		Result:  result,
		Report:  report,
		Failure: store.FailureOf(failure),
		Losses:  job.LossesOf(failure),
	}
	if err := store.Save(f.path(resultFile), o); err != nil {
		f.host.Observer.Warn(err.Error())
	}
}

func (f *Folder) join(ctx context.Context, force bool, report string) (*job.Result, error) {
	j, err := f.job(f.host.Observer)
	if err != nil {
		return nil, err
	}
	j.Force = j.Force || force
	j.Settings.Decode = j.Settings.Decode || f.host.Decode
	j.Report = report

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
