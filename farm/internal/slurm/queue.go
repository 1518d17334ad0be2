package slurm

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
)

// entry is a job, or one task of an array, as squeue shows it.
type entry struct {
	cluster string
	job     string
	// id is the job's, with "_" and the array's index if it has one.
	id        string
	state     string
	status    waitStatus
	partition string
	reason    string
	comment   string
}

// queueFormat has an entry's fields. The comment is last, because it may hold any text.
const queueFormat = "Cluster:|,ArrayJobID:|,ArrayTaskID:|,State:|,exit_code:|,Partition:|,Reason:|,Comment:"

// endStates are those of "JOB STATE CODES" in squeue(1) that a job never leaves. Every other state passes:
// COMPLETING, CONFIGURING, REQUEUED, SUSPENDED, and whatever a later Slurm adds.
var endStates = []string{
	"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT",
}

func (e entry) ended() bool { return slices.Contains(endStates, e.state) }

// queue lists the user's jobs. Those that have ended stay in it for the site's MinJobAge.
func (c *Client) queue(ctx context.Context) ([]entry, error) {
	args := append(c.clusterOption(), "--noheader", "--all", "--array", "--states=all",
		fmt.Sprint("--user=", os.Getuid()), "--Format="+queueFormat)
	out, err := c.run(ctx, "squeue", args...)
	return parseQueue(out), err
}

// parseQueue passes over lines that are no entry, such as the heading of a cluster.
func parseQueue(text string) []entry {
	count := strings.Count(queueFormat, ":")
	var entries []entry
	for line := range strings.Lines(text) {
		fields := strings.SplitN(strings.TrimSpace(line), "|", count)
		if len(fields) < count {
			continue
		}
		status, _ := strconv.ParseUint(fields[4], 10, 32)
		e := entry{
			cluster:   fields[0],
			job:       fields[1],
			id:        fields[1],
			state:     fields[3],
			status:    waitStatus(status),
			partition: fields[5],
			reason:    fields[6],
			comment:   fields[7],
		}
		if isNumber(fields[2]) {
			e.id += "_" + fields[2]
		}
		entries = append(entries, e)
	}
	return entries
}

func isNumber(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }

// waitStatus is how a job's script ended, as wait(2) gives it on the node.
type waitStatus uint32

func (w waitStatus) signal() int   { return int(w & 0x7F) }
func (w waitStatus) exitCode() int { return int(w >> 8 & 0xFF) }
