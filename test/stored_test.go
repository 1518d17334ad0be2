//go:build cgo

package test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"regexp"
	"strings"
	"testing"

	"pack/farm/batch"
	"pack/job"
)

// restore copies what a release stored in the folder /job. It must open in every later release, so it is never made
// again.
func (d *desk) restore(name string) {
	d.check(os.CopyFS(d.dir, os.DirFS("../testdata/"+name)))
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
		d.restore("format-1/job")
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

// Each folder has its first chunk of four.
func TestStoredPartsAreFinished(t *testing.T) {
	type stored struct {
		folder  string
		streams []string
		// videos picks each video of a stream.
		videos []string
	}
	each(t, map[string]stored{
		"a multiplex": {"multiplex", []string{"out.ts"}, []string{"0:p:7:v", "0:p:9:v"}},
		"a ladder":    {"ladder", []string{"out/512x128_500k.ts", "out/256x64_300k.ts"}, []string{"0:v"}},
	}, func(d *desk, s stored) {
		d.restore("format-2/" + s.folder)
		write(d, "in.mp4", d.readStored("job/in.mp4"))
		write(d, "w/job.json", d.relocate("w/job.json"))
		for task := 1; task < 4; task++ {
			d.run(packPath, "farm task --work-dir w", task)
		}
		d.run(packPath, "farm join --work-dir w")
		for _, stream := range s.streams {
			for _, video := range s.videos {
				d.ffmpeg("-i", stream, "-map", video, "-c copy one.ts")
				equal(d, "pictures of "+stream+" "+video, d.numbers("one.ts"), upTo(0, 50))
			}
		}
	})
}

// The first row was done, with a cue list and a profile that began as the output of pack profiles.
func TestStoredBatchIsFinished(t *testing.T) {
	d := newDesk(t)
	d.restore("format-1/batch")
	record := func(output string) string {
		return fmt.Sprintf("jobs.csv.work/jobs/%.12x.passed.json", sha256.Sum256([]byte(output)))
	}
	write(d, record(d.path("a.ts")), d.relocate(record("/job/a.ts")))
	equal(d, "outcomes", d.batchOutcomes(0, "jobs.csv"), []string{"skipped0", "done0"})

	r := d.pack("--profile printed.toml --cues cues.csv in.mp4 again.ts")
	equal(d, "video PID", r.Plan.VideoPID, 0x31)
	equal(d, "cues", d.spliced("again.ts"), d.spliced("a.ts"))
}

// unstate makes a stored file as the first release wrote it, which did not state the default preset.
func (d *desk) unstate(name string) {
	stated := regexp.MustCompile(`,\s*"preset": "cable"`)
	text := string(d.read(name))
	if !stated.MatchString(text) {
		d.Fatalf("%s does not state its preset", name)
	}
	write(d, name, stated.ReplaceAllString(text, ""))
}

// testdata/format-1/default-preset was planned with no --preset, and has no chunk yet.
func TestStoredJobKeepsMedium(t *testing.T) {
	const flags = "--json --force --farm local --chunk 1s --workers 1 "
	each(t, map[string]string{"by default": "", "by name": "--preset medium"}, func(d *desk, preset string) {
		d.restore("format-1/default-preset")
		d.check(os.WriteFile(d.path("in.mp4"), d.readStored("job/in.mp4"), 0o644))
		write(d, "w/job.json", d.relocate("w/job.json"))
		run := func(args string) job.Result {
			return decodeJSON[job.Result](d, d.run(packPath, flags, args, "in.mp4 out.ts").stdout)
		}
		resumed := run(preset + " --work-dir w")
		equal(d, "preset", resumed.Plan.Preset, "medium")
		medium := d.hashes("out.ts")
		run("--preset medium")
		equal(d, "pictures", medium, d.hashes("out.ts"))
		equal(d, "the preset of a new job", run("").Plan.Preset, "cable")
	})
}

func (d *desk) readStored(name string) []byte {
	data, err := os.ReadFile("../testdata/format-1/" + name)
	d.check(err)
	return data
}

func TestStoredBatchRecordKeepsMedium(t *testing.T) {
	d := newDesk(t)
	d.clip(0.2)
	write(d, "jobs.csv", "input,output\nin.mov,a.ts\n")
	outcome := func(flags string) batch.Outcome {
		return decodeJSON[[]batch.Result](d, d.try(packPath, "batch --json", flags, "jobs.csv").stdout)[0].Outcome
	}
	equal(d, "first", outcome(""), batch.Done)
	equal(d, "a new record as cable", outcome("--preset cable"), batch.Skipped)
	equal(d, "a new record as medium", outcome("--preset medium"), batch.Failed)
	d.unstate(fmt.Sprintf("jobs.csv.work/jobs/%.12x.passed.json", sha256.Sum256([]byte(d.path("a.ts")))))
	equal(d, "an old record by default", outcome(""), batch.Skipped)
	equal(d, "an old record as medium", outcome("--preset medium"), batch.Skipped)
	equal(d, "an old record as cable", outcome("--preset cable"), batch.Failed)
}
