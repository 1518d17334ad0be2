//go:build cgo && slurm

package test

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"slices"
	"strings"
	"syscall"
	"testing"

	"pack/farm"
)

// cluster is a real Slurm on 127.0.0.1, with one core on each node.
type cluster struct {
	*desk
	nodes map[string]*exec.Cmd
}

func (d *desk) freePort() int {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	d.check(err)
	defer func() { _ = l.Close() }()
	address, _ := l.Addr().(*net.TCPAddr)
	return address.Port
}

const slurmConfig = `ClusterName=pack
SlurmctldHost=%[2]s(127.0.0.1)
SlurmctldPort=%[4]d
SlurmUser=%[3]s
SlurmdUser=%[3]s
AuthInfo=socket=%[1]s/munge.socket,cred_expire=5
StateSaveLocation=%[1]s/state
SlurmdSpoolDir=%[1]s/spool-%%n
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd-%%n.pid
SlurmctldLogFile=%[1]s/slurmctld.log
SlurmdLogFile=%[1]s/slurmd-%%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdTimeout=6
MessageTimeout=4
KillWait=2
NodeName=n1 NodeHostname=%[2]s NodeAddr=127.0.0.1 Port=%[5]d CPUs=1
NodeName=n2 NodeHostname=%[2]s NodeAddr=127.0.0.1 Port=%[6]d CPUs=1
PartitionName=other Nodes=n1 State=DOWN Default=YES
PartitionName=render Nodes=n1,n2
`

// startCluster keeps each node to the core of its number if pinned is set.
func startCluster(d *desk, pinned bool) *cluster {
	dir, err := os.MkdirTemp("", "slurm") // short, as socket paths must be
	d.check(err)
	d.Cleanup(func() { _ = os.RemoveAll(dir) })
	host, err := os.Hostname()
	d.check(err)
	me, err := user.Current()
	d.check(err)
	host, _, _ = strings.Cut(host, ".")
	write(d, dir+"/slurm.conf", fmt.Sprintf(slurmConfig, dir, host, me.Username, d.freePort(), d.freePort(), d.freePort()))
	d.check(os.WriteFile(dir+"/munge.key", []byte(rand.Text()+rand.Text()), 0o600))
	d.env = append(d.env, "SLURM_CONF="+dir+"/slurm.conf")
	daemon := func(name string, args ...any) *exec.Cmd {
		c := d.command(name, args...)
		d.check(c.Start())
		d.Cleanup(func() {
			_ = c.Process.Kill()
			_ = c.Wait()
		})
		return c
	}
	daemon("/usr/sbin/munged", "--foreground --force", fmt.Sprintf("--socket %[1]s/munge.socket --key-file %[1]s/munge.key --pid-file %[1]s/munge.pid --seed-file %[1]s/munge.seed", dir))
	d.waitFor("munge", func() bool { return d.exists(dir + "/munge.socket") })
	daemon("/usr/sbin/slurmctld", "-D")
	c := &cluster{d, map[string]*exec.Cmd{}}
	for i, node := range []string{"n1", "n2"} {
		command := words("/usr/sbin/slurmd -D -N", node)
		if pinned {
			command = words("taskset -c", i, command)
		}
		c.nodes[node] = daemon(command[0], command[1:])
	}
	d.waitFor("two idle nodes", func() bool { return strings.Contains(d.try("sinfo", "-h -p render -o %D:%t").stdout, "2:idle\n") })
	d.Cleanup(func() { d.try("scancel", "--me") })
	return c
}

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
	c := startCluster(d, false)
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
	startCluster(d, false)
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
	startCluster(d, false)
	d.testBatch(onSlurm)
}
