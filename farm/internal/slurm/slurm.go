// Package slurm submits the tasks of a work folder to Slurm, and follows each to its end.
//
// It needs only sbatch, squeue and scancel. It learns a site's limits from what sbatch refuses, and how a task
// ended from squeue or else from the task's log, so it works without accounting.
package slurm

import (
	"os"
	"path/filepath"
	"time"

	"pack/internal/fault"
	"pack/internal/outfile"
)

const (
	// LogsDir holds the tasks' logs, in the work folder.
	LogsDir = "logs"
	// ScriptFile is what sbatch is given, in the work folder.
	ScriptFile = "slurm.sh"
	// Rounds is how often work that may succeed another time is submitted.
	Rounds = 4
	// CancelTime is how long scancel gets after an interrupt.
	CancelTime = 10 * time.Second
	// Join stands for the join where a task's index is expected.
	Join = -1
)

// script is the same for every job. Names reach it as arguments, so no shell ever reads one.
const script = `#!/bin/sh
# pack submits this with the index of the array's task 0 ("-" for the join), and the command to run.
first=$1
shift
id=$SLURM_JOB_ID
if [ -n "$SLURM_ARRAY_TASK_ID" ]; then id=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID; fi
echo "` + startMark + `$id starts on $SLURMD_NODENAME"
if [ "$first" != - ]; then set -- "$@" $((first + ${SLURM_ARRAY_TASK_ID:-0})); fi
if [ -n "$SLURM_CPUS_PER_TASK" ]; then export GOMAXPROCS="$SLURM_CPUS_PER_TASK"; fi
exec "$@"
`

// Site says how to submit work.
type Site struct {
	// Options are passed to sbatch.
	Options []string
	// Command is the path of pack on the nodes, or "" for the running program.
	Command string
}

// Client submits the work of one folder, in one or more rounds.
type Client struct {
	options []string
	dir     string
	pack    string
	warn    func(string)
	warned  map[string]bool
	// clusters is the user's choice, and after the first submission the one that Slurm took. "" is the local one.
	clusters string
	// span is above the highest index that an array may have, as far as is known. It is 0 where there are no arrays.
	span int
}

// Open prepares the work folder dir. warn is told why work is held up.
func (s Site) Open(dir string, warn func(string)) (*Client, error) {
	if err := s.Check(); err != nil {
		return nil, err
	}
	c := &Client{
		options:  s.Options,
		dir:      dir,
		pack:     s.Command,
		warn:     warn,
		warned:   map[string]bool{},
		clusters: s.clusters(),
		span:     largestArray,
	}
	if c.pack == "" {
		self, err := os.Executable()
		if err != nil {
			return nil, err
		}
		c.pack = self
	}
	if err := os.MkdirAll(c.Logs(), 0o777); err != nil {
		return nil, fault.Environment.Errorf("%q cannot be made: %w", c.Logs(), fault.Cause(err))
	}
	return c, outfile.WriteFile(filepath.Join(dir, ScriptFile), []byte(script))
}

// Logs is the folder of the tasks' logs.
func (c *Client) Logs() string { return filepath.Join(c.dir, LogsDir) }

// warnOnce gives only the first warning on each topic.
func (c *Client) warnOnce(topic, text string) {
	if !c.warned[topic] {
		c.warned[topic] = true
		c.warn(text)
	}
}
