package slurm

import (
	"context"
	"crypto/rand"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"pack/internal/fault"
	"pack/internal/ranges"
)

// largestArray is the highest MaxArraySize that slurm.conf(5) allows.
const largestArray = 4000001

// piece is what one sbatch submits: an array of tasks, a single task, or the join.
type piece struct {
	indices []int
	array   bool
	// first is the index for which the array's task 0 stands.
	first int
	// after lists the jobs that must succeed before it starts.
	after []string
	// tag is in the job's comment, by which it is found if sbatch does not answer.
	tag string
}

func newTag() string { return "pack-" + rand.Text() }

// cut takes the first piece from rising indices, with at most count tasks and array indices below span.
func cut(indices []int, count, span int) piece {
	p := piece{
		indices: indices[:1],
		first:   indices[0],
		tag:     newTag(),
	}
	if span == 0 {
		return p
	}
	p.array = true
	if indices[0] < span {
		p.first = 0
	}
	within, _ := slices.BinarySearch(indices, p.first+span)
	p.indices = indices[:min(within, count)]
	return p
}

// span is above the piece's highest array index.
func (p piece) span() int { return p.indices[len(p.indices)-1] - p.first + 1 }

func (p piece) isJoin() bool { return p.indices[0] == Join }

// id is what squeue calls one of the piece's tasks.
func (p piece) id(job string, index int) string {
	if !p.array {
		return job
	}
	return fmt.Sprintf("%s_%d", job, index-p.first)
}

// logPattern names the logs. Slurm puts the array's index for %a, and cannot add to it.
func (c *Client) logPattern(p piece) string {
	switch {
	case p.isJoin():
		return "join.log"
	case !p.array:
		return fmt.Sprintf("task-%d.log", p.first)
	case strings.Contains(c.dir, `\`):
		return "tasks.log"
	case p.first > 0:
		return fmt.Sprintf("task-%d+%%a.log", p.first)
	}
	return "task-%a.log"
}

func (c *Client) logPath(p piece, index int) string {
	return filepath.Join(c.Logs(), strings.Replace(c.logPattern(p), "%a", strconv.Itoa(index-p.first), 1))
}

// outputOption escapes the folder. Slurm reads the whole path as a pattern,
// in which a backslash turns the escapes off and is itself escaped.
func (c *Client) outputOption(p piece) string {
	folder := strings.ReplaceAll(c.Logs(), "%", "%%")
	if strings.Contains(c.dir, `\`) {
		folder = strings.ReplaceAll(c.Logs(), `\`, `\\`)
	}
	return "--output=" + filepath.Join(folder, c.logPattern(p))
}

func (c *Client) sbatchArguments(p piece) []string {
	command, first := "task", strconv.Itoa(p.first)
	if p.isJoin() {
		command, first = "join", "-"
	}
	args := slices.Concat([]string{"--job-name=pack-" + command}, c.options, c.clusterOption())
	if p.array {
		var within []int
		for _, index := range p.indices {
			within = append(within, index-p.first)
		}
		args = append(args, "--array="+ranges.Format(within))
	}
	if len(p.after) > 0 {
		args = append(args, "--dependency=afterok:"+strings.Join(p.after, ":"), "--kill-on-invalid-dep=yes")
	}
	return append(args,
		"--comment="+strings.TrimSpace(valueOf(c.options, "--comment")+" "+p.tag),
		"--parsable",
		"--open-mode=append",
		c.outputOption(p),
		"--chdir="+c.dir,
		filepath.Join(c.dir, ScriptFile),
		first,
		c.pack,
		"farm",
		command,
		"--work-dir="+c.dir,
	)
}

// sbatch submits a piece, and returns its job's id.
func (c *Client) sbatch(ctx context.Context, p piece) (string, error) {
	// An interrupt must not come between submitting a job and learning its id.
	out, err := c.run(context.WithoutCancel(ctx), "sbatch", c.sbatchArguments(p)...)
	if err != nil {
		return "", err
	}
	for line := range strings.Lines(out) { // a site's wrapper may print more
		job, cluster, named := strings.Cut(strings.TrimSpace(line), ";")
		if !isNumber(job) {
			continue
		}
		// Job ids and dependencies hold within one cluster, so the rest of the work follows.
		if named {
			c.clusters = cluster
		}
		return job, nil
	}
	return "", fault.Environment.Errorf("sbatch gave no job id, but %q", out)
}
