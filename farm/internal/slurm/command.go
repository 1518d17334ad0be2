package slurm

import (
	"cmp"
	"context"
	"errors"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"

	"pack/internal/fault"
)

// queueFull is what sbatch says at MaxJobCount, before it tries the same job for two minutes.
const queueFull = "sleeping and retrying"

// complaint is a command's standard error. It stops an sbatch that finds the queue full, since less may fit.
type complaint struct {
	text strings.Builder
	stop context.CancelFunc
}

func (c *complaint) Write(b []byte) (int, error) {
	c.text.Write(b)
	if strings.Contains(c.text.String(), queueFull) {
		c.stop()
	}
	return len(b), nil
}

// refusal is the failure of a command that has run.
type refusal struct{ command, said string }

func (r refusal) Error() string { return r.command + " failed: " + r.said }

func (r refusal) mentions(phrases ...string) bool {
	return slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(r.said, phrase) })
}

// run gives the output of one of Slurm's commands, on the cluster that has the work.
func (c *Client) run(ctx context.Context, name string, args ...string) (string, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	said := &complaint{stop: stop}
	command := exec.CommandContext(ctx, name, args...)
	command.Env = cleaned(os.Environ())
	command.Stderr = said
	command.WaitDelay = time.Second // a site's wrapper may leave a child that holds the pipes
	shield(command)
	out, err := command.Output()
	switch {
	case err == nil, errors.Is(err, exec.ErrWaitDelay):
		return string(out), nil
	case errors.Is(err, exec.ErrNotFound):
		return "", fault.Environment.Errorf("Slurm's %s is not on the PATH: run this on a submit host, "+
			"or use [Farm] local", name)
	}
	return "", refusal{
		command: name,
		said:    cmp.Or(strings.Join(strings.Fields(said.text.String()), " "), err.Error()),
	}
}

// clusterOption sends a command to the cluster that has the work.
func (c *Client) clusterOption() []string {
	if c.clusters == "" {
		return nil
	}
	return []string{"--clusters=" + c.clusters}
}
