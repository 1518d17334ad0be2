package main

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"pack/farm"
	"pack/internal/fault"
	"pack/internal/outfile"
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
  pack verify out.ts`

// outputFlags are those of every command that delivers a stream.
type outputFlags struct {
	force, json bool
	report      string
}

func (o *outputFlags) declare(c *cobra.Command) {
	c.Flags().BoolVar(&o.force, "force", false, "replace an existing OUTPUT")
	c.Flags().BoolVar(&o.json, "json", false, "print the result as JSON")
	c.Flags().StringVar(&o.report, "report", "", "write an HTML report to `FILE`")
}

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
		output   outputFlags
		engine   farmFlags
		dryRun   bool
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
	output.declare(c)
	c.Flags().BoolVar(&dryRun, "dry-run", false, "print the plan, and write nothing")
	engine.declareEngine(c, "encode in chunks on this `ENGINE`: local or slurm",
		"`FOLDER` for a farm's chunks, which is kept (default: OUTPUT.work, which is removed)")
	engine.declareChunk(c)
	c.Flags().IntVar(&engine.workers, "workers", 0,
		"encode `N` chunks at once with --farm local (default: one for every four cores, if they fit in memory)")

	c.RunE = func(c *cobra.Command, args []string) error {
		slurm, err := engine.slurm(c)
		if err != nil {
			return err
		}
		j := a.job(args, settings, output)
		var result *job.Result
		switch {
		case engine.engine == "" && (engine.dir != "" || engine.chunk != 0):
			return fault.Usage.Errorf("--work-dir and --chunk are for --farm local or --farm slurm")
		case dryRun:
			return a.dryRun(c.Context(), j, &engine, output.json)
		case engine.engine != "":
			result, err = a.runFarm(c.Context(), j, &engine, slurm)
		case isTerminal(j.Output):
			return errTerminal
		default:
			result, err = job.Run(c.Context(), j)
		}
		return a.conclude(result, err, output.json, outfile.IsStdout(j.Output))
	}
	return c
}

var errTerminal = fault.Usage.Errorf("standard output is a terminal: name a file, or pipe the stream into a program")

func isTerminal(output string) bool {
	return (output == "-" || output == "/dev/stdout") && term.IsTerminal(int(os.Stdout.Fd()))
}

func (a *app) dryRun(ctx context.Context, j job.Job, flags *farmFlags, asJSON bool) (err error) {
	var planned *job.Planned
	if flags.engine == "" {
		planned, err = job.Plan(ctx, j)
	} else {
		planned, err = farm.DryRun(ctx, flags.workDir(j), j, flags.chunkLength())
	}
	if err != nil {
		return err
	}
	a.completeNotes(planned)
	if asJSON {
		return a.printJSON(a.stdout, planned)
	}
	return a.print(a.stdout, planText(planned))
}

// completeNotes words a job's notes for the command line, and adds the warnings about that line.
func (a *app) completeNotes(p *job.Planned) {
	p.Notes = spellAll(slices.Concat(a.warnings, p.Notes))
	p.Warnings = spellAll(slices.Concat(a.warnings, p.Warnings))
	p.Losses = spellLosses(p.Losses)
}

// conclude prints a job's result, if it has one, and passes on its error.
func (a *app) conclude(result *job.Result, err error, asJSON, streamOnStdout bool) error {
	if result == nil {
		return err
	}
	if a.quiet && !asJSON && err == nil {
		// Nothing changes silently, even when all else is quiet.
		for _, note := range result.Notes {
			if slices.Contains(result.Warnings, note) {
				a.progress.warnOnce(note)
			} else {
				a.log.WithField(routineField, true).Warn(spell(note))
			}
		}
		return nil
	}
	a.completeNotes(&result.Planned)
	result.Reword(spell)
	w := a.stdout
	if streamOnStdout {
		w = a.stderr
	}
	var printErr error
	switch {
	case asJSON:
		printErr = a.printResult(w, result, err)
	case streamOnStdout && a.logFormat == "json":
		for line := range strings.Lines(summaryText(result)) {
			a.log.Info(strings.TrimSpace(line))
		}
	default:
		printErr = a.print(w, summaryText(result))
	}
	return cmp.Or(err, printErr)
}
