//go:build cgo

package test

import (
	"math/rand/v2"
	"os"
	"slices"
	"syscall"
	"testing"
	"time"

	"pack/internal/long"
)

// slowJobs each run for some seconds.
var slowJobs = map[string]string{
	"an encode": "--preset slow --size 640x360 in.ts out.ts", "a copy": "--copy --mux-rate 1000M in.ts out.ts",
	"a local farm": "--preset slow --size 640x360 --farm local --chunk 1s --work-dir w in.ts out.ts",
}

func TestLongSignalsAtRandomMoments(t *testing.T) {
	long.Only(t)
	each(t, slowJobs, func(d *desk, command string) {
		d.ffmpeg(pattern(20), tone(440, 20), x265+":keyint=25 -c:a ac3 in.ts")
		random := rand.New(rand.NewPCG(8, uint64(len(command))))
		for signal, code := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGTERM: 143, syscall.SIGKILL: -1} {
			for range 2 {
				c := d.command(packPath, command)
				said, err := c.StderrPipe()
				d.check(err)
				d.check(c.Start())
				_, err = said.Read(make([]byte, 1)) // the work has begun
				d.check(err)
				time.Sleep(time.Duration(random.Int64N(int64(500 * time.Millisecond))))
				sent := time.Now()
				d.check(c.Process.Signal(signal))
				_ = c.Wait()
				equal(d, "exit code", c.ProcessState.ExitCode(), code)
				near(d, "seconds to stop", time.Since(sent).Seconds(), 0, 4)
				equal(d, "files", slices.DeleteFunc(d.files(), func(name string) bool { return name == "w" }), []string{"in.ts"})
			}
		}
	})
}

func TestStalledPipeCanBeInterrupted(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(pattern(8), x264, "in.ts")
	c := d.command(packPath, "--preset ultrafast - out.ts")
	in, err := c.StdinPipe()
	d.check(err)
	wait := d.start(c)
	_, err = in.Write(d.read("in.ts")) // more than a pipe holds, so pack is reading
	d.check(err)
	d.check(c.Process.Signal(syscall.SIGTERM))
	equal(d, "exit code", wait().code, 143)
	equal(d, "files", d.files(), []string{"in.ts"})
}

func TestOutputThatCannotBeWritten(t *testing.T) {
	d := newDesk(t)
	d.clip(4)
	write(d, "out.ts", "an earlier delivery")
	// A file size limit fails a write part of the way, as a full disk does, and needs no privilege.
	for _, blocks := range []string{"1", "100", "300"} {
		o := d.try("sh", []string{"-c", `trap "" XFSZ; ulimit -f "$0"; exec "$@"`}, blocks, packPath, "--force --preset ultrafast in.mov out.ts")
		equal(d, "exit code", o.code, 4)
		d.contains(o.stderr, "out.ts|free some space")
		equal(d, "files", append(d.files(), string(d.read("out.ts"))), []string{"in.mov", "out.ts", "an earlier delivery"})
	}
	d.refuse(4, "no space left on device", "--preset ultrafast in.mov /dev/full")

	r, w, err := os.Pipe()
	d.check(err)
	c := d.command(packPath, "--preset ultrafast in.mov -")
	c.Stdout = w
	wait := d.start(c)
	_, err = r.Read(make([]byte, 1000))
	d.check(err)
	d.check(r.Close())
	d.check(w.Close())
	o := wait()
	equal(d, "exit code", o.code, 4)
	d.contains(o.stderr, "has stopped")
}
