//go:build cgo && slurm && bench

package test

import (
	"bytes"
	"os"
	"runtime/pprof"
	"testing"

	"github.com/google/pprof/profile"

	"pack/internal/job"
	"pack/verify"
)

// TestRecordPGO writes the profile that guides the compiler's inlining, from the benchmark's copy and verify.
func TestRecordPGO(t *testing.T) {
	d := newDesk(t)
	d.coded("in.mp4", 10)
	j := job.Job{Input: d.path("in.mp4"), Output: d.path("out.ts"), Force: true, Observer: job.Silent{}}
	d.check(j.Settings.Flags().Parse(words(copyFlags)))

	var recorded, kept bytes.Buffer
	d.check(pprof.StartCPUProfile(&recorded))
	for range 30 {
		_, err := job.Run(t.Context(), j)
		d.check(err)
		_, err = job.Verify(t.Context(), j.Output, verify.Options{})
		d.check(err)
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
