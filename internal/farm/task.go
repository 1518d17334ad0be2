package farm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"

	"pack/internal/fault"
	"pack/internal/job"
	"pack/internal/outfile"
)

// indexVariables are where array schedulers put a task's index.
var indexVariables = []string{"SLURM_ARRAY_TASK_ID", "JOB_COMPLETION_INDEX", "AWS_BATCH_JOB_ARRAY_INDEX"}

// TaskIndex reads a task's index from its argument, or else from the scheduler's variable.
func TaskIndex(args []string, tasks int) (int, error) {
	for _, name := range indexVariables {
		if text := os.Getenv(name); text != "" {
			args = append(args, text)
		}
	}
	if len(args) == 0 {
		return 0, fault.Usage.Errorf("give the task's index, from 0 to %d, as an argument or in one of %v", tasks-1, indexVariables)
	}
	index, err := strconv.Atoi(args[0])
	if err != nil || index < 0 || index >= tasks {
		return 0, fault.Usage.Errorf("there is no task %q: they run from 0 to %d", args[0], tasks-1)
	}
	return index, nil
}

// Task encodes one chunk, unless it is there already. It reports whether it had to.
func (f *Folder) Task(ctx context.Context, index int) (bool, error) {
	if f.intact(index) {
		return false, nil
	}
	f.host.Observer.Stage(fmt.Sprintf("chunk %d", index), f.Split.Length(index))
	return true, f.run(ctx, job.Task{Index: index})
}

// Redo encodes a chunk again.
func (f *Folder) Redo(ctx context.Context, task job.Task) error { return f.run(ctx, task) }

// run keeps the chunk's state up to date for Status.
func (f *Folder) run(ctx context.Context, task job.Task) error {
	beat := startHeartbeat(f.chunkPath(task.Index, "state"), f.host.Observer)
	err := f.encode(ctx, task, beat)
	if beat.stop(ctx, err); err != nil {
		return fmt.Errorf("chunk %d: %w", task.Index, err)
	}
	return nil
}

func (f *Folder) encode(ctx context.Context, task job.Task, observer job.Observer) error {
	j, err := f.job(observer)
	if err != nil {
		return err
	}
	out, err := outfile.Create(f.chunkPath(task.Index, "chunk"))
	if err != nil {
		return err
	}
	defer out.Discard()
	w := newChunkWriter(out, f.chunkHeader(task.Index))
	info, err := job.EncodeChunk(ctx, j, f.Split, task, w.picture)
	// A source that changed meanwhile explains any other error.
	if _, changed := f.job(observer); changed != nil {
		return changed
	} else if err != nil {
		return err
	}
	if err := w.finish(info); err != nil {
		return err
	}
	// Of two tasks at once the first stands, since the join may already have read it.
	if task.Redone == 0 && f.intact(task.Index) {
		return nil
	}
	return out.Keep("", true)
}

// outcome is the content of the result file.
type outcome struct {
	Format int         `json:"format"`
	Result *job.Result `json:"result"`
	Failure
}

// Join makes the output from the chunks.
func (f *Folder) Join(ctx context.Context, force bool, report string) (*job.Result, error) {
	result, err := f.join(ctx, force, report)
	if ctx.Err() == nil {
		if failed := Save(f.path(resultFile), outcome{Format, result, FailureOf(err)}); failed != nil {
			f.host.Observer.Warn(failed.Error())
		}
	}
	return result, err
}

func (f *Folder) join(ctx context.Context, force bool, report string) (*job.Result, error) {
	j, err := f.job(f.host.Observer)
	if err != nil {
		return nil, err
	}
	if j.Force = j.Force || force; report != "" {
		j.Report = report
	}
	var absent []int
	for i := range f.Chunks() {
		if _, err := os.Stat(f.chunkPath(i, "chunk")); err != nil {
			absent = append(absent, i)
		}
	}
	if len(absent) > 0 {
		return nil, fault.Environment.Errorf("%d of %d chunks are missing: run pack farm task for %s", len(absent), f.Chunks(), Ranges(absent))
	}
	return job.Join(ctx, j, f.Split, f)
}

// Failure is an error as it is stored. Its exit code is 0 if there was none.
type Failure struct {
	ExitCode int    `json:"exit_code"`
	Error    string `json:"error,omitempty"`
}

// FailureOf takes any error, or nil.
func FailureOf(err error) Failure {
	if err == nil {
		return Failure{}
	}
	return Failure{int(fault.KindOf(err)), err.Error()}
}

// Err is the reverse of FailureOf.
func (f Failure) Err() error {
	if f.ExitCode == 0 {
		return nil
	}
	return fault.Kind(f.ExitCode).Wrap(errors.New(f.Error))
}

// Final reports whether another try would fail in the same way.
func (f Failure) Final() bool { return f.ExitCode != 0 && f.ExitCode != int(fault.Environment) }
