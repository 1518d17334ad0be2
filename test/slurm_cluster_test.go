//go:build cgo && slurm

package test

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"regexp"
	"strings"
	"syscall"
)

// site is what sets a cluster apart.
type site struct {
	name string
	// settings are more lines for slurm.conf, and scheduler more of its SchedulerParameters.
	settings, scheduler string
	// scripts has shell commands for settings such as Epilog.
	scripts map[string]string
	// pinned keeps each node to the core of its number.
	pinned bool
	// accounts has the cluster report to the room's slurmdbd.
	accounts bool
}

// room has what clusters share: munge, and perhaps accounting.
type room struct {
	*desk
	dir, host, user string
	accountingPort  int
}

// cluster is a real Slurm on 127.0.0.1, with one core on each node. Its desk's commands go to it.
type cluster struct {
	*desk
	room       *room
	home       string
	controller *exec.Cmd
	nodes      map[string]*exec.Cmd
}

func (d *desk) freePort() int {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	d.check(err)
	defer func() { _ = l.Close() }()
	address, _ := l.Addr().(*net.TCPAddr)
	return address.Port
}

func (d *desk) daemon(name string, args ...any) *exec.Cmd {
	c := d.command(name, args...)
	d.check(c.Start())
	d.Cleanup(func() {
		_ = c.Process.Kill()
		_ = c.Wait()
	})
	return c
}

func newRoom(d *desk) *room {
	dir, err := os.MkdirTemp("", "slurm") // short, as socket paths must be
	d.check(err)
	d.Cleanup(func() { _ = os.RemoveAll(dir) })
	host, err := os.Hostname()
	d.check(err)
	host, _, _ = strings.Cut(host, ".")
	me, err := user.Current()
	d.check(err)
	d.check(os.WriteFile(dir+"/munge.key", []byte(rand.Text()+rand.Text()), 0o600))
	d.daemon("/usr/sbin/munged", "--foreground --force", fmt.Sprintf("--socket %[1]s/munge.socket "+
		"--key-file %[1]s/munge.key --pid-file %[1]s/munge.pid --seed-file %[1]s/munge.seed", dir))
	d.waitFor("munge", func() bool { return d.exists(dir + "/munge.socket") })
	return &room{
		desk: d,
		dir:  dir,
		host: host,
		user: me.Username,
	}
}

const accountingConfig = `AuthInfo=socket=%[1]s/munge.socket
DbdHost=%[2]s
DbdAddr=127.0.0.1
DbdPort=%[4]d
SlurmUser=%[3]s
PidFile=%[1]s/slurmdbd.pid
LogFile=%[1]s/slurmdbd.log
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StoragePort=%[5]d
StorageUser=slurm
`

func (r *room) listens(port int) bool {
	connection, err := net.Dial("tcp", fmt.Sprint("127.0.0.1:", port))
	return err == nil && connection.Close() == nil
}

// startAccounting runs slurmdbd on a database of its own. Limits on users, and several clusters, need it.
func (r *room) startAccounting() {
	port := r.freePort()
	database := words("--no-defaults --datadir="+r.dir+"/db --user="+r.user,
		"--innodb-flush-log-at-trx-commit=0 --innodb-log-file-size=8M --innodb-file-per-table=0 --debug-no-sync")
	r.run("mariadb-install-db", database, "--force --skip-test-db")
	r.daemon("/usr/sbin/mariadbd", database, "--skip-grant-tables --bind-address=127.0.0.1",
		fmt.Sprintf("--socket=%s/db.socket --port=%d", r.dir, port))
	r.waitFor("the database", func() bool { return r.listens(port) })
	r.accountingPort = r.freePort()
	config := fmt.Sprintf(accountingConfig, r.dir, r.host, r.user, r.accountingPort, port)
	r.check(os.WriteFile(r.dir+"/slurmdbd.conf", []byte(config), 0o600))
	r.daemon("env", "SLURM_CONF="+r.dir+"/slurm.conf", "/usr/sbin/slurmdbd -D")
	r.waitFor("slurmdbd", func() bool { return r.listens(r.accountingPort) })
}

const slurmConfig = `SlurmctldHost=%[2]s(127.0.0.1)
SlurmctldPort=%[4]d
SlurmUser=%[3]s
SlurmdUser=%[3]s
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
SelectTypeParameters=CR_CPU_Memory
DefMemPerNode=1000
MessageTimeout=4
KillWait=2
NodeName=n1 NodeHostname=%[2]s NodeAddr=127.0.0.1 Port=%[5]d CPUs=1 RealMemory=1000
NodeName=n2 NodeHostname=%[2]s NodeAddr=127.0.0.1 Port=%[6]d CPUs=1 RealMemory=1000
PartitionName=other Nodes=n1 State=DOWN Default=YES
PartitionName=render Nodes=n1,n2
`

func (c *cluster) config(s site) string {
	r := c.room
	lines := []string{
		"ClusterName=" + cmp.Or(s.name, "pack"),
		"AuthInfo=socket=" + r.dir + "/munge.socket,cred_expire=5",
		"SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1" + s.scheduler,
		fmt.Sprintf(slurmConfig, c.home, r.host, r.user, c.freePort(), c.freePort(), c.freePort()),
		s.settings,
	}
	for name, commands := range s.scripts {
		c.check(os.WriteFile(c.home+"/"+name, []byte("#!/bin/sh\nPATH=/usr/bin:/bin\n"+commands+"\n"), 0o755))
		lines = append(lines, name+"="+c.home+"/"+name)
	}
	if s.accounts {
		lines = append(lines,
			"AccountingStorageType=accounting_storage/slurmdbd",
			"AccountingStorageHost=127.0.0.1",
			fmt.Sprint("AccountingStoragePort=", r.accountingPort),
			"AccountingStoragePass="+r.dir+"/munge.socket",
			"AccountingStorageEnforce=limits")
	}
	return strings.Join(lines, "\n") + "\n"
}

// startCluster makes it the one that d's commands go to.
func startCluster(d *desk, s site) *cluster {
	c := newRoom(d).start(s)
	d.env = c.env
	c.desk = d
	return c
}

func (r *room) start(s site) *cluster {
	home := r.dir + "/" + cmp.Or(s.name, "pack")
	r.check(os.Mkdir(home, 0o755))
	d := &desk{
		T:   r.T,
		dir: r.desk.dir,
		env: append([]string{"SLURM_CONF=" + home + "/slurm.conf"}, r.env...),
	}
	c := &cluster{
		desk:  d,
		room:  r,
		home:  home,
		nodes: map[string]*exec.Cmd{},
	}
	write(d, home+"/slurm.conf", c.config(s))
	c.controller = d.daemon("/usr/sbin/slurmctld", "-D")
	for i, node := range []string{"n1", "n2"} {
		command := words("/usr/sbin/slurmd -D -N", node)
		if s.pinned {
			command = words("taskset -c", i, command)
		}
		c.nodes[node] = d.daemon(command[0], command[1:])
	}
	d.waitFor("two idle nodes", func() bool {
		return strings.Contains(d.try("sinfo", "-h -p render -o %D:%t").stdout, "2:idle\n")
	})
	d.Cleanup(c.drain)
	return c
}

// drain lets the jobs end while there is a controller to tell, or their slurmstepd would outlive the test.
func (c *cluster) drain() {
	c.try("scancel", "--me")
	c.waitFor("the jobs to end", func() bool { return c.try("squeue", "-h").stdout == "" })
}

func (c *cluster) stopController() {
	c.check(c.controller.Process.Signal(syscall.SIGTERM))
	c.check(c.controller.Wait())
}

func (c *cluster) restartController() {
	c.controller = c.daemon("/usr/sbin/slurmctld", "-D")
	c.Cleanup(c.drain)
}

// queue gives a line for each task that has not ended.
func (c *cluster) queue(args ...any) []string {
	return strings.Fields(c.run("squeue", "-h -r", words(args...)).stdout)
}

func (c *cluster) awaitEmptyQueue() {
	c.waitFor("an empty queue", func() bool { return len(c.queue("-o %i")) == 0 })
}

// awaitJob returns the id of a task that squeue lists with these options.
func (c *cluster) awaitJob(args ...any) (id string) {
	c.waitFor(fmt.Sprint("a job with ", args), func() bool {
		id = append(c.queue("-o %i", words(args...)), "")[0]
		return id != ""
	})
	return id
}

// submissions counts the jobs and arrays that the controller has taken.
func (c *cluster) submissions() int {
	return len(regexp.MustCompile(`_slurm_rpc_submit_batch_job: JobId=`).FindAll(c.read(c.home+"/slurmctld.log"), -1))
}

// starts counts how often the tasks and joins of a work folder have been started.
func (d *desk) starts(dir string) (n int) {
	logs, err := os.ReadDir(d.path(dir + "/logs"))
	d.check(err)
	for _, log := range logs {
		n += strings.Count(string(d.read(dir+"/logs/"+log.Name())), " starts on ")
	}
	return n
}
