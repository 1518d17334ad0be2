package slurm

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"pack/internal/fault"
)

// explainAfter is how long a state must last to be worth a word. The scheduler revises a new job's reason.
const explainAfter = 3 * time.Second

// hopeless has the "JOB REASON CODES" of squeue(1) that no other job's end can lift, with what to change.
// InvalidAccount is not one: sbatch refuses a bad account, and jobs show it in passing where there is no accounting.
var hopeless = []struct {
	reason *regexp.Regexp
	cure   string
}{
	{
		regexp.MustCompile(`^(PartitionTimeLimit|(QOS|Assoc)MaxWallDurationPerJobLimit)$`),
		"lower [SlurmTime], or choose another [SlurmPartition]",
	},
	{
		regexp.MustCompile(`^(MaxMemPerLimit|(QOS|Assoc)MaxMem(ory)?Per(Job|Node))$`),
		"lower [SlurmMem], or choose another [SlurmPartition]",
	},
	{
		regexp.MustCompile(
			`^(Partition(Config|NodeLimit)|BadConstraints|QOSMin\w+|(QOS|Assoc)Max\w+Per(Job|Node)(Limit)?)$`),
		"change [SlurmCpus], [SlurmMem] or [SlurmOption], or choose another [SlurmPartition]",
	},
	{
		regexp.MustCompile(`^(AccountNotAllowed|QOSNotAllowed|InvalidQOS)$`),
		"choose another [SlurmAccount], QOS or [SlurmPartition]",
	},
	{
		regexp.MustCompile(`^DependencyNeverSatisfied$`),
		"change the dependency in [SlurmOption]",
	},
}

// cure says what to change for a pending job that can never start, and is "" for one that can.
func (e entry) cure() string {
	// A job that may use several partitions shows the reason of only one.
	if strings.Contains(e.partition, ",") {
		return ""
	}
	for _, h := range hopeless {
		if h.reason.MatchString(e.reason) {
			return h.cure
		}
	}
	return ""
}

// explainWait says why nothing runs, and fails if a task can never start.
func (r *round) explainWait() error {
	running := slices.ContainsFunc(r.tasks, func(t *task) bool { return t.seen.state == "RUNNING" })
	tasksAreOpen := r.hasOpenTasks()
	for _, t := range r.tasks {
		if t.ended || t.closed || time.Since(t.since) < explainAfter || t.index == Join && tasksAreOpen {
			continue
		}
		why := t.seen.state
		if t.seen.state == "PENDING" {
			why = t.seen.reason
			if cure := t.seen.cure(); cure != "" {
				return fault.Environment.Errorf("Slurm can never start job %s (%s): %s", t.job, why, cure)
			}
		}
		// The join's dependency is on tasks that are just ending.
		ownDependency := t.index == Join && why == "Dependency"
		if !running && why != "None" && !ownDependency {
			r.warnOnce(why, fmt.Sprintf("Slurm job %s is waiting (%s)", t.job, why))
		}
	}
	return nil
}
