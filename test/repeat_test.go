//go:build cgo

package test

import (
	"fmt"
	"testing"

	"pack/job"
)

// repeatRuns is how often a command runs. Without the pause at x265's start, about one run in five differs.
const repeatRuns = 5

// repeats fails unless a command always gives the same stream. The runs compete for the cores, as races need.
func (d *desk) repeats(args string) {
	var runs []func() outcome
	for i := range repeatRuns {
		runs = append(runs, d.start(d.command(packPath, args, fmt.Sprintf("out%d.ts --json", i))))
	}
	streams := map[string]int{}
	for _, wait := range runs {
		o := wait()
		equal(d, "exit code", o.code, 0)
		streams[decodeJSON[job.Result](d, o.stdout).MD5]++
	}
	if len(streams) != 1 {
		d.Errorf("%d runs gave these streams: %v", repeatRuns, streams)
	}
}

// The pictures have several rows of blocks and strain the buffer, which is where x265's threads race.
func TestRunsRepeat(t *testing.T) {
	type run struct{ threads, args string }
	each(t, map[string]run{
		"a title":                  {"2", "--preset ultrafast --video-rate 300k in.mov"},
		"several pictures at once": {"8", "--video-rate 300k in.mov"},
		"an upright picture":       {"4", "--preset ultrafast --video-rate 300k --size 192x256 in.mov"},
		"a farm":                   {"2", "--preset ultrafast --video-rate 300k --farm local --chunk 1s in.mov"},
		"a multiplex":              {"2", "mux --preset ultrafast --mux-rate 1200k in.mov in.mov"},
	}, func(d *desk, r run) {
		const pictures = "testsrc2=s=256x192:r=25:d=2,noise=alls=30:allf=t:enable='gt(t,0.7)'"
		d.ffmpeg(lavfi(pictures), tone(440, 2), prores, "in.mov")
		d.env = []string{"GOMAXPROCS=" + r.threads}
		d.repeats(r.args)
	})
}

// What makes the bytes repeat must not cost quality, whatever the picture's shape. An upright one has rows that x265's
// wavefront miscounts, which costs about 10 dB.
func TestShapeDoesNotChangeQuality(t *testing.T) {
	const source = "testsrc2=s=320x192:r=25:d=1.2,noise=alls=8:allf=t"
	quality := func(d *desk, filter, flags string) float64 {
		d.ffmpeg(lavfi("%s,%s", source, filter), "-pix_fmt yuv420p in.y4m")
		d.pack("--force --video-rate 500k", flags, "in.y4m out.ts")
		return psnr(d.errorsAgainst("out.ts", "in.y4m"))
	}
	each(t, map[string]string{
		"upright":            "",
		"with the wavefront": "--x265-params wpp=1",
		"with slices":        "--x265-params slices=2",
	}, func(d *desk, flags string) {
		near(d, "PSNR", quality(d, "transpose", flags), quality(d, "null", flags), 1)
	})
}
