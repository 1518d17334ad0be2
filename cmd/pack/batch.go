package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"pack/farm"
	"pack/farm/batch"
	"pack/internal/fault"
	"pack/job"
)

const batchHelp = `Run a list of jobs. Its columns are input, output, and any of pack's flags by name; flags given here
are for the cells that are empty. Paths start from the list's folder. One bad job does not stop
the rest, and a second run skips what is finished. The exit code is the highest of any job.`

func (a *app) batchCommand() *cobra.Command {
	var (
		settings      job.Settings
		flags         farmFlags
		force, asJSON bool
	)
	c := &cobra.Command{Use: "batch [flags] JOBS.csv", Short: "Run a list of jobs", Long: batchHelp, Args: exactly(1)}
	c.Flags().SortFlags = false
	c.Flags().BoolVar(&force, "force", false, "replace outputs that are not what their row would make")
	c.Flags().BoolVar(&asJSON, "json", false, "print the results as JSON")
	flags.declareEngine(
		c,
		"`ENGINE`: local, or slurm for one array task a job",
		"`FOLDER` for the record of what is finished (default: JOBS.csv.work)",
	)
	declareSettings(c.Flags(), &settings)
	c.RunE = func(c *cobra.Command, args []string) error {
		slurm, err := flags.slurm(c)
		if err != nil {
			return err
		}
		defaults := job.Job{Settings: settings, Force: force, Verbose: a.verbose, Observer: a.progress}
		b, err := batch.Read(args[0], cmp.Or(flags.dir, args[0]+".work"), defaults)
		if err != nil {
			return err
		}
		var results []batch.Result
		if flags.engine == "slurm" {
			a.patience.Store(int64(farm.CancelTime))
			results, err = b.RunSlurm(c.Context(), slurm, func(r batch.Result) {
				a.log.Infof("line %d: %s",
					r.Line, r.Outcome)
			})
		} else {
			results, err = b.RunLocal(c.Context(), func(i int, output string) {
				a.progress.finish()
				a.log.Infof("job %d of %d: %q", i+1, b.Len(), output)
			})
		}
		if len(results) == 0 {
			return err
		}
		return cmp.Or(err, a.printBatch(results, asJSON), worstOf(results))
	}
	return c
}

func worstOf(results []batch.Result) error {
	worst := 0
	for _, r := range results {
		worst = max(worst, r.ExitCode)
	}
	if worst == 0 {
		return nil
	}
	return reported(fault.Kind(worst))
}

func (a *app) printBatch(results []batch.Result, asJSON bool) error {
	for i := range results {
		results[i].Error = spell(results[i].Error)
		results[i].Notes = spellAll(results[i].Notes)
		results[i].Warnings = spellAll(results[i].Warnings)
	}
	if asJSON {
		return a.printJSON(a.stdout, results)
	}
	rows, counts := []string{"LINE\tRESULT\tOUTPUT\tREMARKS"}, map[batch.Outcome]int{}
	for _, r := range results {
		counts[r.Outcome]++
		remarks := r.Notes
		if r.Outcome == batch.Failed {
			remarks = append([]string{fmt.Sprintf("exit %d: %s", r.ExitCode, r.Error)}, remarks...)
		}
		start := fmt.Sprintf("%d\t%s\t%s\t", r.Line, r.Outcome, printable(string(r.Output)))
		if len(remarks) == 0 {
			remarks = []string{""}
		}
		for _, remark := range remarks {
			rows, start = append(rows, start+printable(remark)), "\t\t\t"
		}
	}
	return a.print(a.stdout, table(rows)+fmt.Sprintf("%d done, %d skipped, %d failed\n",
		counts[batch.Done], counts[batch.Skipped], counts[batch.Failed]))
}
