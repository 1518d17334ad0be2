//go:build cgo

package test

import (
	"slices"
	"strings"
	"testing"

	"pack/verify"
)

// plainRendition is three seconds from FFmpeg alone, with key frames only at these times.
func (d *desk) plainRendition(file, keyFrames string, options ...any) {
	d.Helper()
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=50:d=3"), tone(440, 3),
		"-c:v libx264 -preset ultrafast -level 3 -g 1000 -c:a ac3",
		"-force_key_frames", keyFrames, "-pcr_period 20 -muxrate 2M -muxdelay 0.1", words(options...), file)
}

// alignment returns the last object of verify's JSON, which follows one for each file.
func (d *desk) alignment(o outcome, files int) verify.Alignment {
	d.Helper()
	lines := strings.Split(strings.TrimSpace(o.stdout), "\n")
	equal(d, "objects", len(lines), files+1)
	return decodeJSON[verify.Alignment](d, lines[len(lines)-1])
}

func setRules(a verify.Alignment) string {
	var ids []string
	for _, f := range a.Findings {
		ids = append(ids, f.Rule)
	}
	return strings.Join(slices.Compact(ids), " ")
}

const verifyPlainSet = "verify --aligned --profile h222"

func TestAlignedSetsFromFFmpeg(t *testing.T) {
	d := newDesk(t)
	d.plainRendition("top.ts", "0,1,2")
	d.plainRendition("half.ts", "0,1,2", "-vf framestep=2 -mpegts_start_pid 0x200")
	d.plainRendition("moved.ts", "0,1.2,2")
	d.plainRendition("shifted.ts", "0,1,2", "-output_ts_offset 0.02")
	d.plainRendition("two.ts", "0,1,2", "-map 0:v -map 1:a -map 0:v",
		"-program program_num=1:st=0:st=1 -program program_num=2:st=2")
	write(d, "empty.ts", "")
	tests := map[string]struct {
		options, files string
		code           int
		verdict        verify.Verdict
		rules          string
	}{
		"half rate, on other PIDs": {"", "top.ts half.ts", 0, verify.Pass, "align.no-ebp"},
		"standard input":           {"", "top.ts -", 0, verify.Pass, "align.no-ebp"},
		"a key frame elsewhere":    {"", "top.ts moved.ts", 1, verify.Fail, "align.pts align.no-ebp"},
		"that waived":              {"--ignore align.pts", "top.ts moved.ts", 0, verify.Pass, "align.no-ebp"},
		"shifted stamps": {
			"--ignore align.audio-frame", "top.ts shifted.ts", 1, verify.Fail, "align.pts align.no-ebp",
		},
		"one file":          {"", "top.ts", 1, verify.Incomplete, "align.no-ebp"},
		"two programs":      {"", "top.ts two.ts", 1, verify.Incomplete, "align.no-ebp"},
		"one of them":       {"--program 1", "top.ts two.ts", 0, verify.Pass, "align.no-ebp"},
		"an unreadable one": {"", "top.ts half.ts empty.ts", 3, verify.Incomplete, "align.no-ebp"},
	}
	for name, test := range tests {
		o := d.feed(d.read("half.ts"), packPath, verifyPlainSet, "--json", test.options, test.files)
		set := d.alignment(o, len(strings.Fields(test.files)))
		equal(d, name+": exit code", o.code, test.code)
		equal(d, name+": verdict", set.Verdict, test.verdict)
		equal(d, name+": rules", setRules(set), test.rules)
	}

	o := d.try(packPath, verifyPlainSet, "-q --report set.html top.ts moved.ts")
	d.contains(o.stdout, "alignment of 2 renditions: fail|since no video has EBPs|align.pts in moved.ts|200.0 ms later")
	d.contains(string(d.read("set.html")), "align.pts|moved.ts|&#34;top.ts&#34;")
	equal(d, "a quiet pass", d.run(packPath, verifyPlainSet, "-q top.ts half.ts").stdout, "")
	d.refuse(2, "the same stream", "verify --aligned top.ts ./top.ts")
}

func TestAlignedSetsOfOurOwn(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=3"), tone(440, 3), "-c:v ffv1 -c:a pcm_s16le in.mkv")
	d.pack("--ebp 1s in.mkv a.ts")
	d.pack("--ebp 1s --mux-rate 3M in.mkv b.ts")
	d.pack("--ebp 2s in.mkv other.ts")

	set := d.alignment(d.run(packPath, "verify --aligned --json a.ts b.ts"), 2)
	equal(d, "basis", set.Basis, verify.ByEBP)
	equal(d, "boundaries", set.Boundaries, 3)

	o := d.try(packPath, "verify --aligned a.ts other.ts")
	equal(d, "exit code", o.code, 1)
	d.contains(o.stdout, "align.pts in other.ts|(1.000 s in)")
}
