package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"pack/farm"
	"pack/farm/batch"
	"pack/internal/fault"
	"pack/internal/ranges"
	"pack/job"
)

func (a *app) host() farm.Host { return farm.Host{Verbose: a.verbose, Observer: a.progress} }

// runFarm is the main command with --farm.
func (a *app) runFarm(ctx context.Context, j job.Job, flags *farmFlags, slurm farm.Slurm) (*job.Result, error) {
	f, err := farm.Plan(ctx, flags.workDir(j), j, flags.chunkLength())
	if err != nil {
		return nil, err
	}
	return runFolder(ctx, a, f, flags, slurm)
}

// folder is a planned job that gives this kind of result.
type folder[Result any] interface {
	RunLocal(ctx context.Context, workers int) (Result, error)
	RunSlurm(context.Context, farm.Slurm) (Result, error)
	Remove()
}

func runFolder[Result any](
	ctx context.Context,
	a *app,
	f folder[Result],
	flags *farmFlags,
	slurm farm.Slurm,
) (result Result, err error) {
	if flags.engine == "slurm" {
		a.patience.Store(int64(farm.CancelTime))
		result, err = f.RunSlurm(ctx, slurm)
	} else {
		result, err = f.RunLocal(ctx, flags.workers)
	}
	if err == nil && flags.dir == "" {
		f.Remove()
	}
	return result, err
}

// printTasks is the answer of a command that only plans.
func (a *app) printTasks(f *farm.Folder, asJSON bool) error {
	if asJSON {
		return a.printJSON(a.stdout, map[string]any{"chunks": f.Chunks(), "pictures": f.Pictures()})
	}
	return a.print(a.stdout, fmt.Sprintf("%s: run pack farm task for 0 to %d, then pack farm join\n",
		plural(int64(f.Chunks()), "chunk"), f.Chunks()-1))
}

func (a *app) farmCommand() *cobra.Command {
	var dir string
	c := &cobra.Command{
		Use: "farm plan|task|join|status", Short: "Encode in chunks, under any array scheduler",
		Long: "Encode in chunks, under any array scheduler. Run plan once, task for each chunk, and then join.",
		RunE: func(c *cobra.Command, _ []string) error { return usageError(c) },
	}
	c.PersistentFlags().StringVar(&dir, "work-dir", "", "the job's `FOLDER`, which every node can reach")
	subs := []*cobra.Command{a.planCommand(&dir), a.taskCommand(&dir), a.joinCommand(&dir), a.statusCommand(&dir)}
	for _, sub := range subs {
		sub.PreRunE = func(c *cobra.Command, _ []string) error {
			if dir == "" {
				return usageError(c)
			}
			return nil
		}
		c.AddCommand(sub)
	}
	return c
}

func (a *app) planCommand(dir *string) *cobra.Command {
	var (
		settings job.Settings
		output   outputFlags
		flags    farmFlags
	)
	c := &cobra.Command{
		Use:   "plan --work-dir FOLDER [flags] INPUT OUTPUT",
		Short: "Cut a title into chunks, and write the job file",
		Long: "Cut a title into chunks, and write the job file. For a multiplex or a ladder, use\n" +
			"pack mux or pack ladder with --farm plan.",
		Args: exactly(2),
	}
	c.Flags().SortFlags = false
	declareSettings(c.Flags(), &settings)
	flags.declareChunk(c)
	output.declare(c)
	c.RunE = func(c *cobra.Command, args []string) error {
		f, err := farm.Plan(c.Context(), *dir, a.job(args, settings, output), flags.chunkLength())
		if err != nil {
			return err
		}
		return a.printTasks(f, output.json)
	}
	return c
}

func (a *app) taskCommand(dir *string) *cobra.Command {
	return &cobra.Command{
		Use:   "task --work-dir FOLDER [INDEX]",
		Short: "Encode one chunk",
		Args:  cobra.MaximumNArgs(1),
		Long: "Encode one chunk. INDEX counts from 0; without it, SLURM_ARRAY_TASK_ID, JOB_COMPLETION_INDEX or\n" +
			"AWS_BATCH_JOB_ARRAY_INDEX gives it. A task may be repeated, and may run twice at once.",
		RunE: func(c *cobra.Command, args []string) error {
			f, err := farm.Open(*dir, a.host())
			if err != nil {
				return a.batchTask(c.Context(), *dir, args, err)
			}
			index, err := taskIndex(args, f.Chunks())
			if err != nil {
				return err
			}
			encoded, err := f.Task(c.Context(), index)
			a.progress.finish()
			switch {
			case err != nil:
				return err
			case encoded:
				a.log.Infof("chunk %d is done", index)
			default:
				a.log.Infof("chunk %d was done already", index)
			}
			return nil
		},
	}
}

// indexVariables are where array schedulers put a task's index.
var indexVariables = []string{"SLURM_ARRAY_TASK_ID", "JOB_COMPLETION_INDEX", "AWS_BATCH_JOB_ARRAY_INDEX"}

// taskIndex reads a task's index from its argument, or else from the scheduler's variable.
func taskIndex(args []string, tasks int) (int, error) {
	for _, name := range indexVariables {
		if text := os.Getenv(name); text != "" {
			args = append(args, text)
		}
	}
	if len(args) == 0 {
		return 0, fault.Usage.Errorf("give the task's index, from 0 to %d, as an argument or in one of %v",
			tasks-1, indexVariables)
	}
	index, err := strconv.Atoi(args[0])
	if err != nil {
		return 0, fault.Usage.Errorf("there is no task %q: they run from 0 to %d", args[0], tasks-1)
	}
	return index, nil
}

// batchTask runs a row if the folder is that of a batch, and otherwise returns notBatch.
func (a *app) batchTask(ctx context.Context, dir string, args []string, notBatch error) error {
	b, err := batch.Open(dir, a.host())
	if b == nil {
		return cmp.Or(err, notBatch)
	}
	index, err := taskIndex(args, b.Len())
	if err != nil {
		return err
	}
	return b.Task(ctx, index)
}

func (a *app) joinCommand(dir *string) *cobra.Command {
	var output outputFlags
	c := &cobra.Command{
		Use:   "join --work-dir FOLDER [flags]",
		Short: "Check the chunks, add the audio, and package and verify the stream",
		Args:  exactly(0),
	}
	output.declare(c)
	decode := c.Flags().Bool("decode", false, decodeHelp)
	c.RunE = func(c *cobra.Command, _ []string) error {
		host := a.host()
		host.Decode = *decode
		f, err := farm.Open(*dir, host)
		if err != nil {
			return err
		}
		if ladder := f.Ladder(); ladder != nil {
			result, err := ladder.Join(c.Context(), output.force, output.report)
			return a.concludeLadder(result, err, output.json)
		}
		result, err := f.Join(c.Context(), output.force, output.report)
		return a.conclude(result, err, output.json, false)
	}
	return c
}

func (a *app) statusCommand(dir *string) *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:   "status --work-dir FOLDER [flags]",
		Short: "Show a job's progress and failures",
		Args:  exactly(0),
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print it as JSON")
	c.RunE = func(*cobra.Command, []string) error {
		f, err := farm.Open(*dir, a.host())
		if err != nil {
			return err
		}
		status := f.Status()
		status.Error = spell(status.Error)
		for i := range status.Chunks {
			status.Chunks[i].Error = spell(status.Chunks[i].Error)
		}
		if asJSON {
			return a.printJSON(a.stdout, status)
		}
		return a.print(a.stdout, statusText(status))
	}
	return c
}

func statusText(s farm.Status) string {
	var out page
	out.heading("%s: %d of about %d frames encoded", s.Output, s.Encoded, s.Pictures)
	for _, part := range s.Parts {
		out.part(part)
	}
	byState := map[farm.State][]int{}
	for _, c := range s.Chunks {
		byState[c.State] = append(byState[c.State], c.Index)
	}
	for _, state := range []farm.State{farm.Done, farm.Running, farm.Stalled, farm.Waiting} {
		if list := byState[state]; len(list) > 0 {
			out.line(string(state), "%d of %d chunks: %s", len(list), len(s.Chunks), ranges.Format(list))
		}
	}
	for _, i := range byState[farm.Failed] {
		c := s.Chunks[i]
		out.line("failed", "chunk %d on %s, exit %d%s: %s", i, c.Host, c.ExitCode, retryHint(c.ExitCode), c.Error)
	}
	if s.Join == farm.Failed {
		out.line("join", "failed, exit %d%s: %s", s.ExitCode, retryHint(s.ExitCode), s.Error)
	} else {
		out.line("join", "%s", s.Join)
	}
	return out.String()
}

func (p *page) part(s farm.PartStatus) {
	tasks := "left to the join"
	switch {
	case s.Tasks == 1:
		tasks = fmt.Sprintf("chunk %d", s.FirstTask)
	case s.Tasks > 1:
		tasks = fmt.Sprintf("chunks %d-%d", s.FirstTask, s.FirstTask+s.Tasks-1)
	}
	if s.Program == 0 {
		p.line("rung", "%s: %s", s.Name, tasks)
	} else {
		p.line("program", "%d, %s: %s", s.Program, s.Name, tasks)
	}
}

func retryHint(code int) string {
	if code == int(fault.Environment) {
		return " (worth a retry)"
	}
	return ""
}
