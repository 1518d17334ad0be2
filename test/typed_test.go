//go:build cgo

package test

import (
	"fmt"
	"strings"
	"testing"

	"pack/farm/batch"
	"pack/job"
)

// tinyClip makes in.mov, with one track of sound.
func (d *desk) tinyClip() {
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=0.4"), tone(440, 0.4), prores, "in.mov")
}

type jsonFailure struct {
	File     string
	Error    string
	ExitCode int `json:"exit_code"`
	Kind     string
	Losses   []job.Loss
}

func TestAFailureIsJSONToo(t *testing.T) {
	d := newDesk(t)
	tests := []struct {
		args, kind, cause string
		code              int
	}{
		{"--json none.mov out.ts", "input", "does not exist", 3},
		{"--json --dry-run none.mov -", "input", "does not exist", 3},
		{"--size 1080i --json a b", "usage", "--size|progressive", 2},
		{"--nonsense --json=true a b", "usage", "nonsense", 2},
		{"--mux-rate --json a b", "usage", "--mux-rate", 2},
		{"--json --copy --scan tff a b", "usage", "--copy|--scan", 2},
		{"--json", "usage", "INPUT OUTPUT", 2},
		{"verify --json none.ts", "input", "none.ts", 3},
		{"verify --json --profile none a.ts", "usage", "unknown profile", 2},
		{"rules --json extra", "usage", "pack rules", 2},
		{"batch --json none.csv", "input", "none.csv", 3},
		{"farm plan --json a b", "usage", "--work-dir", 2},
		{"farm join --json", "usage", "--work-dir", 2},
		{"farm status --json", "usage", "--work-dir", 2},
	}
	for _, test := range tests {
		o := d.try(packPath, test.args)
		f := decodeJSON[jsonFailure](d, o.stdout)
		equal(d, test.args, fmt.Sprint(o.code, f.ExitCode, f.Kind), fmt.Sprint(test.code, test.code, test.kind))
		d.contains(f.Error, test.cause)
		d.contains(o.stdout, `"losses":[]`)
	}
	for _, args := range []string{"none.mov out.ts", "--json=false none.mov out.ts", "--json none.mov -", "-- --json b"} {
		equal(d, "standard output of "+args, d.try(packPath, args).stdout, "")
	}
	d.contains(d.try(packPath, "--json none.mov -").stderr, `"exit_code":3`)
	equal(d, "objects for two files", strings.Count(d.try(packPath, "verify --json a.ts b.ts").stdout, `{"file":`), 2)
}

func TestAFailureInJSONListsItsLosses(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=1"), tone(440, 4), prores, "in.mov")
	f := decodeJSON[jsonFailure](d, d.try(packPath, "--json --preset ultrafast in.mov out.ts").stdout)
	if f.ExitCode != 3 || len(f.Losses) != 1 {
		t.Fatalf("%+v", f)
	}
	near(d, "time of the loss", f.Losses[0].Seconds, 1, 0.05)
}

func TestARepeatedFlagGetsAWarning(t *testing.T) {
	d := newDesk(t)
	d.tinyClip()
	o := d.run(packPath, "--dry-run --json --gop 1 --gop=2 --mux-rate 3,75M --mux-rate 3750k",
		"--ignore shrap.rai --ignore shrap.interval in.mov out.ts")
	planned := decodeJSON[job.Planned](d, o.stdout)
	const warning = `--gop is given more than once: "2" is used, and not "1"`
	equal(d, "warnings", planned.Warnings, []string{warning})
	equal(d, "pictures in a GOP", planned.Plan.GOP, 50)
	d.contains(o.stderr, warning)

	o = d.run(packPath, "rules --profile h222 --profile DVB")
	d.contains(o.stderr, `warning: --profile is given more than once`)
	equal(d, "the rules", o.stdout, d.run(packPath, "rules --profile dvb").stdout)
}

func TestAProfileSetsSizeRateAndLanguage(t *testing.T) {
	d := newDesk(t)
	d.tinyClip()
	const profile = "# op\xE9rateur\r\nextends = 'SCTE-215'\r\n[video]\r\nsize = '%s'\r\nframe_rate = '%s'\r\n" +
		"[audio]\r\nlanguage = '%s'\r\n"
	write(d, "p.toml", fmt.Sprintf(profile, "96x96", "23,97", "French"))
	d.pack("--profile p.toml in.mov out.ts")
	d.contains(d.run("ffprobe", "-v error -show_streams out.ts").stdout,
		"width=96|r_frame_rate=24000/1001|language=fre")

	write(d, "same.toml", fmt.Sprintf(profile, "96x96", "23.976", "fra"))
	equal(d, "against an equal profile", d.brokenRules("--profile same.toml out.ts"), nil)
	write(d, "other.toml", fmt.Sprintf(profile, "720p", "24p", "en"))
	d.contains(fmt.Sprint(d.brokenRules("--profile other.toml out.ts")),
		"operator.size|operator.frame-rate|operator.audio-language")
	d.noted(d.pack("--profile other.toml --copy out.ts copy.ts"), "video.size has no effect|video.frame_rate has no effect")
}

func TestADryRunOfABatch(t *testing.T) {
	d := newDesk(t)
	d.tinyClip()
	write(d, "jobs.csv", `Title,input,output,size,loudness
Good,in.mov,a.ts,720p,-24 LKFS
No source,none.mov,b.ts,,
All wrong,none.mov,a.ts,1080i,loud
Clash,in.mov,./a.ts,,
No folder,in.mov,none/c.ts,,
`)
	before := d.files()
	o := d.try(packPath, "batch --dry-run --json --preset ultrafast jobs.csv")
	equal(d, "exit code", o.code, 3)
	equal(d, "files", d.files(), before)
	d.contains(o.stderr, `note: the column "title"`)
	rows := decodeJSON[[]batch.Result](d, o.stdout)
	if len(rows) != 5 || rows[0].Outcome != batch.Ready {
		t.Fatal(o.stdout)
	}
	equal(d, "height", rows[0].Plan.Height, 720)
	causes := []string{"none.mov", "--loudness|--size|line 2|none.mov", "also written on line 2", "folder"}
	for i, cause := range causes {
		d.contains(rows[i+1].Error, cause)
	}
}
