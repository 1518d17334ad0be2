//go:build cgo

package test

import (
	"os"
	"strings"
	"testing"

	"pack/job"
)

const quickMux = "mux --preset ultrafast --mux-rate 2M"

// secondOfClip makes a second of small pictures and stereo sound.
func (d *desk) secondOfClip(name string) {
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=1"), tone(440, 1), "-ac 2", prores, "-f mov", name)
}

func TestLineupFromASpreadsheet(t *testing.T) {
	d := newDesk(t)
	d.check(os.Mkdir(d.path("week"), 0o755))
	d.secondOfClip("week/a.mov")
	d.pack("week/a.mov week/b.ts")
	write(d, "week/l.csv", "\uFEFFWeek 12\r\nOwner;Input;Service Name;Program Number;Copy;Ceiling;Audio Language\r\n"+
		"Ann;a.mov;Télé;101;no;0,3M;French\r\n;b.ts;\"Film; 2\";;;;\r\n;a.mov;;;no;;\r\n")
	const flags = "--profile dvb --copy --max-video-rate 400k --lineup week/l.csv"
	r := decodeJSON[job.Result](d, d.run(packPath, quickMux, flags, "--json out.ts").stdout)
	d.noted(r, `the column "owner"`)
	programs := r.Multiplex.Programs
	equal(d, "encoders", []string{programs[0].Encoder, programs[1].Encoder, programs[2].Encoder},
		[]string{"x265", "copy", "x265"})
	equal(d, "the row's ceiling", programs[0].VideoRate, 300_000)
	equal(d, "the flag's ceiling", programs[2].VideoRate, 400_000)
	listed := d.run("ffprobe", "-v error -of compact -show_entries",
		"program=program_num:program_tags=service_name:program_stream_tags=language out.ts").stdout
	d.contains(listed, "program_num=101|service_name=Télé|language=fre|service_name=Film; 2|service_name=Service 3")

	d.contains(d.run(packPath, quickMux, flags, "--dry-run other.ts").stdout,
		`2 Mbit/s constant, about 1.000 s, at least |% null|program 101 "Télé", PMT on PID 480|allowed 300 kbit/s throughout|`+
			`PID 497: HEVC 64x64, 25 fps|by copy|PID 514: AC-3|the column "owner"`)
	equal(d, "the dry run wrote", d.exists("other.ts"), false)
}

func TestMuxCommandToAPipe(t *testing.T) {
	d := newDesk(t)
	d.secondOfClip("a.mov")
	o := d.run(packPath, quickMux, "--share Equal a.mov a.mov -")
	d.contains(o.stderr, "-: pass|% null|share     equal|program 2, PMT on PID 496, from a.mov: pass|nothing is lost")
	equal(d, "accounts", strings.Count(o.stderr, "25 pictures, 1.000 s in, 25 pictures, 1.000 s out"), 2)
	d.contains(d.feed([]byte(o.stdout), packPath, "verify -").stdout, "program 1: pass|program 2: pass")

	write(d, "l.csv", "input\nb.mov\n")
	failed := d.try(packPath, "mux --json --lineup l.csv -")
	equal(d, "standard output", failed.stdout, "")
	d.contains(failed.stderr, `"exit_code":3|line 2`)
}

func TestMuxCommandNamesTheProgramOfALoss(t *testing.T) {
	d := newDesk(t)
	d.secondOfClip("a.mov")
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=1"), tone(440, 3), prores, "cut.mov") // its sound outlasts its picture
	o := d.try(packPath, quickMux, "--json a.mov cut.mov out.ts")
	failure := decodeJSON[struct{ Losses []job.Loss }](d, o.stdout)
	if o.code != 3 || len(failure.Losses) == 0 || d.exists("out.ts") {
		t.Fatalf("exit %d: %s", o.code, o.stdout)
	}
	for _, loss := range failure.Losses {
		equal(d, "program", loss.Program, 2)
	}
	summary := d.run(packPath, quickMux, "--conceal a.mov cut.mov out.ts").stdout
	first, cut, _ := strings.Cut(summary, "\nprogram 2")
	equal(d, "the whole program has lost", strings.Contains(first, "LOST"), false)
	equal(d, "said of the cut program and of all", strings.Count(cut, "PROGRAMME IS LOST"), 2)
}

func TestMuxCommandRefusals(t *testing.T) {
	d := newDesk(t)
	d.secondOfClip("a.mov")
	source := d.read("a.mov")
	write(d, "c.mov", source)
	write(d, "l.csv", "input\na.mov\n")
	tests := map[string]string{
		"a.mov a.mov c.mov":               "is not a transport stream",
		"--force a.mov a.mov c.mov":       "is not a transport stream",
		"--force --lineup l.csv l.csv":    "never overwritten",
		"--lineup l.csv a.mov out.ts":     "give only OUTPUT",
		"--lineup l.csv":                  "usage: pack mux",
		"a.mov":                           "usage: pack mux",
		"l.csv out.ts":                    "put --lineup before it",
		"--share fair a.mov out.ts":       `--share: "fair" is not quality or equal`,
		"--chunk 5s a.mov out.ts":         "are for --farm",
		"--min-video-rate 3 a.mov out.ts": "give it a unit",

		"--min-video-rate 2M --max-video-rate 1M a.mov out.ts": "--min-video-rate is above --max-video-rate",
	}
	for args, cause := range tests {
		d.refuse(2, cause, "mux", args)
	}
	equal(d, "the last source", d.read("c.mov"), source)
}

func TestAnInputNamedLikeASubcommand(t *testing.T) {
	d := newDesk(t)
	d.secondOfClip("mux")
	d.check(os.Link(d.path("mux"), d.path("ladder")))
	for _, name := range []string{"mux", "ladder"} {
		d.contains(d.run(packPath, "--dry-run", name, "out.ts").stdout, "program 1, PMT on PID 480\n")
	}
	write(d, "l.csv", "input\nmux\n")
	for _, args := range []string{"mux out.ts", "--lineup l.csv out.ts"} {
		d.contains(d.run(packPath, "mux --dry-run", args).stdout, "for the video of 1 program")
	}
}
