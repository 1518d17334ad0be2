package main

import (
	"context"

	"github.com/spf13/cobra"

	"pack/farm"
	"pack/job"
)

const packHelp = `pack turns a master into an HEVC transport stream that a cable operator will accept,
and proves it. OUTPUT appears only after it has passed verification; a stream that fails is
kept as OUTPUT.rejected. INPUT and OUTPUT may be - for a pipe.

Exit codes: 0 done and conformant; 1 not conformant, or not judged; 2 wrong usage, or settings
that cannot be met; 3 unusable input; 4 the environment failed; 130 and 143 interrupted.`

const packExamples = `  pack --profile scte215 in.mov out.ts
  pack --mux-rate 3.75M --cues breaks.csv --report out.html in.mxf out.ts
  pack --copy in.mp4 out.ts
  pack mux a.mov b.mov c.mov channel.ts
  pack ladder in.mov folder
  pack verify out.ts`

// job is the job that a command's two arguments and its flags describe.
func (a *app) job(args []string, settings job.Settings, o outputFlags) job.Job {
	return job.Job{
		Input:    args[0],
		Output:   args[1],
		Settings: settings,
		Force:    o.force,
		Report:   o.report,
		Verbose:  a.verbose,
		Observer: oneJob{a.progress},
	}
}

func (a *app) packCommand() *cobra.Command {
	var (
		settings job.Settings
		flags    runFlags
	)
	c := &cobra.Command{
		Use:     "pack [flags] INPUT OUTPUT",
		Short:   "Make and verify HEVC transport streams for cable",
		Long:    packHelp,
		Example: packExamples,
		Args:    exactly(2),
		Version: version(),
	}
	c.Flags().SortFlags = false
	declareSettings(c.Flags(), &settings)
	flags.declare(c)
	c.RunE = func(c *cobra.Command, args []string) error {
		j := a.job(args, settings, flags.outputFlags)
		return a.perform(c, &flags, work{
			output: j.Output,
			plan:   func(ctx context.Context) (*job.Planned, error) { return job.Plan(ctx, j) },
			run:    func(ctx context.Context) (*job.Result, error) { return job.Run(ctx, j) },
			planOnFarm: func(ctx context.Context) (*job.Planned, error) {
				return farm.DryRun(ctx, flags.farm.workDir(j), j, flags.farm.chunkLength())
			},
			runOnFarm: func(ctx context.Context, slurm farm.Slurm) (*job.Result, error) {
				return a.runFarm(ctx, j, &flags.farm, slurm)
			},
		})
	}
	return c
}
