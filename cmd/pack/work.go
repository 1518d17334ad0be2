package main

import (
	"context"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"pack/farm"
	"pack/internal/fault"
	"pack/internal/outfile"
	"pack/job"
)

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

// runFlags say whether and where a command encodes, and how it delivers.
type runFlags struct {
	outputFlags
	dryRun bool
	farm   farmFlags
}

func (f *runFlags) declare(c *cobra.Command) {
	f.outputFlags.declare(c)
	c.Flags().BoolVar(&f.dryRun, "dry-run", false, "print the plan, and write nothing")
	f.farm.declareEngine(c, "encode in chunks on this `ENGINE`: local or slurm",
		"`FOLDER` for a farm's chunks, which is kept (default: OUTPUT.work, which is removed)")
	f.farm.declareChunk(c)
	c.Flags().IntVar(&f.farm.workers, "workers", 0,
		"encode `N` chunks at once with --farm local "+
			"(default: one for every four cores and at least two, as far as cores and memory allow)")
}

// check refuses flags that do not go together, and returns those for sbatch.
func (f *runFlags) check(c *cobra.Command) (farm.Slurm, error) {
	slurm, err := f.farm.slurm(c)
	if err == nil && !f.farmed() && (f.farm.dir != "" || f.farm.chunk != 0) {
		err = fault.Usage.Errorf("--work-dir and --chunk are for --farm local or --farm slurm")
	}
	return slurm, err
}

func (f *runFlags) farmed() bool { return f.farm.engine != "" }

// work is one stream that a command is to make, in each of the ways that its flags can ask for.
type work struct {
	output     string
	plan       func(context.Context) (*job.Planned, error)
	run        func(context.Context) (*job.Result, error)
	planOnFarm func(context.Context) (*job.Planned, error)
	runOnFarm  func(context.Context, farm.Slurm) (*job.Result, error)
}

// perform does the work as the flags say, and prints its plan or its result.
func (a *app) perform(c *cobra.Command, flags *runFlags, w work) error {
	slurm, err := flags.check(c)
	if err != nil {
		return err
	}
	var result *job.Result
	switch {
	case flags.dryRun && flags.farmed():
		return a.dryRun(c.Context(), w.planOnFarm, flags.json)
	case flags.dryRun:
		return a.dryRun(c.Context(), w.plan, flags.json)
	case flags.farmed():
		result, err = w.runOnFarm(c.Context(), slurm)
	case isTerminal(w.output):
		return errTerminal
	default:
		result, err = w.run(c.Context())
	}
	return a.conclude(result, err, flags.json, outfile.IsStdout(w.output))
}

var errTerminal = fault.Usage.Errorf("standard output is a terminal: name a file, or pipe the stream into a program")

func isTerminal(output string) bool {
	return (output == "-" || output == "/dev/stdout") && term.IsTerminal(int(os.Stdout.Fd()))
}

func (a *app) dryRun(ctx context.Context, plan func(context.Context) (*job.Planned, error), asJSON bool) error {
	planned, err := plan(ctx)
	if err != nil {
		return err
	}
	a.completeNotes(planned)
	if asJSON {
		return a.printJSON(a.stdout, planned)
	}
	return a.print(a.stdout, planText(planned))
}
