//go:build cgo && slurm

package test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"

	"pack/farm"
)

// processes lists the ids of those whose environment and command line have these texts.
func processes(inEnvironment, inCommand string) (ids []int) {
	entries, _ := os.ReadDir("/proc")
	for _, e := range entries {
		environment, _ := os.ReadFile("/proc/" + e.Name() + "/environ")
		command, _ := os.ReadFile("/proc/" + e.Name() + "/cmdline")
		if strings.Contains(string(environment), inEnvironment) && strings.Contains(string(command), inCommand) {
			ids = append(ids, int(number(e.Name())))
		}
	}
	return ids
}

const onSlurm = "--farm slurm --slurm-partition render --slurm-account promos --slurm-cpus 1"

func TestSlurmSurvivesALostNode(t *testing.T) {
	d := newDesk(t)
	c := startCluster(d, site{settings: "SlurmdTimeout=6"})
	source, dir := awkwardName+".mp4", awkwardName+".work"
	d.ffmpeg(counter(250), tone(440, 10), "-s 640x360", x264, []string{source})
	wait := d.start(d.command(packPath, onSlurm, "--chunk 1s --preset fast --work-dir", []string{dir, source}, "out.ts"))
	d.waitFor("half of the chunks", func() bool { return len(d.chunks(dir)) >= 4 })
	d.contains(d.run("squeue", "-h -o %j:%P:%a:%E").stdout, "pack-task:render:promos|pack-join:render:promos:afterok")
	d.waitFor("a task on n2", func() bool {
		ids := processes("SLURMD_NODENAME=n2", d.path(dir))
		return len(ids) > 0 && syscall.Kill(ids[0], syscall.SIGSTOP) == nil && c.nodes["n2"].Process.Kill() == nil && syscall.Kill(ids[0], syscall.SIGKILL) == nil
	})
	o := wait()
	d.Log(o.stderr)
	d.contains(o.stdout, "out.ts: pass")
	equal(d, "exit code", o.code, 0)
	equal(d, "pictures", d.numbers("out.ts"), upTo(0, 250))
	equal(d, "logs, and files that a shell made", []any{d.exists(dir + "/logs/join.log"), d.run("find", ". -name hacked").stdout}, []any{true, ""})
}

func TestSlurmStopsWhenItShould(t *testing.T) {
	d := newDesk(t)
	startCluster(d, site{})
	queueEmpties := func() { d.waitFor("an empty queue", func() bool { return d.run("squeue", "-h").stdout == "" }) }
	d.ffmpeg(pattern(8), "-c:v mpeg2video -q:v 2 in.mxf")
	c := d.command(packPath, onSlurm, "--chunk 1s --preset placebo --size 1280x720 --work-dir slow in.mxf out.ts")
	wait := d.start(c)
	d.waitFor("a running task", func() bool {
		return d.exists("slow/job.json") && slices.ContainsFunc(d.status("slow").Chunks, func(c farm.ChunkStatus) bool { return c.State == farm.Running })
	})
	d.check(c.Process.Signal(syscall.SIGINT))
	equal(d, "exit code", wait().code, 130)
	equal(d, "jobs that are left", d.run("squeue", "-h -t PENDING,RUNNING").stdout, "")
	queueEmpties()

	// Damage is not worth a retry.
	b := d.read("in.mxf")
	pos, size := d.packetAt("in.mxf", 60)
	clear(b[pos+size/4 : pos+size/2])
	write(d, "in.mxf", b)
	o := d.try(packPath, onSlurm, `--chunk 2s --preset ultrafast --work-dir back\slash in.mxf out.ts`)
	equal(d, "exit code and retries", []any{o.code, strings.Contains(o.stderr, "again")}, []any{3, false})
	d.contains(o.stderr, "is damaged at")
	queueEmpties()

	o = d.try(packPath, "--farm slurm --slurm-partition nowhere --conceal in.mxf out.ts")
	d.contains(fmt.Sprint(o.code, o.stderr), "4pack|invalid partition")
	equal(d, "an output", d.exists("out.ts"), false)
}

func TestSlurmBatch(t *testing.T) {
	d := newDesk(t)
	startCluster(d, site{})
	d.testBatch(onSlurm)
}
