//go:build cgo && linux

package test

import (
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"pack/internal/long"
	"pack/job"
)

// under runs pack after a shell command that sets a limit. One that hangs is killed.
func (d *desk) under(limit string, args ...any) outcome {
	d.Helper()
	long.SkipUnderRace(d.T, "the race detector takes memory of its own")
	script := limit + ` && exec "$@"`
	return d.try("timeout", "-s KILL 120 bash -c", []string{script}, "-", packPath, "-q", words(args...))
}

// ranOut fails unless pack has ended with 4, one error that has the |-separated phrases, and no out.ts.
func (d *desk) ranOut(o outcome, phrases string) {
	d.Helper()
	if o.code != 4 || strings.Count(o.stderr, "pack: error: ") != 1 || d.exists("out.ts") {
		d.Errorf("exit %d, want 4; files %v; it said %.2000s", o.code, d.files(), o.stderr)
	}
	d.contains(o.stderr, phrases)
}

// hungry makes x265 hold 250 HD pictures.
const hungry = "--preset ultrafast --size 1920x1080 --x265-params rc-lookahead=250"

func TestAJobThatCannotFitIsRefused(t *testing.T) {
	each(t, map[string]struct{ limit, args, phrases string }{
		"address space": {"ulimit -v 2048000", "", "of address space|ulimit -v allows 2000 MiB|--x265-params"},
		"data":          {"ulimit -d 512000", "", "of data space|ulimit -d allows 500 MiB|--preset"},
		"a dry run":     {"ulimit -d 512000", "--dry-run", "this job needs about"},
	}, func(d *desk, c struct{ limit, args, phrases string }) {
		d.env = []string{"GOMAXPROCS=2"}
		d.ffmpeg(lavfi("color=s=64x36:r=25:d=12"), "-preset ultrafast in.mov")
		d.ranOut(d.under(c.limit, hungry, c.args, "in.mov out.ts"), c.phrases)
	})
}

func TestATaskChecksItsOwnHost(t *testing.T) {
	d := newDesk(t)
	d.env = []string{"GOMAXPROCS=2"}
	d.ffmpeg(lavfi("color=s=64x36:r=25:d=12"), "-preset ultrafast in.mov")
	const limit = "ulimit -d 512000"
	equal(d, "the plan's exit code", d.under(limit, "farm plan --work-dir w", hungry, "in.mov out.ts").code, 0)
	d.ranOut(d.under(limit, "farm task --work-dir w 0"), "chunk 0: this job needs about")
	d.contains(d.try(packPath, "farm status --work-dir w").stdout, "exit 4 (worth a retry)")
}

func TestAJobRunsInWhatItsPlanSays(t *testing.T) {
	d := newDesk(t)
	d.clip(1)
	const args = "--json --preset ultrafast in.mov out.ts"
	plan := decodeJSON[job.Planned](d, d.run(packPath, "--dry-run", args).stdout).Plan
	const margin = 128 << 20 // Go takes address space in steps of half this
	o := d.under(fmt.Sprint("ulimit -v ", (plan.AddressSpaceBytes+margin)>>10), args)
	if o.code != 0 || o.stderr != "" || plan.MemoryBytes == 0 {
		d.Errorf("exit %d in %d bytes: %s", o.code, plan.AddressSpaceBytes, o.stderr)
	}
}

// growing makes in.h264, whose pictures become large after the first. No survey sees that in a pipe.
func (d *desk) growing() {
	d.ffmpeg(lavfi("color=s=64x36:r=25:d=1"), "-preset ultrafast small.h264")
	d.ffmpeg(lavfi("color=s=7680x4320:r=25:d=0.04"), "-preset ultrafast large.h264")
	write(d, "in.h264", string(d.read("small.h264"))+strings.Repeat(string(d.read("large.h264")), 8))
}

func TestRunningOutIsNotTakenForDamage(t *testing.T) {
	d := newDesk(t)
	d.env = []string{"GOMAXPROCS=2"}
	d.growing()
	o := d.under("ulimit -d 230000 && exec < <(cat in.h264)", "--json --conceal --preset ultrafast - out.ts")
	d.ranOut(o, "out of memory: raise ulimit -d (now 225 MiB)")
	d.contains(o.stdout, `"exit_code":4|"kind":"environment"`)
}

func TestTooLittleToStart(t *testing.T) {
	each(t, map[string]string{
		"for Go's tables": "ulimit -v 700000",
		"for Go's heap":   "ulimit -d 96000",
	}, func(d *desk, limit string) {
		d.ranOut(d.under(limit, "version"), "raise ulimit")
	})
}

func TestACrashIsNotWrongUsage(t *testing.T) {
	d := newDesk(t)
	c := d.command("bash", "-c", []string{`ulimit -c 0 && exec "$0" verify -`}, packPath)
	input, err := c.StdinPipe()
	d.check(err)
	wait := d.start(c)
	nullPacket := append([]byte{0x47, 0x1F, 0xFF, 0x10}, make([]byte, 184)...)
	_, err = input.Write([]byte(strings.Repeat(string(nullPacket), 1000))) // more than a pipe holds, so main has begun
	d.check(err)
	d.check(c.Process.Signal(syscall.SIGSEGV))
	wait()
	status, _ := c.ProcessState.Sys().(syscall.WaitStatus)
	equal(d, "the signal", status.Signal(), syscall.SIGABRT)
}

// cgroup makes a group of version 1 below the test's own, and returns the shell command that enters it.
func (d *desk) cgroup(mebibytes int) string {
	own := regexp.MustCompile(`:memory:(.*)`).FindSubmatch(d.read("/proc/self/cgroup"))
	if own == nil {
		d.Skip("this host has no memory cgroups of version 1")
	}
	dir := filepath.Join("/sys/fs/cgroup/memory", string(own[1]), "pack-test-"+rand.Text())
	if err := os.Mkdir(dir, 0o755); err != nil {
		d.Skip("no cgroup can be made:", err)
	}
	d.Cleanup(func() { d.waitFor("the cgroup to empty", func() bool { return os.Remove(dir) == nil }) })
	write(d, filepath.Join(dir, "memory.limit_in_bytes"), fmt.Sprint(mebibytes<<20))
	return "echo $$ >" + filepath.Join(dir, "cgroup.procs")
}

func TestInACgroup(t *testing.T) {
	d := newDesk(t)
	d.env = []string{"GOMAXPROCS=2"}
	enter := d.cgroup(150)
	d.ffmpeg(lavfi("color=s=64x36:r=25:d=12"), "-preset ultrafast in.mov")
	d.ranOut(d.under(enter, hungry, "in.mov out.ts"), "this job needs about|(cgroup) is 150 MiB")
	equal(d, "the exit code of a job that fits", d.under(enter, "--preset ultrafast in.mov small.ts").code, 0)
}

func TestLongWorkersInACgroup(t *testing.T) {
	long.Only(t)
	d := newDesk(t)
	d.env = []string{"GOMAXPROCS=2"}
	d.ffmpeg(lavfi("color=s=1280x720:r=25:d=2"), "-preset ultrafast in.mov")
	enter := d.cgroup(200) // one worker takes about 150 MiB
	const args = "--farm local --chunk 1s --gop 1s --preset ultrafast in.mov out.ts"
	d.ranOut(d.under(enter, "--workers 2", args), "2 workers may run out|use --workers 1|out of memory: pack holds")
	o := d.under(enter, args)
	if o.code != 0 || o.stderr != "" {
		d.Errorf("with the default: exit %d: %s", o.code, o.stderr)
	}
}

// Each limit rises until the command passes. Below the lowest, the loader cannot map the libraries.
func TestLongEveryLimitEndsWell(t *testing.T) {
	long.Only(t)
	each(t, map[string]string{
		"encode": "--preset ultrafast in.mov out.ts",
		"copy":   "--copy made.ts out.ts",
		"verify": "verify --decode made.ts",
	}, func(d *desk, args string) {
		d.env = []string{"GOMAXPROCS=2"}
		d.clip(1)
		d.pack("in.mov made.ts")
		for _, sweep := range []struct {
			flag                string
			lowest, step, ample int // MiB
		}{{"-v", 400, 16, 1800}, {"-d", 88, 4, 300}} {
			passed := false
			for size := sweep.lowest; size < sweep.ample && !passed; size += sweep.step {
				o := d.under(fmt.Sprint("ulimit ", sweep.flag, " ", size<<10), args)
				passed = o.code == 0
				if !passed {
					d.ranOut(o, "ulimit")
				}
			}
			if !passed {
				d.Errorf("it never passed below ulimit %s of %d MiB", sweep.flag, sweep.ample)
			}
			_ = os.Remove(d.path("out.ts")) // verify writes none
		}
	})
}
