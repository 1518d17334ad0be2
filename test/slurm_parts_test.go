//go:build cgo && slurm

package test

import (
	"testing"

	"pack/job"
)

func TestSlurmMultiplexAndLadder(t *testing.T) {
	d := newDesk(t)
	startCluster(d, site{})
	d.swappingPrograms()
	d.ladderSource()

	multiplex := decodeJSON[job.Result](d, d.run(packPath, "mux --json", onSlurm,
		"--slurm-option=--comment=mux --preset ultrafast --mux-rate 900k --chunk 3s a.y4m b.y4m out.ts").stdout)
	equal(d, "programs in the result", len(multiplex.Multiplex.Programs), 2)
	equal(d, "pictures", d.picturesOfPrograms("out.ts"), []int{150, 150})

	ladder := decodeJSON[job.LadderResult](d,
		d.run(packPath, "ladder --json", onSlurm, "--work-dir w --chunk 2s", twoRungs, "in.mp4 out").stdout)
	equal(d, "verdict of the ladder", ladder.Verdict, "pass")
	equal(d, "a log of the join", d.exists("w/logs/join.log"), true)
	d.hasTwoRungs()
}
