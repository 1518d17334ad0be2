//go:build cgo

package test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"pack/internal/libav"
	"pack/internal/long"
	"pack/job"
)

func TestDryRunFailsAsTheRunWould(t *testing.T) {
	type refusal struct {
		code         int
		phrase, args string
	}
	each(t, map[string]refusal{
		"no output folder":  {2, "does not exist", "in.mov nowhere/out.ts"},
		"link into nowhere": {2, "does not exist", "in.mov lost.ts"},
		"loop of links":     {2, "symbolic links", "in.mov loop.ts"},
		"output exists":     {2, "--force", "in.mov old.ts"},
		"output is input":   {2, "is an input", "--force in.mov in.mov"},
		"folder of no use":  {4, "cannot write", "in.mov /proc/out.ts"},
		"no report folder":  {2, "does not exist", "--report nowhere/r.html in.mov out.ts"},
		"report is output":  {2, "file of its own", "--report ./out.ts in.mov out.ts"},
		"report of no use":  {4, "cannot write", "--report /proc/r.html in.mov out.ts"},
		"farm with copy":    {2, "leave out --farm", "--farm local --copy in.mov out.ts"},
		"farm to a pipe":    {2, "not pipes", "--farm local in.mov -"},
		"farm's folder":     {4, "work folder", "--farm local --work-dir old.ts/w in.mov out.ts"},
		"unknown preset":    {2, "unknown preset", "--preset quick in.mov out.ts"},
	}, func(d *desk, c refusal) {
		d.clip(1)
		write(d, "old.ts", "x")
		d.check(os.Symlink("nowhere/x.ts", d.path("lost.ts")))
		d.check(os.Symlink("loop.ts", d.path("loop.ts")))
		d.refuse(c.code, c.phrase, c.args)
		d.refuse(c.code, c.phrase, "--dry-run", c.args)
	})
}

func TestDryRunShowsThePlanOfTheRun(t *testing.T) {
	d := newDesk(t)
	d.clip(2)
	write(d, "cues.csv", "time\n1.2\n")
	const args = "--preset ultrafast --loudness -27 --cues cues.csv --ebp 1s in.mov out.ts"
	planned := decodeJSON[job.Planned](d, d.run(packPath, "--dry-run --json", args).stdout)
	d.contains(d.run(packPath, "--dry-run --farm local --chunk 1s", args).stdout, "-27.0 LKFS|splices at pictures|2 chunks")
	equal(d, "files", d.files(), []string{"cues.csv", "in.mov"})
	equal(d, "loudness", planned.Plan.Audio[0].Loudness, -27)
	equal(d, "plan", planned.Plan, d.pack(args).Plan)
}

func TestOutputThroughALink(t *testing.T) {
	d := newDesk(t)
	d.clip(1)
	d.check(os.Mkdir(d.path("store"), 0o755))
	d.check(os.Symlink("../new.ts", d.path("store/second.ts")))
	d.check(os.Symlink("store/second.ts", d.path("first.ts")))
	d.run(packPath, "--preset ultrafast in.mov first.ts")
	d.contains(d.run(packPath, "verify new.ts").stdout, "pass")
}

func TestStandardOutputByAnotherName(t *testing.T) {
	each(t, map[string]string{
		"pipe":       `"$0" --preset ultrafast in.mov /dev/stdout | cat > out.ts`,
		"descriptor": `"$0" --preset ultrafast --json in.mov /proc/self/fd/1 | cat > out.ts`,
		"file":       `"$0" --preset ultrafast in.mov /dev/fd/1 > out.ts`,
	}, func(d *desk, script string) {
		d.clip(1)
		d.contains(d.run("sh", []string{"-c", script}, packPath).stderr, "pass")
		equal(d, "bytes beyond whole packets", len(d.read("out.ts"))%188, 0)
		d.run(packPath, "verify out.ts")
	})
}

func TestSlidesAreNeverOverwritten(t *testing.T) {
	d := newDesk(t)
	d.check(os.Mkdir(d.path("slides"), 0o755))
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=1:d=2"), "slides/%d.png")
	before := d.read("slides/2.png")
	d.refuse(2, "is an input", "--still --force --duration 2s slides slides/2.png")
	write(d, "jobs.csv", "input,output,still,duration\nslides/1.png,slides/2.png,yes,1s\nslides,b.ts,yes,2s\n")
	equal(d, "batch", d.batchOutcomes(2, "--force jobs.csv"), []string{"failed2", "done0"})
	equal(d, "slide", d.read("slides/2.png"), before)
}

func TestErrorsInTheCommandLineAreJSONToo(t *testing.T) {
	each(t, map[string]string{
		"bad value first": "--size 1 --log-format json a b",
		"unknown flag":    "--log-format=json --nonsense a b",
		"no arguments":    "--log-format json",
		"subcommand":      "verify --log-format json --nonsense a",
	}, func(d *desk, args string) {
		o := d.try(packPath, args)
		equal(d, "exit code", o.code, 2)
		equal(d, "level", decodeJSON[map[string]any](d, o.stderr)["level"], "error")
	})
}

func TestCopyThatCannotFitOrHasNoUseForAFlag(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(pattern(4), tone(440, 4), x265+":qp=10:keyint=25 -c:a ac3 in.mp4")
	o := d.try(packPath, "--copy --mux-rate 450k in.mp4 out.ts")
	equal(d, "exit code", o.code, 2)
	equal(d, "surveys and tries", []int{strings.Count(o.stderr, "surveying"), strings.Count(o.stderr, "copying")}, []int{1, 2})

	o = d.run(packPath, "-q --copy --preset slow in.mp4 out.ts")
	equal(d, "warnings", strings.Count(o.stderr, "pack: warning: --preset has no effect"), 1)
	d.contains(o.stderr, "pack: note: dropped the encoder's settings SEI")
}

func TestALocalFarmWarnsOnce(t *testing.T) {
	d := newDesk(t)
	d.clip(1)
	o := d.run(packPath, "--preset ultrafast --farm local --timecode-start 01:00:00:00 in.mov out.ts")
	equal(d, "warnings", strings.Count(o.stderr, "--timecode-start has no effect"), 1)
}

// useInstalledLibav does for the desk's own module what docs/go.md says to do for libav 7.1.
func (d *desk) useInstalledLibav() {
	if libav.Major == 5 {
		return
	}
	sums := d.read(filepath.Join(d.root(), "internal/libav/libav7.sum"))
	binding := strings.Fields(string(sums))
	write(d, "go.sum", append(d.read("go.sum"), sums...))
	d.env = append(d.env, "GOFLAGS="+os.Getenv("GOFLAGS")+" -modfile=go.mod")
	d.run("go", "mod edit -require", binding[0]+"@"+binding[1])
}

// The program is the one in docs/go.md.
func TestLongProgramOutsideTheCheckout(t *testing.T) {
	long.Only(t)
	d := newDesk(t)
	checkout := d.root()
	manual := d.read(filepath.Join(checkout, "docs/go.md"))
	write(d, "main.go", regexp.MustCompile("(?s)```go\n(package main.*?)```").FindSubmatch(manual)[1])
	module := strings.Replace(string(d.read(filepath.Join(checkout, "go.mod"))), "module pack", "module example", 1)
	write(d, "go.mod", module+"require pack v0.0.0\nreplace pack => \""+checkout+"\"\n")
	write(d, "go.sum", d.read(filepath.Join(checkout, "go.sum")))
	d.useInstalledLibav()
	d.run("go", "build -buildvcs=false -o example .")

	d.clip(1)
	d.contains(d.run(d.path("example"), "in.mov out.ts").stdout, "pass")
	d.contains(d.try(d.path("example"), "main.go other.ts").stderr, "bad input")
	d.contains(d.try(d.path("example"), "in.mov out.ts").stderr, "bad setting|[Force]")
}

func TestImportsPointDown(t *testing.T) {
	d := newDesk(t)
	level := func(path string) int {
		top, _, _ := strings.Cut(strings.TrimPrefix(path, "pack/"), "/")
		return map[string]int{
			"decode": 1, "encode": 1, "constrain": 1, "packager": 1, "verify": 1, "job": 2, "farm": 3, "cmd": 4,
		}[top]
	}
	list := d.run("go", "list -C", []string{d.root(), "-f", `{{.ImportPath}} {{join .Imports " "}}`}, "./...").stdout
	d.contains(list, "pack/job |pack/farm ")
	for line := range strings.Lines(list) {
		paths := strings.Fields(line)
		for _, imported := range paths[1:] {
			if strings.HasPrefix(imported, "pack/") && level(imported) > level(paths[0]) {
				d.Errorf("%s imports %s", paths[0], imported)
			}
		}
	}
}

func (d *desk) root() string {
	root, err := filepath.Abs("..")
	d.check(err)
	return root
}
