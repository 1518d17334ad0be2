package slurm

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"pack/internal/fault"
)

// Ending is how a task ended that has left no result.
type Ending struct {
	// Why goes on from the task's name, as in "was cancelled".
	Why string
	// Retry is set if the same job may succeed another time.
	Retry bool
}

const (
	// startMark begins the line that the script writes to the log.
	startMark = "pack: Slurm job "
	// logTail is how much of the end of a log is read.
	logTail = 1 << 20
)

// memoryNeed matches the estimate with which pack refuses to start.
var memoryNeed = regexp.MustCompile(`this job needs about \S+ (?:M|G)iB`)

// outOfMemory matches what slurmstepd says with and without cgroups, and what pack, Go and libc say.
var outOfMemory = regexp.MustCompile(
	`(?i)oom.kill|exceeded (job |step )?(virtual )?memory limit|out of memory|cannot allocate memory|` +
		memoryNeed.String())

// quoted matches the user's own text in a message.
var quoted = regexp.MustCompile(`"(?:[^"\\\n]|\\.)*"`)

// ending also reports whether the task is likely to have written a result, which this host does not see yet.
func (t *task) ending() (e Ending, resultIsDue bool) {
	said, started := readLog(t.log, t.id)
	e, resultIsDue = judge(t.seen, said, started)
	if started {
		e.Why += fmt.Sprintf(" (Slurm job %s, log %q)", t.id, t.log)
	} else {
		e.Why += fmt.Sprintf(" (Slurm job %s)", t.id)
	}
	return e, resultIsDue
}

// judge takes a task's last entry, which is empty if Slurm has forgotten it, and its part of the log.
func judge(last entry, said string, started bool) (e Ending, resultIsDue bool) {
	unquoted := quoted.ReplaceAllString(said, "")
	state := cmp.Or(last.state, stateInLog(unquoted))
	code := last.status.exitCode()
	switch {
	case state == "COMPLETED":
		return Ending{Why: "has succeeded, but its result is not visible on this host: " +
			"every node must have the same [WorkDir]"}, true
	case state == "OUT_OF_MEMORY", outOfMemory.MatchString(unquoted):
		return Ending{Why: "ran out of memory: raise [SlurmMem]" + need(unquoted)}, false
	case state == "TIMEOUT":
		return Ending{Why: "ran out of time: raise [SlurmTime]"}, false
	case state == "DEADLINE":
		return Ending{Why: "could not end by its deadline: change that in [SlurmOption]"}, false
	case last.reason == "DependencyNeverSatisfied":
		return Ending{Why: "depended on a job that failed", Retry: true}, false
	case state == "CANCELLED", state == "" && !started:
		return Ending{Why: "was cancelled: if that was not meant, run the same command again"}, false
	case state == "PREEMPTED":
		return Ending{Why: "was preempted", Retry: true}, false
	case state == "NODE_FAIL", state == "BOOT_FAIL":
		return Ending{Why: "lost its node", Retry: true}, false
	case !started:
		return Ending{Why: "failed before it wrote a log: every node must be able to write to [WorkDir]", Retry: true},
			false
	case last.status.signal() != 0:
		return Ending{Why: fmt.Sprintf("was killed by signal %d", last.status.signal()), Retry: true}, false
	case state == "":
		return Ending{Why: "ended without a result" + lastWords(said), Retry: true}, true
	}
	final := code > 0 && code < int(fault.Environment)
	return Ending{Why: fmt.Sprintf("ended with exit %d%s", code, lastWords(said)), Retry: !final}, final
}

// stateInLog reads slurmstepd's line, "*** JOB 7 ON n1 CANCELLED AT 2025-01-01T00:00:00 DUE TO TIME LIMIT ***".
func stateInLog(said string) string {
	_, line, found := strings.Cut(said, " CANCELLED AT ")
	line, _, _ = strings.Cut(line, "\n")
	switch {
	case !found:
		return ""
	case strings.Contains(line, "TIME LIMIT"):
		return "TIMEOUT"
	case strings.Contains(line, "PREEMPTION"):
		return "PREEMPTED"
	case strings.Contains(line, "NODE FAILURE"):
		return "NODE_FAIL"
	}
	return "CANCELLED"
}

func need(said string) string {
	if estimate := memoryNeed.FindString(said); estimate != "" {
		return ", as " + estimate
	}
	return ""
}

func lastWords(said string) string {
	said = strings.TrimSpace(said)
	if said == "" {
		return ""
	}
	line := said[strings.LastIndexByte(said, '\n')+1:]
	return ": " + strings.TrimPrefix(line, "pack: error: ")
}

// readLog returns what the job with this id wrote when it last ran. Earlier jobs have written to the same file.
func readLog(path, id string) (said string, started bool) {
	f, err := os.Open(path)
	if err != nil {
		return "", false
	}
	defer func() { _ = f.Close() }()
	size, _ := f.Seek(0, io.SeekEnd)
	tail, _ := io.ReadAll(io.NewSectionReader(f, max(size-logTail, 0), logTail)) // a part may tell as much
	said = string(tail)
	at := strings.LastIndex(said, startMark+id+" ")
	if at < 0 && size > logTail && !strings.Contains(said, startMark) {
		return said, true // it has written more than the tail
	}
	if at < 0 {
		return "", false
	}
	_, said, _ = strings.Cut(said[at:], "\n")
	said, _, _ = strings.Cut(said, startMark)
	return said, true
}
