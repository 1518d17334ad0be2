package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"pack/job"
)

const ladderHelp = `ladder decodes INPUT once, and writes a transport stream for each rung into FOLDER, such as
1280x720_3400k.ts. Their IDR pictures, time stamps, boundaries, cues and audio agree, so a
player can change between them at any boundary. The files appear only when all have passed.

With no --rung, a set is chosen for the source. --ebp is 2s unless it is given.`

const ladderExamples = `  pack ladder in.mov out
  pack ladder --rung 1080p@5.8M --rung 720p@3.4M --rung 640x360@800k@29.97 in.mov out`

// notForLadder names the flags that a ladder refuses. They are declared, so that the refusal can say why.
var notForLadder = []string{"size", "video-rate", "mux-rate", "copy", "still", "duration", "format"}

func (a *app) ladderCommand() *cobra.Command {
	var (
		l     job.Ladder
		flags runFlags
	)
	c := &cobra.Command{
		Use:     "ladder [flags] INPUT FOLDER",
		Short:   "Make aligned renditions for adaptive streaming",
		Long:    ladderHelp,
		Example: ladderExamples,
		Args:    exactly(2),
	}
	c.Flags().SortFlags = false
	c.Flags().Var((*rungList)(&l.Rungs), "rung", "size, video rate and any lower frame rate of a rendition; repeat it")
	declareSettings(c.Flags(), &l.Settings)
	flags.declare(c)
	flags.farm.allowPlan(c)
	c.Flag("work-dir").Usage = "`FOLDER` for a farm's chunks, which is kept (default: FOLDER.work, which is removed)"
	for _, name := range notForLadder {
		c.Flag(name).Hidden = true
	}
	c.Flag("ebp").Usage += " (default 2s)"
	c.Flag("force").Usage = "replace the rungs' files in FOLDER"
	c.Flag("report").Usage = "write an HTML report on the set to `FILE`, and one on each rung beside it"
	c.RunE = func(c *cobra.Command, args []string) error {
		l.Input = args[0]
		l.Folder = args[1]
		l.Force = flags.force
		l.Report = flags.report
		l.Verbose = a.verbose
		l.Observer = oneJob{a.progress}
		return a.performLadder(c, l, &flags)
	}
	return c
}

func (a *app) performLadder(c *cobra.Command, l job.Ladder, flags *runFlags) error {
	slurm, err := flags.check(c)
	if err != nil {
		return err
	}
	if flags.farmed() {
		return a.farmLadder(c.Context(), l, flags, slurm)
	}
	if flags.dryRun {
		planned, err := l.Plan(c.Context())
		if err != nil {
			return err
		}
		return a.printLadderPlan(planned, flags.json)
	}
	result, err := l.Run(c.Context())
	return a.concludeLadder(result, err, flags.json)
}

func (a *app) printLadderPlan(planned *job.LadderPlan, asJSON bool) error {
	a.completeLadderNotes(&planned.LadderSummary)
	for i := range planned.Rungs {
		a.completeNotes(&planned.Rungs[i].Planned)
	}
	if asJSON {
		return a.printJSON(a.stdout, planned)
	}
	return a.print(a.stdout, ladderPlanText(planned))
}

// concludeLadder prints a ladder's result, if it has one, and passes on its error.
func (a *app) concludeLadder(result *job.LadderResult, err error, asJSON bool) error {
	if result == nil {
		return err
	}
	if a.quiet && !asJSON && err == nil {
		a.logNotes(notesOf(&result.LadderSummary))
		return nil
	}
	a.completeLadderNotes(&result.LadderSummary)
	for _, rung := range result.Rungs {
		a.completeNotes(&rung.Planned)
	}
	result.Reword(spell)
	if asJSON {
		return cmp.Or(err, a.printResult(a.stdout, result, err))
	}
	return cmp.Or(err, a.print(a.stdout, ladderText(result)))
}

// notesOf gives a ladder's notes the form of a single job's.
func notesOf(s *job.LadderSummary) *job.Planned {
	return &job.Planned{Notes: s.Notes, Warnings: s.Warnings, Losses: s.Losses}
}

func (a *app) completeLadderNotes(s *job.LadderSummary) {
	all := notesOf(s)
	a.completeNotes(all)
	s.Notes = all.Notes
	s.Warnings = all.Warnings
	s.Losses = all.Losses
}

// rungList is a flag that may be repeated, which pflag calls a SliceValue.
type rungList []job.Rung

func (l *rungList) Type() string          { return "SIZE@RATE[@FPS]" }
func (l *rungList) String() string        { return strings.Join(l.GetSlice(), ",") }
func (l *rungList) Set(text string) error { return l.Append(text) }

func (l *rungList) Append(text string) error {
	rungs, err := job.ParseRungs(text)
	*l = append(*l, rungs...)
	return err
}

func (l *rungList) Replace(texts []string) error {
	*l = nil
	return l.Append(strings.Join(texts, ";"))
}

func (l *rungList) GetSlice() []string {
	var texts []string
	for _, rung := range *l {
		texts = append(texts, rung.String())
	}
	return texts
}
