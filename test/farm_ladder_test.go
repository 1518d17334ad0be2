//go:build cgo

package test

import (
	"os"
	"slices"
	"testing"

	"pack/farm"
	"pack/internal/long"
	"pack/job"
)

// twoRungs are for a counter of 50 fps. The second has half of its pictures.
const twoRungs = "--preset ultrafast --ebp 1s --rung 512x128@300k --rung 256x64@150k@25"

var twoRungFiles = []string{"out/512x128_300k.ts", "out/256x64_150k.ts"}

// ladderSource makes in.mp4: 3 s of a counter at 50 fps, with sound.
func (d *desk) ladderSource() {
	d.ffmpeg(counter(150), tone(440, 3), "-vf settb=1/50,setpts=N,scale=512:128:flags=neighbor -r 50", x264, "in.mp4")
}

// hasTwoRungs checks the ladder that twoRungs makes of ladderSource.
func (d *desk) hasTwoRungs() {
	d.Helper()
	all := upTo(0, 150)
	equal(d, "pictures of the top rung", d.numbers(twoRungFiles[0]), all)
	even := slices.DeleteFunc(all, func(n int) bool { return n%2 == 1 })
	equal(d, "pictures of the half-rate rung", d.numbers(twoRungFiles[1]), even)
	d.run(packPath, "verify --aligned", twoRungFiles)
}

func TestFarmedLadderIsAligned(t *testing.T) {
	d := newDesk(t)
	d.ladderSource()
	r := decodeJSON[job.LadderResult](d,
		d.run(packPath, "ladder --json --farm local --chunk 1s", twoRungs, "in.mp4 out/").stdout)
	equal(d, "verdict", r.Verdict, "pass")
	equal(d, "files", d.files(), []string{"in.mp4", "out"})
	d.hasTwoRungs()
}

func TestLongLadderUnderAnyScheduler(t *testing.T) {
	long.Only(t)
	d := newDesk(t)
	d.ladderSource()
	const plan = "ladder --farm plan --work-dir w --chunk 2s " + twoRungs
	planned := decodeJSON[job.LadderPlan](d, d.run(packPath, plan, "--dry-run --json in.mp4 out").stdout)
	equal(d, "chunks of the second rung", planned.Rungs[1].Plan.Chunks, 2)
	d.contains(d.run(packPath, plan, "in.mp4 out").stdout, "4 chunks")
	d.refuse(2, "another job|it had --rung 512x128@300k,256x64@150k@25", plan, "--rung 64x64@100k in.mp4 out")
	d.contains(d.run(packPath, "farm status --work-dir w").stdout, "256x64_150k.ts: chunks 2-3")

	f, err := farm.Open(d.path("w"), farm.Host{})
	d.check(err)
	for task := range f.Chunks() {
		_, err := f.Task(d.Context(), task)
		d.check(err)
	}
	if _, err := f.Join(d.Context(), false, ""); err == nil || d.exists("out") {
		d.Errorf("a join for one stream has taken a ladder: %v", err)
	}
	const join = "farm join --work-dir w"
	d.run(packPath, join)
	d.contains(d.run(packPath, join).stderr, "joined already")
	d.check(os.Remove(d.path(twoRungFiles[1])))
	d.contains(d.run(packPath, join).stderr, "256x64_150k.ts\" has gone")
	d.hasTwoRungs()
	write(d, twoRungFiles[1], "another's")
	d.refuse(2, "256x64_150k.ts\" has changed|--force", join)
}
