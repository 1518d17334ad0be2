//go:build cgo && linux

package test

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"pack/internal/long"
	"pack/job"
)

// peaks runs pack with its address space limited far above any need, and returns the highest of each size in its
// /proc/PID/status, in bytes.
func (d *desk) peaks(args ...any) map[string]int64 {
	c := d.command("bash", "-c", []string{`ulimit -v 67108864 && exec "$@"`}, "-", packPath, words(args...))
	wait := d.start(c)
	done := make(chan outcome)
	go func() { done <- wait() }()
	highest := map[string]int64{}
	for {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", c.Process.Pid)) // it is gone at the end
		for line := range strings.Lines(string(status)) {
			if fields := strings.Fields(line); len(fields) == 3 && fields[2] == "kB" {
				name := strings.TrimSuffix(fields[0], ":")
				kibibytes, _ := strconv.ParseInt(fields[1], 10, 64)
				highest[name] = max(highest[name], kibibytes<<10)
			}
		}
		select {
		case o := <-done:
			if o.code != 0 {
				d.Fatalf("exit %d: %s", o.code, o.stderr)
			}
			return highest
		case <-time.After(5 * time.Millisecond):
		}
	}
}

// This is how the constants of internal/memory are measured. With -v it prints each figure beside its estimate.
func TestLongMemoryEstimates(t *testing.T) {
	long.Only(t)
	long.SkipUnderRace(t, "the race detector takes memory of its own")
	type sample struct {
		size     string
		pictures int
		coding   string
		threads  int
		args     string
	}
	const (
		avc     = "-c:v libx264 -preset ultrafast -refs 3"
		fastest = "--preset ultrafast "
		// tiny leaves little but the decoder.
		tiny = fastest + "--size 160x90"
	)
	each(t, map[string]sample{
		"tiny":             {"160x120", 50, avc, 2, fastest},
		"SD medium":        {"720x576", 50, avc, 2, ""},
		"SD on 16 threads": {"720x576", 50, avc, 16, fastest},
		"SD lookahead":     {"720x576", 80, avc, 2, fastest + "--x265-params rc-lookahead=60:bframes=8"},
		"HD":               {"1920x1080", 25, avc, 2, fastest},
		"HD 10-bit":        {"1920x1080", 25, avc, 2, fastest + "--bit-depth 10 --decode"},
		"HD short":         {"1920x1080", 3, avc, 2, "--preset veryfast"},
		"HD stills":        {"1920x1080", 1, avc, 2, fastest + "--still --duration 5s"},
		"UHD":              {"3840x2160", 20, avc, 2, fastest + "--profile h222"},
		"from ProRes":      {"1920x1080", 15, "-c:v prores -pix_fmt yuv422p10", 8, tiny},
		"from HEVC":        {"1920x1080", 15, "-c:v libx265 -preset ultrafast", 2, tiny},
		"from JPEG 2000":   {"1920x1080", 6, "-c:v jpeg2000 -pix_fmt yuv422p10", 2, tiny},
		"from RGB":         {"1920x1080", 8, "-c:v png -pix_fmt rgb48be", 2, tiny},
		"from DPX":         {"1920x1080", 12, "-c:v dpx -pix_fmt gbrp10", 8, tiny},
		"a large still":    {"3840x2160", 1, "-c:v png", 8, tiny + " --still --duration 5s"},
		"film":             {"1920x1080", 30, "-c:v mpeg2video -vf fps=30000/1001", 2, tiny + " --scan telecine"},
		"copy":             {"1920x1080", 25, avc, 2, "--copy --profile h222"},
	}, func(d *desk, c sample) {
		d.env = []string{fmt.Sprint("GOMAXPROCS=", c.threads)}
		d.ffmpeg(lavfi("smptebars=s=%s:r=25", c.size), "-frames:v", c.pictures, c.coding, "in.mov")
		plan := decodeJSON[job.Planned](d, d.run(packPath, "--json --dry-run", c.args, "in.mov out.ts").stdout).Plan
		peaks := d.peaks(c.args, "in.mov out.ts")
		d.Logf("memory %d MiB, estimated %d; address space %d MiB, estimated %d",
			peaks["RssAnon"]>>20, plan.MemoryBytes>>20, peaks["VmPeak"]>>20, plan.AddressSpaceBytes>>20)
		// Too high an estimate refuses jobs. The constants are libav 5.1's, and 7.1 takes more.
		const lowest, highest = 0.8, 1.35
		// The peak of a small job is mostly Go's heap, which varies by this much with when the collector runs.
		const heapSwing = 8 << 20
		took, estimated := float64(peaks["RssAnon"]), float64(plan.MemoryBytes)
		if took < lowest*estimated-heapSwing || took > highest*estimated+heapSwing {
			d.Errorf("it took %.2f of the memory that was estimated", took/estimated)
		}
		near(d, "address space over its estimate", float64(peaks["VmPeak"])/float64(plan.AddressSpaceBytes), 1, 0.1)
	})
}
