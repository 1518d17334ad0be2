package farm

import (
	"context"
	"fmt"

	"pack/farm/internal/chunkfile"
	"pack/internal/chunk"
	"pack/internal/fault"
	"pack/internal/outfile"
	"pack/job"
)

// Task encodes one chunk, unless it is there already. It reports whether it had to.
func (f *Folder) Task(ctx context.Context, index int) (encoded bool, err error) {
	if index < 0 || index >= f.Chunks() {
		return false, fault.Public(ctx, fault.Usage.Errorf("there is no task %d: they run from 0 to %d",
			index, f.Chunks()-1))
	}
	if f.intact(index) {
		return false, nil
	}
	f.host.Observer.Stage(fmt.Sprintf("chunk %d", index), f.manifest.length(index))
	return true, fault.Public(ctx, f.run(ctx, chunk.Task{Index: index}))
}

// run keeps the chunk's state up to date for Status. The task's index is the folder's, and not the part's.
func (f *Folder) run(ctx context.Context, task chunk.Task) error {
	beat := startHeartbeat(f.chunkPath(task.Index, stateFile), f.observer)
	err := f.encode(ctx, task, beat)
	beat.stop(ctx, err)
	if err != nil {
		return fmt.Errorf("chunk %d: %w", task.Index, err)
	}
	return nil
}

func (f *Folder) encode(ctx context.Context, task chunk.Task, observer job.Observer) error {
	p, index := f.manifest.locate(task.Index)
	j, err := f.job(p, observer)
	if err != nil {
		return err
	}
	out, err := outfile.Create(f.chunkPath(task.Index, chunkFile))
	if err != nil {
		return err
	}
	defer out.Discard()
	w := chunkfile.NewWriter(out, f.chunkHeader(task.Index))
	inPart := task
	inPart.Index = index
	info, err := j.Encode(ctx, p.Split, inPart, w.Picture)
	// A source that changed meanwhile explains any other error.
	if _, changed := f.job(p, observer); changed != nil {
		return changed
	}
	if err != nil {
		return err
	}
	if err := w.Finish(info); err != nil {
		return err
	}
	// Of two tasks at once the first stands, since the join may already have read it.
	if task.Redone == 0 && f.intact(task.Index) {
		return nil
	}
	return out.Keep("", true)
}
