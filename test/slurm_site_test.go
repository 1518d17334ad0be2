//go:build cgo && slurm

package test

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"pack/farm"
)

// title makes a source of so many chunks, and returns the arguments that pack it through the folder w.
func (d *desk) title(chunks int) string {
	d.ffmpeg(counter(25*chunks), x264, "in.mp4")
	return "--chunk 1s --preset ultrafast --work-dir w in.mp4 out.ts"
}

// packed fails unless the title is whole, and each chunk and the join have been started once.
func (d *desk) packed(o outcome, chunks int) {
	d.Helper()
	if o.code != 0 || strings.Contains(o.stderr, "submitting again") {
		d.Fatalf("exit %d: %s", o.code, o.stderr)
	}
	equal(d, "pictures", d.numbers("out.ts"), upTo(0, 25*chunks))
	equal(d, "tasks that were started", d.starts("w"), chunks+1)
}

// list makes a batch of so many rows, and returns the arguments that run it.
func (d *desk) list(rows int) string {
	d.ffmpeg(counter(5), x264, "row.mp4")
	text := "input,output\n"
	for row := range rows {
		text += fmt.Sprintf("row.mp4,%d.ts\n", row)
	}
	write(d, "jobs.csv", text)
	return "batch --preset ultrafast jobs.csv"
}

// listed fails unless each row is done, and has been started once.
func (d *desk) listed(o outcome, rows int) {
	d.Helper()
	d.contains(o.stdout+o.stderr, fmt.Sprintf("%d done, 0 skipped, 0 failed", rows))
	equal(d, "exit code, and rows that were started", []int{o.code, d.starts("jobs.csv.work")}, []int{0, rows})
}

// submitter is a pack whose log can be read while it runs.
type submitter struct {
	*desk
	process *os.Process
	log     string
	end     func() outcome
}

func (d *desk) submit(args ...any) *submitter {
	log, err := os.CreateTemp(d.dir, "log")
	d.check(err)
	d.check(log.Close())
	c := d.command("sh", "-c", []string{`exec "$@" 2>"$0"`, log.Name()}, words(args...))
	end := d.start(c)
	return &submitter{
		desk:    d,
		process: c.Process,
		log:     log.Name(),
		end:     end,
	}
}

func (s *submitter) awaitWords(text string) {
	s.Helper()
	s.waitFor(text, func() bool {
		said := string(s.read(s.log))
		if strings.Contains(said, "pack: error") && !strings.Contains(said, text) {
			s.Fatal(said)
		}
		return strings.Contains(said, text)
	})
}

func (s *submitter) wait() outcome {
	o := s.end()
	o.stderr = string(s.read(s.log))
	return o
}

// gated keeps each job running, before its script starts, until the desk has a file called gate.
func (d *desk) gated() map[string]string {
	return map[string]string{
		"TaskProlog": fmt.Sprintf("while [ -d %[1]q ] && [ ! -e %[1]q/gate ]; do sleep 0.2; done", d.dir),
	}
}

func TestSlurmWithAnEpilogSmallArraysAndVariables(t *testing.T) {
	d := newDesk(t)
	c := startCluster(d, site{
		settings: "MaxArraySize=4",
		scripts:  map[string]string{"Epilog": "sleep 1"},
	})
	const variables = "SQUEUE_PARTITION=other SQUEUE_STATES=PD SQUEUE_NAMES=x SQUEUE_FORMAT=%u SBATCH_WAIT=1 " +
		"SBATCH_ARRAY_INX=0-2 SBATCH_ERROR=/dev/null SBATCH_EXPORT=NONE SBATCH_PARTITION=render SBATCH_ACCOUNT=promos"
	d.packed(d.try("env", variables, packPath, "--farm slurm", d.title(6)), 6)
	equal(d, "two arrays and a join", c.submissions(), 3)
	d.contains(string(d.read("w/logs/task-3+2.log")), "chunk 5 is done")
	d.listed(d.try("env", variables, packPath, d.list(5), "--farm slurm"), 5)
	c.awaitEmptyQueue()
	equal(d, "how the jobs ended", c.queue("-t all -o %T:%P:%a"), words(strings.Repeat("COMPLETED:render:promos ", 12)))
	d.refuse(2, `--slurm-option "--wait"`, "--farm slurm --slurm-option=--wait in.mp4 other.ts")
}

func TestSlurmKeepsToLimits(t *testing.T) {
	each(t, map[string]site{
		"max_array_tasks": {scheduler: ",max_array_tasks=2"},
		"no arrays":       {settings: "MaxArraySize=0"},
		"MaxJobCount":     {settings: "MaxJobCount=4\nMinJobAge=2"},
	}, func(d *desk, s site) {
		startCluster(d, s)
		d.packed(d.try(packPath, onSlurm, d.title(4)), 4)
		d.listed(d.try(packPath, d.list(4), onSlurm), 4)
	})
}

func TestSlurmFinishesWithoutTheSubmitter(t *testing.T) {
	d := newDesk(t)
	c := startCluster(d, site{
		settings: "MaxArraySize=2",
		scripts:  d.gated(),
	})
	s := d.submit(packPath, onSlurm, d.title(3))
	c.awaitJob("-n pack-join")
	d.check(s.process.Kill())
	write(d, "gate", "")
	c.awaitEmptyQueue()
	equal(d, "the join", d.status("w").Join, farm.Done)
	d.packed(outcome{}, 3)
}

func TestSlurmInsideAnAllocation(t *testing.T) {
	d := newDesk(t)
	c := startCluster(d, site{})
	write(d, "outer.sh", "#!/bin/sh\nexec \"$@\"\n")
	d.run("sbatch", "-p render --array=7 --mem-per-cpu=100 --output=outer.log outer.sh", packPath, onSlurm,
		"--slurm-mem 200", d.title(2))
	c.awaitEmptyQueue()
	d.contains(string(d.read("outer.log")), "out.ts: pass")
	d.packed(outcome{stderr: string(d.read("outer.log"))}, 2)
}

func TestSlurmSaysWhyAJobWaits(t *testing.T) {
	d := newDesk(t)
	c := startCluster(d, site{settings: "PartitionName=short Nodes=n1 MaxTime=1"})
	title, list := d.title(2), d.list(1)
	const tooLong = "--farm slurm --slurm-partition short --slurm-time 10"
	for _, args := range []string{title, list} {
		o := d.try("env", "SCANCEL_PARTITION=other SCANCEL_STATE=RUNNING", packPath, args, tooLong)
		d.contains(fmt.Sprint(o.code, o.stderr), "4pack|can never start|PartitionTimeLimit|lower --slurm-time")
		equal(d, "jobs that are left", c.queue("-o %i"), nil)
	}

	s := d.submit(packPath, "--farm slurm", title)
	s.awaitWords("is waiting (PartitionDown)")
	d.run("scontrol", "update PartitionName=other State=UP")
	d.packed(s.wait(), 2)
}

func TestSlurmPassingStates(t *testing.T) {
	d := newDesk(t)
	scripts := d.gated()
	scripts["PrologSlurmctld"] = fmt.Sprintf("while [ -d %[1]q ] && [ ! -e %[1]q/ready ]; do sleep 0.2; done", d.dir)
	c := startCluster(d, site{
		settings: "PreemptType=preempt/partition_prio\nPreemptMode=REQUEUE\n" +
			"PartitionName=urgent Nodes=n1,n2 PriorityTier=9",
		scripts: scripts,
	})
	s := d.submit(packPath, onSlurm, d.title(1))
	s.awaitWords("is waiting (CONFIGURING)")
	write(d, "ready", "")
	id := c.awaitJob("-t RUNNING")
	d.waitFor("a suspension", func() bool { return d.try("scontrol", "suspend", id).code == 0 })
	s.awaitWords("is waiting (SUSPENDED)")
	d.run("scontrol", "resume", id)
	d.run("sbatch", "-p urgent -N 2 -J urgent --output=/dev/null --wrap=true")
	c.awaitJob("-n urgent -t RUNNING")
	write(d, "gate", "")
	d.packed(s.wait(), 1)
	equal(d, "the array, the join and the urgent job", c.submissions(), 3)
	d.contains(string(d.read(c.home+"/slurmctld.log")), "has been requeued")
}

func TestSlurmSubmitsPreemptedWorkAgain(t *testing.T) {
	d := newDesk(t)
	c := startCluster(d, site{
		settings: "PreemptType=preempt/partition_prio\nPreemptMode=CANCEL\n" +
			"PartitionName=urgent Nodes=n1,n2 PriorityTier=9",
		scripts: d.gated(),
	})
	title, list := d.submit(packPath, onSlurm, d.title(1)), d.submit(packPath, d.list(1), onSlurm)
	d.waitFor("two running tasks", func() bool { return len(c.queue("-t RUNNING -o %i")) == 2 })
	d.run("sbatch", "-p urgent -N 2 -J urgent --output=/dev/null --wrap=true")
	c.awaitJob("-n urgent -t RUNNING")
	write(d, "gate", "")
	o := title.wait()
	d.contains(o.stdout+o.stderr, "chunk 0 was preempted|submitting again|out.ts: pass")
	o = list.wait()
	d.contains(o.stdout+o.stderr, "line 2 was preempted|submitting it again|1 done")
}

// failed checks for exit 4 with these phrases, and no second try.
func (d *desk) failed(o outcome, phrases string) {
	d.Helper()
	d.contains(o.stderr, phrases)
	equal(d, "exit code and retries after "+o.stderr, []any{o.code, strings.Contains(o.stderr, "; submitting")},
		[]any{4, false})
}

func TestSlurmLeavesCancelledWorkAlone(t *testing.T) {
	d := newDesk(t)
	c := startCluster(d, site{scripts: d.gated()})
	title := d.title(4)
	for _, victim := range []struct{ job, phrase string }{
		{"-n pack-task -t RUNNING -S i", "chunk 0 was cancelled"},
		{"-n pack-task -t PENDING -S i", "chunk 2 was cancelled"},
	} {
		s := d.submit(packPath, onSlurm, title)
		c.awaitJob("-n pack-join")
		d.waitFor("two running tasks", func() bool { return len(c.queue("-t RUNNING -o %i")) == 2 })
		d.run("scancel", c.awaitJob(victim.job))
		d.failed(s.wait(), victim.phrase)
		c.awaitEmptyQueue()
	}

	s := d.submit(packPath, d.list(2), onSlurm)
	d.run("scancel", c.awaitJob("-t RUNNING -S i"))
	s.awaitWords("line 2 failed with exit 4: the job was cancelled")
	write(d, "gate", "")
	o := s.wait()
	d.failed(o, "line 3: done")
	equal(d, "submissions", c.submissions(), 5)
}

func TestSlurmOutOfTime(t *testing.T) {
	d := newDesk(t)
	c := startCluster(d, site{scripts: d.gated()})
	title, list := d.submit(packPath, onSlurm, d.title(1)), d.submit(packPath, d.list(1), onSlurm)
	d.waitFor("two running tasks", func() bool { return len(c.queue("-t RUNNING -o %i")) == 2 })
	for _, id := range c.queue("-t RUNNING -o %i") {
		d.run("scontrol", "update JobId="+id, "EndTime=now+2")
	}
	d.failed(title.wait(), "chunk 0 ran out of time: raise --slurm-time")
	d.failed(list.wait(), "line 2 failed with exit 4: the job ran out of time: raise --slurm-time")
}

func TestSlurmOutOfMemory(t *testing.T) {
	d := newDesk(t)
	c := startCluster(d, site{
		settings: "JobAcctGatherType=jobacct_gather/linux\nJobAcctGatherFrequency=1\n" +
			"JobAcctGatherParams=OverMemoryKill",
	})
	const tooLittle = "--slurm-mem 20 --preset slow --size 1280x720"
	d.title(1)
	d.failed(d.try(packPath, onSlurm, tooLittle, "in.mp4 out.ts"), "chunk 0 ran out of memory: raise --slurm-mem")
	write(d, "jobs.csv", "input,output\nin.mp4,row.ts\n")
	d.failed(d.try(packPath, "batch jobs.csv", onSlurm, tooLittle), "the job ran out of memory: raise --slurm-mem")
	equal(d, "submissions", c.submissions(), 3)
}

// With no accounting, only the log tells how a job ended once Slurm has forgotten it.
func TestSlurmForgetsACancelledJoin(t *testing.T) {
	d := newDesk(t)
	c := startCluster(d, site{settings: "MinJobAge=2"})
	title := d.title(1)
	d.run(packPath, "farm plan", title)
	d.holdJoinLock("w")
	s := d.submit(packPath, onSlurm, title)
	d.waitFor("a join that waits", func() bool {
		log, _ := os.ReadFile(d.path("w/logs/join.log"))
		return strings.Contains(string(log), "waiting for another join")
	})
	d.check(s.process.Signal(syscall.SIGSTOP))
	d.run("scancel", "-n pack-join")
	d.waitFor("Slurm to forget", func() bool { return len(c.queue("-t all -o %i")) == 0 })
	d.check(s.process.Signal(syscall.SIGCONT))
	d.failed(s.wait(), "the join was cancelled")
}

func TestSlurmControllerIsDownForAWhile(t *testing.T) {
	d := newDesk(t)
	c := startCluster(d, site{scripts: d.gated()})
	title := d.submit(packPath, onSlurm, d.title(2))
	c.awaitJob("-n pack-join")
	c.stopController()
	list := d.submit(packPath, d.list(2), onSlurm)
	title.awaitWords("squeue failed")
	list.awaitWords("sbatch failed")
	c.restartController()
	write(d, "gate", "")
	d.packed(title.wait(), 2)
	d.listed(list.wait(), 2)
}

// A controller that is too busy to answer in time has still taken the job.
func TestSlurmTakesAJobWithoutAnswering(t *testing.T) {
	d := newDesk(t)
	c := startCluster(d, site{})
	list := d.list(2)
	d.check(c.controller.Process.Signal(syscall.SIGSTOP))
	s := d.submit(packPath, list, onSlurm)
	s.awaitWords("Socket timed out")
	d.check(s.process.Signal(syscall.SIGSTOP))
	d.check(c.controller.Process.Signal(syscall.SIGCONT))
	c.awaitJob("-t all")
	d.check(s.process.Signal(syscall.SIGCONT))
	d.listed(s.wait(), 2)
	equal(d, "submissions", c.submissions(), 1)
}

// The submitter sees its folder through FUSE, whose cache remembers absent files as that of NFS does.
func TestSlurmResultsThatShowLate(t *testing.T) {
	d := newDesk(t)
	const mount = `bindfs -o negative_timeout=12,entry_timeout=12 "$PWD" "$PWD" && cd "$PWD" || exit 99
"$@"; code=$?; umount -l "$PWD"; exit $code`
	hiding := []string{"unshare", "--mount", "sh", "-c", mount, "sh"}
	if o := d.try(hiding[0], hiding[1:], "true"); o.code != 0 {
		t.Skip("this user cannot mount a FUSE file system: ", o.stderr)
	}
	startCluster(d, site{scripts: map[string]string{"TaskProlog": "sleep 1"}})
	title, list := d.submit(hiding, packPath, onSlurm, d.title(2)), d.submit(hiding, packPath, d.list(2), onSlurm)
	packed, listed := title.wait(), list.wait()
	d.packed(packed, 2)
	d.listed(listed, 2)
	d.contains(packed.stderr+listed.stderr, "not yet visible on this host")
}

func TestSlurmFailureKeepsItsLosses(t *testing.T) {
	d := newDesk(t)
	startCluster(d, site{})
	d.ffmpeg(counter(150), "-vf select='not(between(t,2,4))' -fps_mode passthrough -c:v mpeg2video", "in.ts")
	const flags = "--json --preset ultrafast --work-dir w in.ts out.ts"
	there := decodeJSON[jsonFailure](d, d.try(packPath, onSlurm, flags).stdout)
	equal(d, "exit code, tasks that were started, and losses",
		[]int{there.ExitCode, d.starts("w"), len(there.Losses)}, []int{3, 2, 1})
	equal(d, "the failure", there, decodeJSON[jsonFailure](d, d.try(packPath, "--farm local", flags).stdout))
}

func TestSlurmWithAccounting(t *testing.T) {
	d := newDesk(t)
	r := newRoom(d)
	r.startAccounting()
	local := r.start(site{
		name:     "near",
		accounts: true,
	})
	far := r.start(site{
		name:     "far",
		accounts: true,
		scripts:  d.gated(),
	})
	d.env = local.env
	d.run("sacctmgr", "-i add account promos,closed")
	d.run("sacctmgr", "-i add user", r.user, "account=promos MaxSubmitJobs=2")
	d.run("sacctmgr", "-i add user", r.user, "account=closed MaxSubmitJobs=0")

	// The local cluster has jobs of the numbers that pack will get on the other.
	for range 4 {
		d.run("sbatch", "--hold --output=/dev/null --wrap=true")
	}
	title := d.title(3)
	const there = "--farm slurm --slurm-partition render"
	s := d.submit("env SLURM_CLUSTERS=far", packPath, there, title)
	far.awaitJob("-n pack-join")
	d.check(s.process.Signal(syscall.SIGINT))
	equal(d, "exit code", s.wait().code, 130)
	far.awaitEmptyQueue()

	s = d.submit(packPath, there, "--slurm-option=--clusters=far", title)
	far.awaitJob("-n pack-join")
	far.stopController()
	s.awaitWords("squeue failed")
	far.restartController()
	write(d, "gate", "")
	d.packed(s.wait(), 3)
	equal(d, "local jobs", local.queue("-o %i:%T -S i"), words("1:PENDING 2:PENDING 3:PENDING 4:PENDING"))

	d.run("rm", "-r w out.ts")
	o := d.try(packPath, onSlurm, title)
	d.packed(o, 3)
	d.contains(o.stderr, "takes no more jobs for now (MaxSubmitJobs)")
	d.listed(d.try("env", "SBATCH_CLUSTERS=far", packPath, d.list(5), onSlurm), 5)

	d.run("scancel", "--me")
	d.failed(d.try(packPath, there, "--slurm-account closed --force", title), "takes no job at all|--slurm-account")
}
