// Package slurm submits the tasks of a work folder to Slurm, and waits for them.
package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"pack/internal/fault"
	"pack/internal/outfile"
	"pack/internal/ranges"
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
)

// script is the same for every job. Names reach it as arguments, so no shell ever reads one.
const script = `#!/bin/sh
# pack submits this with the command to run as its arguments.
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

// Submission is a job array, and perhaps a join that waits for it.
type Submission struct {
	site        Site
	dir, pack   string
	array, join string // job ids
}

// Submit starts pack farm task for each index.
func (s Site) Submit(ctx context.Context, dir string, indices []int) (sub *Submission, err error) {
	sub = &Submission{site: s, dir: dir, pack: s.Command}
	if sub.pack == "" {
		sub.pack, err = os.Executable()
	}
	if err == nil {
		err = os.MkdirAll(filepath.Join(dir, LogsDir), 0o777)
	}
	if err == nil {
		err = outfile.WriteFile(filepath.Join(dir, ScriptFile), []byte(script))
	}
	if err == nil && len(indices) > 0 {
		sub.array, err = sub.sbatch(ctx, "task", "--array="+ranges.Format(indices), sub.output("task-%a.log"))
	}
	return sub, err
}

// output names a log. Slurm reads the whole path as a pattern,
// in which a backslash turns the escapes off and is itself escaped.
func (s *Submission) output(pattern string) string {
	if strings.Contains(s.dir, `\`) {
		return "--output=" + filepath.Join(
			strings.ReplaceAll(s.Logs(), `\`, `\\`),
			strings.Replace(pattern, "-%a", "s", 1),
		)
	}
	return "--output=" + filepath.Join(strings.ReplaceAll(s.Logs(), "%", "%%"), pattern)
}

// AddJoin starts pack farm join, once every task has succeeded.
func (s *Submission) AddJoin(ctx context.Context) (err error) {
	options := []string{s.output("join.log")}
	if s.array != "" {
		options = append(options, "--dependency=afterok:"+s.array, "--kill-on-invalid-dep=yes")
	}
	s.join, err = s.sbatch(ctx, "join", options...)
	return err
}

func (s *Submission) sbatch(ctx context.Context, command string, options ...string) (string, error) {
	args := slices.Concat([]string{"--job-name=pack-" + command}, s.site.Options, options, []string{
		"--parsable",
		"--open-mode=append",
		"--chdir=" + s.dir,
		filepath.Join(s.dir, ScriptFile),
		s.pack,
		"farm",
		command,
		"--work-dir=" + s.dir,
	})
	// An interrupt must not come between submitting a job and learning its id.
	out, err := slurmCommand(context.WithoutCancel(ctx), "sbatch", args...)
	id, _, _ := strings.Cut(strings.TrimSpace(out), ";")
	return id, err
}

func slurmCommand(ctx context.Context, name string, args ...string) (string, error) {
	var complaint bytes.Buffer
	c := exec.CommandContext(ctx, name, args...)
	c.Stderr = &complaint
	shield(c)
	out, err := c.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", fault.Environment.Errorf("Slurm's %s is not on the PATH: run this on a submit host, "+
			"or use [Farm] local", name)
	} else if err != nil {
		return "", fault.Environment.Errorf("%s failed: %s",
			name, cmp.Or(strings.Join(strings.Fields(complaint.String()), " "), err.Error()))
	}
	return string(out), nil
}

func (s *Submission) ids() []string {
	return slices.DeleteFunc([]string{s.array, s.join}, func(id string) bool { return id == "" })
}

// Wait returns once Slurm has nothing more to run, or look returns an error. What is left is then cancelled.
func (s *Submission) Wait(ctx context.Context, look func() error) error {
	defer s.Cancel(ctx)
	// Short jobs end without much delay, and long ones are light on the controller.
	const shortest, longest, patience = 200 * time.Millisecond, 5 * time.Second, 5 * time.Minute
	for started, answered := time.Now(), time.Now(); ; {
		busy, err := s.busy(ctx)
		if err == nil {
			answered = time.Now()
		} else if time.Since(answered) > patience {
			return err
		}
		if stop := cmp.Or(context.Cause(ctx), look()); stop != nil || err == nil && !busy {
			return stop
		}
		select {
		case <-ctx.Done():
		case <-time.After(min(max(time.Since(started)/100, shortest), longest)):
		}
	}
}

func (s *Submission) busy(ctx context.Context) (bool, error) {
	out, err := slurmCommand(ctx, "squeue", "--noheader", "--format=%T %r", "--jobs="+strings.Join(s.ids(), ","))
	if err != nil && strings.Contains(err.Error(), "Invalid job id") { // Slurm has forgotten it
		return false, nil
	}
	completing, blocked := false, false
	for line := range strings.Lines(out) {
		switch {
		case strings.HasPrefix(line, "COMPLETING"): // on a lost node that can last for minutes
			completing = true
		case strings.Contains(line, "DependencyNeverSatisfied"):
		case strings.Contains(line, "Dependency"):
			blocked = true
		default:
			return true, nil
		}
	}
	return blocked && !completing, err
}

// Cancel takes whatever is left out of the queue.
func (s *Submission) Cancel(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), CancelTime)
	defer cancel()
	if ids := s.ids(); len(ids) > 0 {
		_, _ = slurmCommand(ctx, "scancel", ids...) // it complains of jobs that have ended
	}
}

// Logs is the folder of the tasks' logs.
func (s *Submission) Logs() string { return filepath.Join(s.dir, LogsDir) }
