package main

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"pack/farm"
	"pack/farm/batch"
	"pack/internal/fault"
	"pack/internal/parse"
	"pack/internal/setting"
	"pack/job"
	"pack/media"
)

const muxHelp = `Put several programs into one stream of constant rate, by default a whole 256-QAM channel. Each
INPUT becomes a program with its own PMT, PCR, audio, captions and cues, and the flags apply to
all of them. OUTPUT may be - for a pipe. Even with --force, it replaces only a transport stream.

To set programs apart, give --lineup in place of the INPUTs: a CSV file with a row for each program.
Its columns are input, and any flag that describes a program, by name. Flags given here are for the
cells that are empty. Other columns are passed over. Paths start from the lineup's folder.`

const muxExamples = `  pack mux news.mov sport.mxf film.mov channel.ts
  pack mux --mux-rate qam64 --share equal --size 720p --dry-run *.mov channel.ts
  pack mux --profile dvb --lineup lineup.csv --report channel.html channel.ts

  where lineup.csv is
    input,service-name,min-video-rate,max-video-rate,cues,copy
    news.mov,News,,4M,breaks.csv,
    sport.mxf,Sport,6M,,,
    film.ts,Film,,,,yes`

// muxSettingHelp has the help lines of the settings that mean something else for several programs.
var muxSettingHelp = map[string]string{
	"mux-rate":       "constant rate of the stream: 20M, qam64 or qam256 (default qam256)",
	"video-rate":     "fixed rate of each program's video, in place of a share",
	"format":         "ts, since a multiplex is a transport stream",
	"program-number": "number of the first program; the rest count up (default 1)",
	"pmt-pid":        "PID of the first program's PMT; each program's PIDs are 16 higher (default 480)",
	"video-pid":      "PID of the first program's video and PCR (default 481)",
	"audio-pid":      "PID of the first program's first audio track (default 482)",
	"cue-pid":        "PID of the first program's cues (default: after the audio)",
	"service-name":   "name in the SDT of --profile dvb, before each program's number (default Service)",
}

const lineupFlag = "lineup"

// muxFlags describe a multiplex.
type muxFlags struct {
	runFlags
	lineup         string
	share          job.Share
	floor, ceiling media.BitRate
	settings       job.Settings
}

func (f *muxFlags) declare(c *cobra.Command) {
	fs := c.Flags()
	fs.SortFlags = false
	fs.StringVar(&f.lineup, lineupFlag, "", "take the programs from this CSV `FILE`")
	fs.Var(shareFlag(&f.share), "share",
		"quality moves the rate to the hardest pictures, after a first pass; equal does not (default quality)")
	fs.Var(boundFlag(&f.floor), "min-video-rate", "least that each program's video is allowed")
	fs.Var(boundFlag(&f.ceiling), "max-video-rate", "most that each program's video is allowed (default: its level's)")
	declareSettings(fs, &f.settings)
	for name, help := range muxSettingHelp {
		fs.Lookup(name).Usage = help
	}
	f.runFlags.declare(c)
	f.farm.allowPlan(c)
}

func (a *app) muxCommand() *cobra.Command {
	var flags muxFlags
	c := &cobra.Command{
		Use:     "mux [flags] {INPUT... | --lineup FILE} OUTPUT",
		Short:   "Put several programs into one stream",
		Long:    muxHelp,
		Example: muxExamples,
		Args:    flags.checkOperands,
	}
	flags.declare(c)
	c.RunE = func(c *cobra.Command, args []string) error {
		m, err := a.multiplex(args, &flags)
		if err != nil {
			return err
		}
		if err := checkNotASource(m.Output); err != nil {
			return err
		}
		return a.perform(c, &flags.runFlags, work{
			output: m.Output,
			plan:   m.Plan,
			run:    m.Run,
			planOnFarm: func(ctx context.Context) (*job.Planned, error) {
				return farm.DryRunMultiplex(ctx, flags.farm.workDirFor(m.Output), m, flags.farm.chunkLength())
			},
			runOnFarm: func(ctx context.Context, slurm farm.Slurm) (*job.Result, error) {
				return a.farmMultiplex(ctx, m, &flags.runFlags, slurm)
			},
		})
	}
	return c
}

func (f *muxFlags) checkOperands(c *cobra.Command, args []string) error {
	switch {
	case f.lineup != "" && len(args) > 1:
		return fault.Usage.Errorf("--lineup lists the inputs, so give only OUTPUT beside it, and not %q", args[0])
	case len(args) == 0, f.lineup == "" && len(args) == 1:
		return usageError(c)
	case f.lineup == "" && strings.EqualFold(filepath.Ext(args[0]), ".csv"):
		return fault.Usage.Errorf("%q is a list, and not a source: put --lineup before it", args[0])
	}
	return nil
}

// multiplex is the one that a command's arguments and its flags describe.
func (a *app) multiplex(args []string, flags *muxFlags) (job.Multiplex, error) {
	last := len(args) - 1
	m := job.Multiplex{
		Output:   args[last],
		Settings: flags.settings,
		Share:    flags.share,
		Force:    flags.force,
		Report:   flags.report,
		Verbose:  a.verbose,
		Observer: oneJob{a.progress},
	}
	for _, input := range args[:last] {
		m.Programs = append(m.Programs, job.Program{Input: input})
	}
	if flags.lineup != "" {
		lineup, err := batch.ReadLineup(flags.lineup, m)
		if err != nil {
			return job.Multiplex{}, err
		}
		a.remark(lineup.Notes, lineup.Warnings)
		m = lineup.Multiplex
	}
	for i := range m.Programs {
		program := &m.Programs[i]
		program.MinVideoRate = cmp.Or(program.MinVideoRate, flags.floor)
		program.MaxVideoRate = cmp.Or(program.MaxVideoRate, flags.ceiling)
	}
	return m, nil
}

func shareFlag(share *job.Share) textFlag {
	set := func(text string) error {
		*share = job.Share(strings.ToLower(text))
		if *share != job.ShareQuality && *share != job.ShareEqual {
			return fmt.Errorf("%q is not quality or equal", text)
		}
		return nil
	}
	return textFlag{kind: "HOW", set: set, get: func() string { return string(*share) }}
}

func boundFlag(rate *media.BitRate) textFlag {
	set := func(text string) (err error) {
		*rate, err = parse.RateBound(text)
		return err
	}
	get := func() string {
		if *rate == 0 {
			return ""
		}
		return fmt.Sprint(int64(*rate))
	}
	return textFlag{kind: setting.Rate, set: set, get: get}
}
