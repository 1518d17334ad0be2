package main

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"sync/atomic"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"pack/internal/fault"
)

// app holds what every command shares.
type app struct {
	stdout   io.Writer
	stderr   *os.File
	log      *logrus.Logger
	progress *progress

	quiet, verbose bool
	logFormat      string
	line           commandLine
	// notes and warnings are about the command line, and the lineup that it names.
	notes, warnings []string
	// answered is set once the JSON of the work in hand has been printed.
	answered atomic.Bool
	// running is set once the command line has been accepted.
	running atomic.Bool
	// patience is the nanoseconds that a command needs, beyond the usual, to stop cleanly.
	patience atomic.Int64
}

func newApp(stdout io.Writer, stderr *os.File) *app {
	a := &app{stdout: stdout, stderr: stderr, log: logrus.New()}
	a.log.SetOutput(stderr)
	a.log.SetFormatter(plainFormat{})
	a.progress = &progress{log: a.log}
	return a
}

func (a *app) command(args []string) *cobra.Command {
	root := a.packCommand()
	root.SetArgs(args)
	root.SetOut(a.stdout)
	root.SetUsageFunc(usageByTopic(root.UsageFunc()))
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetFlagErrorFunc(func(c *cobra.Command, err error) error {
		return fmt.Errorf("%w (see %s --help)", flagError(err), c.CommandPath())
	})
	fs := root.PersistentFlags()
	fs.BoolVarP(&a.quiet, "quiet", "q", false, "print only warnings, errors and results that were asked for")
	fs.BoolVarP(&a.verbose, "verbose", "v", false, "let libav and x265 print their own messages")
	fs.StringVar(&a.logFormat, "log-format", "text", "`FORMAT` of the log on standard error: text or json")
	root.PersistentPreRunE = func(*cobra.Command, []string) error { return a.setUp() }
	root.AddCommand(a.muxCommand(), a.ladderCommand())
	root.AddCommand(a.verifyCommand(), a.extractCommand(), a.adiCommand(), a.batchCommand(), a.farmCommand())
	root.AddCommand(a.profilesCommand(), a.rulesCommand(), a.encodersCommand(), a.versionCommand(), a.manualCommand())
	a.line = readLine(root, args)
	if a.line.namesInput() {
		root.RemoveCommand(a.line.command)
		a.line = readLine(root, args)
	}
	if a.line.last("log-format") == "json" { // so that an error in the command line itself is JSON too
		a.log.SetFormatter(&logrus.JSONFormatter{})
	}
	return root
}

func (a *app) setUp() error {
	switch a.logFormat {
	case "json":
		a.log.SetFormatter(&logrus.JSONFormatter{})
	case "text":
		if !a.quiet && !a.verbose {
			a.progress.useTerminal(a.stderr)
		}
	default:
		return fmt.Errorf("--log-format %q is not text or json", a.logFormat)
	}
	if a.quiet {
		a.log.SetLevel(logrus.WarnLevel)
	}
	a.warnings = a.line.repeats()
	for _, warning := range a.warnings {
		a.progress.Warn(warning)
	}
	a.running.Store(true)
	return nil
}

// exactly checks the number of arguments, and shows the usage line if it is wrong.
func exactly(n int) cobra.PositionalArgs {
	return func(c *cobra.Command, args []string) error {
		if len(args) != n {
			return usageError(c)
		}
		return nil
	}
}

func usageError(c *cobra.Command) error {
	return fault.Usage.Errorf("usage: %s (see %s --help)", c.UseLine(), c.CommandPath())
}

// print writes a result. Failing to is the environment's fault.
func (a *app) print(w io.Writer, text string) error {
	a.progress.finish()
	if _, err := io.WriteString(w, text); err != nil {
		return fault.Environment.Errorf("cannot write the result: %w", fault.Cause(err))
	}
	return nil
}

// printJSON writes v on one line.
func (a *app) printJSON(w io.Writer, v any) error {
	b, err := json.Marshal(v)
	if err != nil {
		return err
	}
	a.answered.Store(true)
	return a.print(w, string(b)+"\n")
}
