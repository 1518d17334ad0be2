//go:build cgo && slurm && bench

package test

import (
	"bytes"
	"os"
	"runtime/pprof"
	"testing"

	"github.com/google/pprof/profile"

	"pack/internal/relay"
	"pack/job"
	"pack/verify"
)

func (d *desk) verifyInProcess(path string) {
	file, err := os.Open(path)
	d.check(err)
	verifier, err := verify.New(verify.Options{})
	d.check(err)
	d.check(relay.Copy(d.Context(), verifier, file))
	_, err = verifier.Report()
	d.check(err)
	d.check(file.Close())
}

// TestRecordPGO writes the profile that guides the compiler's inlining, from the benchmark's copy and verify.
func TestRecordPGO(t *testing.T) {
	d := newDesk(t)
	d.coded("in.mp4", 10)
	j := job.Job{Input: d.path("in.mp4"), Output: d.path("out.ts"), Force: true}
	j.Settings = job.Settings{Copy: true, MuxRate: 3_750_000}

	var recorded, kept bytes.Buffer
	d.check(pprof.StartCPUProfile(&recorded))
	for range 12 {
		_, err := job.Run(t.Context(), j)
		d.check(err)
		d.verifyInProcess(j.Output)
	}
	pprof.StopCPUProfile()

	// The compiler needs only names and lines. Paths and addresses belong to this host.
	p, err := profile.Parse(&recorded)
	d.check(err)
	p.Mapping = nil
	for _, l := range p.Location {
		l.Mapping, l.Address = nil, 0
	}
	for _, f := range p.Function {
		f.Filename = ""
	}
	d.check(p.Compact().Write(&kept))
	d.check(os.WriteFile("../cmd/pack/default.pgo", kept.Bytes(), 0o644))
}
