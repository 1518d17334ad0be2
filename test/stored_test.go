//go:build cgo

package test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"strings"
	"testing"
)

// restore copies what the first release stored in the folder /job. It must open in every later release,
// so it is never made again.
func (d *desk) restore(name string) {
	d.check(os.CopyFS(d.dir, os.DirFS("../testdata/format-1/"+name)))
}

// relocate gives a stored file's text with the paths of this desk.
func (d *desk) relocate(name string) string {
	return strings.ReplaceAll(string(d.read(name)), `"/job/`, `"`+d.dir+"/")
}

func TestStoredJobFolderIsFinished(t *testing.T) {
	each(t, map[string][]string{
		"by its tasks":        {"farm task --work-dir w 1", "farm join --work-dir w"},
		"by the same command": {"--farm local --work-dir w --chunk 1s --preset ultrafast --cues cues.csv --profile operator.toml in.mp4 out.ts"},
	}, func(d *desk, commands []string) {
		d.restore("job")
		write(d, "w/job.json", d.relocate("w/job.json"))
		const done = "000000.chunk"
		written := d.chunks("w")[done]
		for _, command := range commands {
			d.run(packPath, command)
		}
		equal(d, "pictures", d.numbers("out.ts"), upTo(0, 50))
		equal(d, "cues", d.spliced("out.ts"), []int{30})
		equal(d, "time of the chunk that was done", d.chunks("w")[done], written)
	})
}

// The first row was done, with a cue list and a profile that began as the output of pack profiles.
func TestStoredBatchIsFinished(t *testing.T) {
	d := newDesk(t)
	d.restore("batch")
	record := func(output string) string {
		return fmt.Sprintf("jobs.csv.work/jobs/%.12x.passed.json", sha256.Sum256([]byte(output)))
	}
	write(d, record(d.path("a.ts")), d.relocate(record("/job/a.ts")))
	equal(d, "outcomes", d.batchOutcomes(0, "jobs.csv"), []string{"skipped0", "done0"})

	r := d.pack("--profile printed.toml --cues cues.csv in.mp4 again.ts")
	equal(d, "video PID", r.Plan.VideoPID, 0x31)
	equal(d, "cues", d.spliced("again.ts"), d.spliced("a.ts"))
}
