package farm

import (
	"cmp"
	"context"
	"fmt"
	"os"

	"pack/farm/internal/store"
	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/internal/ranges"
	"pack/job"
)

// outcome is the content of the result file.
type outcome struct {
	Format int `json:"format"`
	product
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
	return f.oneStream(ctx, func() (product, error) { return f.joinOnce(ctx, force, report) })
}

func (f *Folder) joinOnce(ctx context.Context, force bool, newReport string) (product, error) {
	report := cmp.Or(store.Resolve("", newReport), f.manifest.Report)
	release, err := f.awaitTurn(ctx)
	if err != nil {
		return product{}, err
	}
	defer release()

	earlier, err := f.earlierJoin()
	switch {
	case err != nil && !force:
		return product{}, err
	case earlier.stands() && !force && earlier.covers(f.host.Decode, report):
		f.host.Observer.Stage("the job was joined already", 0)
		return earlier.product, nil
	case len(earlier.changed) > 0 && !force && !f.manifest.Force:
		return product{}, fault.Usage.Errorf("%q has changed since the job was joined: use [Force] to replace it",
			earlier.changed[0])
	}
	for _, path := range earlier.gone {
		f.host.Observer.Warn(fmt.Sprintf("%q has gone since the job was joined, and is made again", path))
	}
	for _, path := range earlier.changed {
		f.host.Observer.Warn(fmt.Sprintf("%q has changed since the job was joined, and is replaced", path))
	}
	force = force || len(earlier.intact) > 0 // they are the job's own

	made, err := f.join(ctx, force, string(report))
	if err == nil || ctx.Err() == nil {
		f.record(made, report, err)
	}
	return made, err
}

// record stores a join's outcome. A failure does not take the place of a success of which an output still stands.
func (f *Folder) record(made product, report Path, failure error) {
	if failure != nil {
		if earlier, _ := f.earlierJoin(); len(earlier.intact) > 0 {
			return
		}
	}
	o := outcome{
		Format:  store.Format,
		product: made,
		Report:  report,
		Failure: store.FailureOf(failure),
		Losses:  job.LossesOf(failure),
	}
	if err := store.Save(f.path(resultFile), o); err != nil {
		f.host.Observer.Warn(err.Error())
	}
}

func (f *Folder) join(ctx context.Context, force bool, report string) (product, error) {
	if err := f.manifest.checkFiles(); err != nil {
		return product{}, outdated(err)
	}
	whole, err := f.manifest.Job()
	if err != nil {
		return product{}, err
	}
	whole.Force = whole.Force || force
	whole.Settings.Decode = whole.Settings.Decode || f.host.Decode
	whole.Report = report
	whole.Verbose = f.host.Verbose
	whole.Observer = f.observer
	w, err := f.manifest.work(whole)
	if err != nil {
		return product{}, err
	}

	var absent []int
	for index := range f.Chunks() {
		if _, err := os.Stat(f.chunkPath(index, chunkFile)); err != nil {
			absent = append(absent, index)
		}
	}
	if len(absent) > 0 {
		return product{}, fault.Environment.Errorf("%d of %d chunks are missing: run pack farm task for %s",
			len(absent), f.Chunks(), ranges.Format(absent))
	}
	splits := f.manifest.splits()
	var stores []chunk.Store
	for _, split := range splits {
		stores = append(stores, chunkStore{folder: f, firstTask: split.FirstTask})
	}
	return w.join(ctx, splits, stores)
}
