//go:build cgo

package test

import (
	"maps"
	"slices"
	"testing"

	"pack/job"
)

// The pictures have several rows of blocks and strain the buffer, which is where x265's threads race.
func TestRunsRepeat(t *testing.T) {
	each(t, map[string]string{
		"a title":     "--video-rate 300k in.mov",
		"a farm":      "--video-rate 300k --farm local --chunk 1s in.mov",
		"a multiplex": "mux --mux-rate 1200k in.mov in.mov",
	}, func(d *desk, args string) {
		d.ffmpeg(lavfi("testsrc2=s=192x256:r=25:d=2,noise=alls=30:allf=t:enable='gt(t,0.7)'"), tone(440, 2), prores, "in.mov")
		sum := func() string {
			return decodeJSON[job.Result](d, d.run(packPath, args, "out.ts --json --force --preset ultrafast").stdout).MD5
		}
		// A run rarely differs even so (docs/usage.md), so one may. Without const-vbv, about two in five do.
		const runs = 5
		streams := map[string]int{}
		for range runs {
			streams[sum()]++
		}
		if slices.Max(slices.Collect(maps.Values(streams))) < runs-1 {
			d.Errorf("%d runs gave these streams: %v", runs, streams)
		}
	})
}
