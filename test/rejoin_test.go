//go:build cgo

package test

import (
	"encoding/json"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"pack/farm"
)

const joinCommand = "farm join --work-dir w"

func (d *desk) encodeOneChunk(flags string) {
	d.ffmpeg(counter(10), x264, "in.mp4")
	d.run(packPath, "farm plan --work-dir w --preset ultrafast", flags, "in.mp4 out.ts")
	d.run(packPath, "farm task --work-dir w 0")
}

func (d *desk) writtenAt(names ...string) (times []time.Time) {
	for _, name := range names {
		info, err := os.Stat(d.path(name))
		d.check(err)
		times = append(times, info.ModTime())
	}
	return times
}

// holdJoinLock stands for a join that is at work, until the file is closed.
func (d *desk) holdJoinLock(dir string) *os.File {
	lock, err := os.Create(d.path(dir + "/chunks/join.lock"))
	d.check(err)
	d.Cleanup(func() { _ = lock.Close() })
	d.check(syscall.Flock(int(lock.Fd()), syscall.LOCK_EX))
	return lock
}

func TestARepeatedJoinChangesNothing(t *testing.T) {
	each(t, map[string]string{
		"plain":              "",
		"planned with force": "--force --report out.html",
	}, func(d *desk, flags string) {
		d.encodeOneChunk(flags)
		first := d.run(packPath, joinCommand, "--json")
		written := d.writtenAt("out.ts", "w/result.json")
		equal(d, "the result is the same", d.run(packPath, joinCommand, "--json").stdout == first.stdout, true)
		d.contains(d.run(packPath, joinCommand).stdout, "out.ts: pass")

		// A failure does not undo the success.
		d.check(os.Remove(d.path("w/chunks/000000.chunk")))
		d.refuse(4, "chunks are missing", joinCommand, "--force")
		equal(d, "times", d.writtenAt("out.ts", "w/result.json"), written)
		equal(d, "the join", d.status("w").Join, farm.Done)
	})
}

func TestJoinsAtOnce(t *testing.T) {
	d := newDesk(t)
	d.encodeOneChunk("")
	var waits []func() outcome
	for range 3 {
		waits = append(waits, d.start(d.command(packPath, joinCommand)))
	}
	repeats := 0
	for _, wait := range waits {
		o := wait()
		equal(d, "exit code after "+o.stderr, o.code, 0)
		repeats += strings.Count(o.stderr, "joined already")
	}
	equal(d, "joins that found the work done", repeats, 2)
}

func TestAJoinLooksAtItsEarlierOutput(t *testing.T) {
	d := newDesk(t)
	d.encodeOneChunk("")
	d.run(packPath, joinCommand)
	whole := d.read("out.ts")

	d.check(os.Remove(d.path("out.ts")))
	d.contains(d.run(packPath, joinCommand).stderr, "has gone since the job was joined")
	changed := d.read("out.ts")
	changed[len(changed)/2] ^= 1
	write(d, "out.ts", changed)
	for range 2 {
		d.refuse(2, "has changed since the job was joined|--force", joinCommand)
	}
	d.contains(d.run(packPath, joinCommand, "--force").stderr, "is replaced")
	equal(d, "the output is as at first", string(d.read("out.ts")) == string(whole), true)

	d.contains(d.run(packPath, joinCommand, "--json --decode --report new.html").stdout, `"decoded":true`)
	equal(d, "a report that was not asked for before", d.exists("new.html"), true)
}

// The first release stored no size or MD5 with a result.
func TestARepeatedJoinOfAnOldFolder(t *testing.T) {
	d := newDesk(t)
	d.encodeOneChunk("")
	d.run(packPath, joinCommand)
	stored := decodeJSON[struct{ Result map[string]any }](d, string(d.read("w/result.json"))).Result
	delete(stored, "md5")
	delete(stored, "size_bytes")
	old, err := json.Marshal(map[string]any{"format": 1, "result": stored, "exit_code": 0})
	d.check(err)
	write(d, "w/result.json", old)
	d.contains(d.run(packPath, joinCommand).stderr, "joined already")
	d.check(os.Chtimes(d.path("out.ts"), time.Time{}, time.Now().Add(time.Minute)))
	d.refuse(2, "has changed since", joinCommand)
}

func TestFailedRowsReachTheLog(t *testing.T) {
	d := newDesk(t)
	write(d, "jobs.csv", "input,output,mux-rate\nmissing.mov,a.ts,\nmissing.mov,b.ts,fast\n")
	for _, flags := range []string{"", "-q", "--json", "--dry-run"} {
		d.contains(d.try(packPath, "batch jobs.csv", flags).stderr,
			"pack: error: line 2 failed with exit 3: |missing.mov|pack: error: line 3 failed with exit 2: ")
	}
}
