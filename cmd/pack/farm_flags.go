package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"pack/farm"
	"pack/internal/fault"
	"pack/internal/parse"
	"pack/internal/setting"
	"pack/job"
	"pack/media"
)

const defaultChunk = 60 * media.Second

// planOnly is the value of --farm that writes the job file, and runs nothing.
const planOnly = "plan"

// sbatchOptions maps our flags to Slurm's.
var sbatchOptions = [][3]string{
	{
		"slurm-partition",
		"--partition",
		"Slurm partition `NAME`",
	},
	{"slurm-account", "--account", "Slurm account `NAME`"},
	{
		"slurm-cpus",
		"--cpus-per-task",
		"`N` cores for each task",
	},
	{"slurm-mem", "--mem", "memory `SIZE` for each task, such as 8G"},
	{"slurm-time", "--time", "`LIMIT` for each task, such as 1:00:00"},
}

// farmFlags choose where the work is done.
type farmFlags struct {
	engine, dir string
	chunk       media.Ticks
	workers     int
	extra       []string
	// mayPlan lets --farm be planOnly.
	mayPlan bool
}

func (f *farmFlags) declareEngine(c *cobra.Command, usage, dirUsage string) {
	c.Flags().StringVar(&f.engine, "farm", "", usage)
	c.Flags().StringVar(&f.dir, "work-dir", "", dirUsage)
	for _, o := range sbatchOptions {
		c.Flags().String(o[0], "", o[2])
	}
	c.Flags().StringArrayVar(
		&f.extra,
		"slurm-option",
		nil,
		"any other sbatch `OPTION`, as in --slurm-option=--qos=high",
	)
}

func (f *farmFlags) declareChunk(c *cobra.Command) {
	set := func(text string) (err error) {
		f.chunk, err = parse.Duration(text)
		return err
	}
	get := func() string {
		if f.chunk == 0 {
			return ""
		}
		return f.chunk.String()
	}
	c.Flags().Var(textFlag{kind: setting.Time, set: set, get: get}, "chunk", "length of a farm's chunks (default 60s)")
}

// allowPlan is for a command whose job pack farm plan cannot describe. Its flags have been declared.
func (f *farmFlags) allowPlan(c *cobra.Command) {
	f.mayPlan = true
	c.Flags().Lookup("farm").Usage += "; plan leaves the chunks to pack farm task"
}

func (f *farmFlags) workDir(j job.Job) string { return f.workDirFor(j.Output) }

func (f *farmFlags) workDirFor(output string) string { return cmp.Or(f.dir, output+".work") }

func (f *farmFlags) chunkLength() media.Ticks { return cmp.Or(f.chunk, defaultChunk) }

// slurm checks the flags, and returns those for sbatch.
func (f *farmFlags) slurm(c *cobra.Command) (s farm.Slurm, err error) {
	for _, o := range sbatchOptions {
		if flag := c.Flags().Lookup(o[0]); flag.Changed {
			s.Options = append(s.Options, o[1]+"="+flag.Value.String())
		}
	}
	for _, option := range f.extra {
		if !strings.HasPrefix(option, "--") {
			return s, fault.Usage.Errorf("--slurm-option %q is not one long option, such as --qos=high", option)
		}
		s.Options = append(s.Options, option)
	}
	runs := f.engine == "" || f.engine == "local" || f.engine == "slurm"
	switch {
	case !runs && !f.mayPlan:
		return s, fault.Usage.Errorf("--farm %q is not local or slurm", f.engine)
	case !runs && f.engine != planOnly:
		return s, fault.Usage.Errorf("--farm %q is not plan, local or slurm", f.engine)
	case f.engine == planOnly && f.dir == "":
		return s, fault.Usage.Errorf("--farm plan needs --work-dir, a folder that every node can reach")
	case f.engine != "slurm" && len(s.Options) > 0:
		return s, fault.Usage.Errorf("the --slurm flags are for --farm slurm")
	case f.workers < 0 || f.workers > 0 && f.engine != "local":
		return s, fault.Usage.Errorf("--workers is a number above 0, for --farm local")
	}
	return s, s.Check()
}
