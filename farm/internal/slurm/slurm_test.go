package slurm

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestCut(t *testing.T) {
	for name, c := range map[string]struct {
		indices     []int
		count, span int
		want        []string
	}{
		"all fit":             {[]int{0, 1, 5}, 3, 6, []string{"9_0", "9_1", "9_5"}},
		"an index too high":   {[]int{0, 1, 5}, 3, 5, []string{"9_0", "9_1"}},
		"too many":            {[]int{0, 1, 5}, 1, 6, []string{"9_0"}},
		"all above the limit": {[]int{1500, 1502, 2501}, 3, 1001, []string{"9_0", "9_2"}},
		"no arrays":           {[]int{4, 5}, 2, 0, []string{"9"}},
	} {
		t.Run(name, func(t *testing.T) {
			p := cut(c.indices, c.count, c.span)
			var ids []string
			for _, index := range p.indices {
				ids = append(ids, p.id("9", index))
			}
			if diff := cmp.Diff(c.want, ids); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestJudge(t *testing.T) {
	const stepd = "slurmstepd: error: *** JOB 7 ON n1 CANCELLED AT 2025-01-01T00:00:00"
	exit := func(code waitStatus) entry { return entry{state: "FAILED", status: code << 8} }
	for name, c := range map[string]struct {
		last       entry
		said, why  string
		retry, due bool
	}{
		"hidden result":        {last: entry{state: "COMPLETED"}, why: "not visible", due: true},
		"cgroup limit":         {last: entry{state: "OUT_OF_MEMORY"}, why: "raise [SlurmMem]"},
		"pack has no memory":   {last: exit(4), said: "pack: error: out of memory", why: "raise [SlurmMem]"},
		"pack will not start":  {last: exit(4), said: "this job needs about 900 MiB", why: "Mem], as this job"},
		"a name is no cause":   {last: exit(4), said: `pack: error: "out of memory.ts"`, why: "exit 4", retry: true},
		"bad input":            {last: exit(3), said: "a\npack: error: damaged\n", why: "exit 3: damaged", due: true},
		"no pack on the node":  {last: exit(127), said: "pack: not found", why: "not found", retry: true},
		"lost node":            {last: entry{state: "NODE_FAIL"}, why: "lost its node", retry: true},
		"forgotten":            {why: "without a result", retry: true, due: true},
		"forgotten, cancelled": {said: stepd + " ***", why: "was cancelled"},
		"forgotten, too slow":  {said: stepd + " DUE TO TIME LIMIT ***", why: "raise [SlurmTime]"},
		"forgotten, preempted": {said: stepd + " DUE TO PREEMPTION ***", why: "preempted", retry: true},
		"forgotten, too large": {said: "slurmstepd: error: Detected 1 oom-kill event(s)", why: "raise [SlurmMem]"},
	} {
		t.Run(name, func(t *testing.T) {
			e, due := judge(c.last, c.said, true)
			if !strings.Contains(e.Why, c.why) {
				t.Errorf("no %q in %q", c.why, e.Why)
			}
			if diff := cmp.Diff([]bool{c.retry, c.due}, []bool{e.Retry, due}); diff != "" {
				t.Error("retry, and result is due:", diff)
			}
		})
	}
}

func TestWhichReasonsAreForGood(t *testing.T) {
	for reason, want := range map[string]bool{
		"PartitionTimeLimit":              true,
		"PartitionConfig":                 true,
		"QOSMaxCpuPerJobLimit":            true,
		"QOSMaxMemoryPerJob":              true,
		"AssocMaxWallDurationPerJobLimit": true,
		"Priority":                        false,
		"PartitionDown":                   false,
		"QOSMaxCpuPerUserLimit":           false,
		"AssocMaxJobsLimit":               false,
		"JobHeldAdmin":                    false,
	} {
		if got := (entry{reason: reason}).cure() != ""; got != want {
			t.Errorf("%s: got %v", reason, got)
		}
	}
	if cure := (entry{reason: "PartitionTimeLimit", partition: "short,long"}).cure(); cure != "" {
		t.Errorf("a job with another partition is given up: %s", cure)
	}
}

func FuzzParseQueue(f *testing.F) {
	f.Add("CLUSTER: far\nfar|7|3|FAILED|1024|render|NonZeroExitCode|a|b\nfar|8|N/A|PENDING|0|render|None|\n")
	f.Fuzz(func(t *testing.T, text string) {
		for _, e := range parseQueue(text) {
			if !strings.HasPrefix(e.id, e.job) {
				t.Errorf("task %q is not of job %q", e.id, e.job)
			}
		}
	})
}
