package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"pack/farm"
	"pack/farm/batch"
	"pack/internal/fault"
	"pack/job"
)

const batchHelp = `Run a list of jobs. Its columns are input, output, and any flag that describes a job, by name. Flags
given here are for the cells that are empty. Other columns are passed over. Paths start from the list's
folder. One bad job does not stop the rest, and a second run skips what is finished. The exit code is
the highest of any job.`

func (a *app) batchCommand() *cobra.Command {
	var (
		settings              job.Settings
		flags                 farmFlags
		force, asJSON, dryRun bool
	)
	c := &cobra.Command{Use: "batch [flags] JOBS.csv", Short: "Run a list of jobs", Long: batchHelp, Args: exactly(1)}
	c.Flags().SortFlags = false
	c.Flags().BoolVar(&force, "force", false, "replace outputs that are not what their row would make")
	c.Flags().BoolVar(&asJSON, "json", false, "print the results as JSON")
	c.Flags().BoolVar(&dryRun, "dry-run", false, "check every row, and write nothing")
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
		read := batch.Read
		if dryRun {
			read = batch.Inspect
		}
		b, err := read(args[0], cmp.Or(flags.dir, args[0]+".work"), defaults)
		if err != nil {
			return err
		}
		for _, note := range b.Notes() {
			a.log.WithField(routineField, true).Warn(note)
		}
		begin := func(i int, output string) {
			a.progress.finish()
			a.log.Infof("job %d of %d: %q", i+1, b.Len(), output)
		}
		var results []batch.Result
		switch {
		case dryRun:
			results, err = b.DryRun(c.Context(), begin)
		case flags.engine == "slurm":
			a.patience.Store(int64(farm.CancelTime))
			results, err = b.RunSlurm(c.Context(), slurm, func(r batch.Result) {
				if r.Outcome == batch.Failed {
					a.logFailedRow(r)
				} else {
					a.log.Infof("line %d: %s", r.Line, r.Outcome)
				}
			})
		default:
			results, err = b.RunLocal(c.Context(), begin)
		}
		a.progress.finish()
		for _, r := range results {
			// Slurm's rows were logged as they ended.
			if r.Outcome == batch.Failed && (dryRun || flags.engine != "slurm") {
				a.logFailedRow(r)
			}
		}
		if len(results) == 0 {
			return err
		}
		spellResults(results)
		if asJSON {
			return cmp.Or(err, a.printBatchJSON(results, b.Notes()), worstOf(results))
		}
		return cmp.Or(err, a.print(a.stdout, batchText(results, dryRun)), worstOf(results))
	}
	return c
}

// logFailedRow is for whoever reads only the log, as when the table goes to a file.
func (a *app) logFailedRow(r batch.Result) {
	a.log.WithField("line", r.Line).WithField("exit_code", r.ExitCode).
		Errorf("line %d failed with exit %d: %s", r.Line, r.ExitCode, spell(r.Error))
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

func spellResults(results []batch.Result) {
	for i := range results {
		results[i].Error = spell(results[i].Error)
		results[i].Notes = spellAll(results[i].Notes)
		results[i].Warnings = spellAll(results[i].Warnings)
		results[i].Losses = spellLosses(results[i].Losses)
	}
}

// printBatchJSON has only rows to print, so each of them carries what holds for the whole list.
func (a *app) printBatchJSON(results []batch.Result, notes []string) error {
	for i := range results {
		results[i].Notes = append(results[i].Notes, slices.Concat(a.warnings, notes)...)
		results[i].Warnings = append(results[i].Warnings, a.warnings...)
	}
	return a.printJSON(a.stdout, results)
}

func batchText(results []batch.Result, dryRun bool) string {
	rows, counts := []string{"LINE\tRESULT\tOUTPUT\tREMARKS"}, map[batch.Outcome]int{}
	for _, r := range results {
		counts[r.Outcome]++
		remarks := r.Notes
		if r.Outcome == batch.Failed {
			remarks = append([]string{fmt.Sprintf("exit %d: %s", r.ExitCode, r.Error)}, remarks...)
		}
		if r.MD5 != "" {
			remarks = append([]string{fmt.Sprintf("%d bytes, MD5 %s", r.SizeBytes, r.MD5)}, remarks...)
		}
		start := fmt.Sprintf("%d\t%s\t%s\t", r.Line, r.Outcome, printable(string(r.Output)))
		if len(remarks) == 0 {
			remarks = []string{""}
		}
		for _, remark := range remarks {
			rows, start = append(rows, start+printable(remark)), "\t\t\t"
		}
	}
	good := batch.Done
	if dryRun {
		good = batch.Ready
	}
	return table(rows) + fmt.Sprintf("%d %s, %d skipped, %d failed\n",
		counts[good], good, counts[batch.Skipped], counts[batch.Failed])
}
