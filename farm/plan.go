package farm

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"os"
	"path/filepath"

	"pack/farm/internal/store"
	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/internal/outfile"
	"pack/job"
	"pack/media"
)

// Plan cuts a title into chunks of about this length, and writes the job file in dir.
// If dir holds the same job already, it takes that up.
func Plan(ctx context.Context, dir string, j job.Job, length media.Ticks) (*Folder, error) {
	f, w := newTitle(dir, j)
	return f.plan(ctx, w, length)
}

// DryRun is [job.Plan] for a farm. It fails where [Plan] would, and writes nothing.
func DryRun(ctx context.Context, dir string, j job.Job, length media.Ticks) (*job.Planned, error) {
	f, w := newTitle(dir, j)
	return dryRun(ctx, f, w, length, func(splits []chunk.Split) (*job.Planned, error) {
		if splits == nil {
			return w.title.DryRun(ctx, length)
		}
		return f.withChunks(w.title.Plan(ctx))
	})
}

// withChunks adds the number of the folder's chunks to a plan, if there is one.
func (f *Folder) withChunks(planned *job.Planned, err error) (*job.Planned, error) {
	if err == nil {
		planned.Plan.Chunks = f.Chunks()
	}
	return planned, err
}

func newTitle(dir string, j job.Job) (*Folder, titleWork) {
	f := newFolder(dir, Host{Verbose: j.Verbose, Observer: j.Observer})
	j.Observer = f.observer
	return f, titleWork{job.Chunked(j)}
}

func (f *Folder) plan(ctx context.Context, w work, length media.Ticks) (*Folder, error) {
	resumed, err := f.prepare(w, length)
	if err == nil && !resumed {
		err = f.cut(ctx, w)
	}
	if err == nil {
		err = f.create()
	}
	if err != nil {
		return nil, fault.Public(ctx, err)
	}
	return f, nil
}

// dryRun makes the checks of plan around a call of describe, which gets the folder's splits, or nil if it has none.
func dryRun[Plan any](
	ctx context.Context,
	f *Folder,
	w work,
	length media.Ticks,
	describe func([]chunk.Split) (*Plan, error),
) (planned *Plan, err error) {
	resumed, err := f.prepare(w, length)
	if err != nil {
		return nil, fault.Public(ctx, err)
	}
	if resumed {
		planned, err = describe(f.manifest.splits())
		return planned, fault.Public(ctx, err)
	}
	planned, err = describe(nil)
	if err == nil {
		err = tryFingerprints(w)
	}
	if err != nil {
		return nil, fault.Public(ctx, err)
	}
	return planned, nil
}

func tryFingerprints(w work) error {
	readers, err := w.readers()
	if err != nil {
		return err
	}
	for _, j := range readers {
		if _, err := store.OrderOf(job.Job(j)).Fingerprints(); err != nil {
			return err
		}
	}
	return nil
}

// prepare checks all that needs no survey, and takes up the job that the folder holds, if any.
func (f *Folder) prepare(w work, length media.Ticks) (resumed bool, err error) {
	if length <= 0 {
		return false, fault.Usage.Errorf("[Chunk] must be above zero")
	}
	if err := w.check(); err != nil {
		return false, err
	}
	if err := f.checkWritable(); err != nil {
		return false, err
	}
	asked := w.request()
	asked.ChunkLength = length
	if _, err := os.Stat(f.path(jobFile)); err == nil {
		return true, f.resume(&asked)
	}
	f.manifest = asked
	return false, nil
}

func (f *Folder) resume(asked *manifest) error {
	if err := f.load(); err != nil {
		return err
	}
	if err := asked.differs(&f.manifest); err != nil {
		return fault.Usage.Errorf("%q holds the chunks of another job (%w): remove it, or choose another [WorkDir]",
			f.dir, err)
	}
	f.manifest.takeUp(asked)
	return nil
}

// cut works out the parts of a new job.
func (f *Folder) cut(ctx context.Context, w work) error {
	jobs, splits, err := w.split(ctx, f.manifest.ChunkLength)
	if err != nil {
		return err
	}
	parts := make([]part, len(jobs))
	for i, j := range jobs {
		p := &parts[i]
		p.Order = store.OrderOf(job.Job{Input: j.Input, Output: j.Output, Settings: j.Settings})
		p.Split = splits[i]
		if p.Files, err = p.Fingerprints(); err != nil {
			return err
		}
	}
	f.manifest.ID = rand.Text()
	f.manifest.setParts(parts)
	return nil
}

// checkWritable tries the nearest folder that exists, and makes none.
func (f *Folder) checkWritable() error {
	dir := f.path(chunksDir)
	for {
		if _, err := os.Lstat(dir); err == nil || dir == filepath.Dir(dir) {
			break
		}
		dir = filepath.Dir(dir)
	}
	if err := outfile.CheckRoom(filepath.Join(dir, jobFile), 0); err != nil {
		return f.cannotBeMade(err)
	}
	return nil
}

func (f *Folder) cannotBeMade(err error) error {
	return fault.Environment.Errorf("the work folder %q cannot be made: %w", f.dir, fault.Cause(err))
}

func (f *Folder) create() error {
	if err := os.MkdirAll(f.path(chunksDir), 0o777); err != nil {
		return f.cannotBeMade(err)
	}
	f.forgetFailures()
	text, err := json.Marshal(f.manifest)
	if err != nil {
		return err
	}
	if f.manifest.Check, err = checksum(text); err != nil {
		return err
	}
	return store.Save(f.path(jobFile), f.manifest)
}
