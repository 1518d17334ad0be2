package main

import (
	"github.com/spf13/cobra"

	"pack/internal/outfile"
	"pack/internal/setting"
	"pack/job"
	"pack/media"
)

func (a *app) muxCommand() *cobra.Command {
	var (
		m      job.Multiplex
		each   job.Program
		output outputFlags
		dryRun bool
	)
	c := &cobra.Command{
		Use:   "mux [flags] INPUT... OUTPUT",
		Short: "Put several programs into one stream",
		Args:  cobra.MinimumNArgs(2),
	}
	c.Flags().SortFlags = false
	c.Flags().StringVar((*string)(&m.Share), "share", "", "`HOW` the programs divide the rate: quality or equal")
	c.Flags().Var(rateFlag(&each.MinVideoRate), "min-video-rate", "least that a program's video gets")
	c.Flags().Var(rateFlag(&each.MaxVideoRate), "max-video-rate", "most that a program's video gets")
	declareSettings(c.Flags(), &m.Settings)
	output.declare(c)
	c.Flags().BoolVar(&dryRun, "dry-run", false, "print the plan, and write nothing")
	c.RunE = func(c *cobra.Command, args []string) error {
		for _, each.Input = range args[:len(args)-1] {
			m.Programs = append(m.Programs, each)
		}
		m.Output = args[len(args)-1]
		m.Force = output.force
		m.Report = output.report
		m.Verbose = a.verbose
		m.Observer = oneJob{a.progress}
		if !dryRun {
			result, err := m.Run(c.Context())
			return a.conclude(result, err, output.json, outfile.IsStdout(m.Output))
		}
		planned, err := m.Plan(c.Context())
		if err != nil {
			return err
		}
		a.completeNotes(planned)
		if output.json {
			return a.printJSON(a.stdout, planned)
		}
		return a.print(a.stdout, planText(planned))
	}
	return c
}

func rateFlag(rate *media.BitRate) textFlag {
	return textFlag{
		kind: setting.Rate,
		set: func(text string) (err error) {
			*rate, err = media.ParseBitRate(text)
			return err
		},
		get: func() string {
			if *rate == 0 {
				return ""
			}
			return rate.String()
		},
	}
}
