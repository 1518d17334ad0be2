//go:build cgo

package test

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/creack/pty"

	"pack/internal/long"
)

func TestLongRealClip(t *testing.T) {
	long.Only(t)
	each(t, map[string]string{"no rate": "", "3.75M": "--mux-rate 3.75M", "qam256": "--mux-rate qam256"}, func(d *desk, rate string) {
		d.ffmpeg("-i", d.cockatoo(), "-t 2.5 -vf scale=480:270 -r 24000/1001 -pix_fmt yuv422p10", bt709, prores, "-ac 2 -metadata:s:a language=eng in.mov")
		r := d.pack(rate, "in.mov out.ts")
		d.contains(d.run(packPath, "verify out.ts").stdout, "out.ts: pass (scte215)")
		all := d.hashes("out.ts")
		equal(d, "pictures", len(all), len(d.probe("in.mov", "v", "packet=pts")))
		equal(d, "SHRAPs", d.keyFrames("out.ts"), []int{0, 24, 48})

		// A receiver that tunes in at any SHRAP gets the same pictures.
		stream, n := d.read("out.ts"), 0
		for _, row := range d.probe("out.ts", "v", "packet=flags,pos") {
			if flags, pos, _ := strings.Cut(row, " "); flags[0] == 'K' {
				write(d, "cut.ts", stream[int(number(pos)):])
				equal(d, "pictures after a cut", d.hashes("cut.ts"), all[24*n:])
				n++
			}
		}
		h := d.headers("out.ts")
		d.signals(h, "general_profile_idc=2 general_tier_flag=0 chroma_format_idc=1 nal_hrd_parameters_present_flag=1 cbr_flag[0]=0 "+
			"vui_num_units_in_tick=1001 vui_time_scale=24000 colour_primaries=1 "+fmt.Sprintf("bit_rate_value_minus1[0]=%d", r.Plan.HRDRate/64-1))
		equal(d, "delimiters", count(h["nal_unit_type"], "35"), len(all))
		equal(d, "buffering periods", len(h["nal_initial_cpb_removal_delay[0]"]), 3)
		equal(d, "picture timings", len(h["au_cpb_removal_delay_minus1"]), len(all))
		for _, field := range [][2]string{
			{"General;%OverallBitRate_Mode%", "CBR"}, {"Video;%ID%,%Format%,%Format_Profile%", "481,HEVC,Main 10@L" + r.Plan.Level + "@Main"},
			{"Audio;%ID%,%Format%,%BitRate%,%SamplingRate%,%Language%", "482,AC-3,192000,48000,en"}, {"Video;%FrameRate%,%colour_primaries%", "23.976,BT.709"},
		} {
			equal(d, "MediaInfo", strings.TrimSpace(d.run("mediainfo", "--Output="+field[0], "out.ts").stdout), field[1])
		}
		near(d, "MediaInfo's rate", number(strings.TrimSpace(d.run("mediainfo", "--Output=General;%OverallBitRate% out.ts").stdout)), float64(r.Plan.MuxRate), 500)
		d.contains(d.run("tsreport", "-b out.ts").stdout, "Bad (>.1s) gaps: 0")
		equal(d, "first PIDs", fmt.Sprintf("%x %x", stream[1:3], stream[189:191]), "4000 41e0")
	})
}

func TestLongAwkwardPictures(t *testing.T) {
	long.Only(t)
	type awkward struct {
		source, flags string
		pictures      int
	}
	burst := func(size string, rate int) string {
		return lavfi("color=black:s=%s:r=%d:d=3,%s:enable='gte(t,1.3)'", size, rate, noise)
	}
	each(t, map[string]awkward{
		"black":                {lavfi("color=black:s=320x180:r=25:d=2"), "", 50},
		"black, then noise":    {burst("320x180", 25), "", 75},
		"one frame":            {pattern(0.04) + " " + tone(440, 0.04), "", 1},
		"59.94":                {lavfi("testsrc2=s=192x108:r=60000/1001:d=2.002"), "", 120},
		"600k at 360p60":       {lavfi("testsrc2=s=640x360:r=60:d=2") + " " + tone(440, 2) + " -ac 2", "--mux-rate 600k", 120},
		"5.1 at 448k":          {pattern(2) + " " + tone(440, 2) + " -ac 6", "--audio-rate 448k", 50},
		"the 33-bit wrap":      {pattern(3) + " " + tone(440, 3), "--start-pts 95443", 75},
		"a start at zero":      {pattern(2) + " " + tone(440, 2), "--start-pts 0", 50},
		"a GOP of 3 s":         {lavfi("testsrc2=s=192x108:r=30000/1001:d=4.004"), "--gop 3s --ignore shrap.interval-advised", 120},
		"every picture a GOP":  {pattern(1), "--gop 40ms", 25},
		"PIDs of an operator":  {pattern(1) + " " + tone(440, 1), "--pmt-pid 0x40 --video-pid 0x41 --audio-pid 0x44 --program-number 9", 25},
		"noise at a low rate":  {burst("640x360", 60) + " " + tone(440, 3) + " -ac 2", "--mux-rate 600k", 180},
		"noise with low delay": {burst("320x180", 25), "--low-delay", 75},
	}, func(d *desk, c awkward) {
		d.ffmpeg(c.source, "-c:v rawvideo -pix_fmt yuv420p -c:a pcm_s16le in.nut")
		d.pack(c.flags, "in.nut out.ts")
		equal(d, "pictures", len(d.hashes("out.ts")), c.pictures)
		d.signals(d.headers("out.ts"), "general_profile_idc=1 general_tier_flag=0")
	})
}

func TestLongHardContentGetsTheRate(t *testing.T) {
	long.Only(t)
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=480x270:r=30000/1001:d=8,noise=alls=30:allf=t"), tone(440, 8), "-ac 2 -c:v rawvideo -c:a pcm_s16le in.nut")
	d.pack("--mux-rate 3.75M in.nut out.ts")
	rate := 8 * float64(len(d.ffmpeg("-i out.ts -map 0:v -c copy -bsf:v filter_units=remove_types=38 -f hevc -"))) / 8.008
	if d.Logf("%.0f bit/s", rate); rate < 3.30e6 {
		d.Errorf("video has %.0f bit/s", rate)
	}
}

func TestSync(t *testing.T) {
	each(t, map[string][2]string{
		"PCM":                 {prores + " -f mov", ""},
		"AAC and b pictures":  {x264 + " -c:a aac -ar 44100 -f mp4", ""},
		"a transport stream":  {"-c:v mpeg2video -q:v 2 -bf 2 -c:a mp2 -output_ts_offset 1000 -f mpegts", ""},
		"MXF":                 {"-c:v mpeg2video -q:v 2 -c:a pcm_s24le -f mxf", "--audio-codec eac3"},
		"to AAC":              {prores + " -f mov", "--audio-codec aac"},
		"to 50 fps":           {prores + " -f mov", "--frame-rate 50"},
		"AC-3 passed through": {x264 + " -c:a ac3 -b:a 192k -f mpegts", ""},
		"a copy":              {x265 + ":keyint=25 -c:a aac -f mp4", "--copy"},
	}, func(d *desk, c [2]string) {
		d.ffmpeg(flashes(6, 0.2, 5.8), c[0], "in")
		d.pack(c[1], "in out.ts")
		d.inSync("out.ts", 0.2, 5.8)
	})
}

func TestPipes(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(flashes(2, 0.2, 1.8), x265+":keyint=25 -c:a pcm_s16le in.mkv")
	for _, mode := range []string{"--preset ultrafast", "--copy"} {
		o := d.feed(d.read("in.mkv"), packPath, mode, "- -")
		d.contains(o.stderr, "-: pass")
		write(d, "out.ts", o.stdout)
		d.inSync("out.ts", 0.2, 1.8)
		d.contains(d.feed([]byte(o.stdout), packPath, "verify --json -").stdout, `"schema":1|"verdict":"pass"`)
	}
}

func TestPathsArePaths(t *testing.T) {
	d := newDesk(t)
	d.clip(0.4)
	for _, name := range []string{"a b%03d.mov", "concat:in.mov|in.mov", "pipe:0", "видео 影片.mov", "-dash.mov", "\xff\x1b[31m.mov"} {
		write(d, name, d.read("in.mov"))
		if o := d.run(packPath, "--preset ultrafast --", []string{name, name + ".ts"}); !d.exists(name+".ts") || strings.Contains(o.stdout, "\x1b") {
			d.Errorf("%q: %s", name, o.stdout)
		}
	}
	d.refuse(3, "does not exist", "tcp://127.0.0.1:9/in.mov out.ts")
}

func TestOutputStyles(t *testing.T) {
	d := newDesk(t)
	d.clip(1)
	d.contains(d.run(packPath, "--dry-run --mux-rate 3.75M in.mov out.ts").stdout, "nothing was written|3.75 Mbit/s|PID 481|PID 482: AC-3 stereo")
	equal(d, "files", d.files(), []string{"in.mov"})

	o := d.run(packPath, "in.mov out.ts")
	d.contains(o.stdout, "out.ts: pass|level|tightest buffer margin")
	equal(d, "the log", o.stderr, "pack: encoding: about 25 frames\n")
	d.contains(d.run(packPath, "--force --verbose in.mov out.ts").stderr, "x265 [info]")
	for line := range strings.Lines(d.run(packPath, "--force --log-format json in.mov out.ts").stderr) {
		equal(d, "stage", decodeJSON[map[string]any](d, line)["stage"], "encoding")
	}
}

func TestProgressOnATerminal(t *testing.T) {
	d := newDesk(t)
	d.clip(8)
	terminal, err := pty.StartWithSize(d.command(packPath, "--preset slow in.mov out.ts"), &pty.Winsize{Rows: 24, Cols: 100})
	d.check(err)
	defer func() { _ = terminal.Close() }()
	screen, _ := io.ReadAll(terminal) // it ends with EIO
	if !regexp.MustCompile(`\r[^\n]*\d+/200 frames, [\d.]+ fps, \d+s left`).Match(screen) {
		d.Errorf("%q", screen)
	}
}

func TestBadInputAndUsage(t *testing.T) {
	d := newDesk(t)
	d.clip(0.4)
	d.ffmpeg(tone(440, 1), "sound.wav")
	write(d, "empty.mov", "")
	write(d, "notes.txt", strings.Repeat("Not a film.\n", 100))
	write(d, "old.ts", "precious")
	d.check(os.Link(d.path("in.mov"), d.path("link.mov")))
	d.refuse(3, "missing.mov|does not exist", "missing.mov out.ts")
	d.refuse(3, "is empty", "empty.mov out.ts")
	d.refuse(3, "has no video", "sound.wav out.ts")
	d.refuse(3, "notes.txt", "notes.txt out.ts")
	d.refuse(3, "is a folder", ". out.ts")
	d.refuse(2, "--force", "in.mov old.ts")
	d.refuse(2, "never overwritten", "--force in.mov link.mov")
	d.refuse(2, "does not exist", "in.mov nowhere/out.ts")
	d.refuse(2, "usage", "in.mov")
	d.refuse(2, "not a bit rate", "--mux-rate fast in.mov out.ts")
	d.refuse(2, "6.4.2.3", "--gop 4s in.mov out.ts")
	d.refuse(2, "unknown preset", "--preset quick in.mov out.ts")
	d.refuse(2, "unknown profile", "--profile scte in.mov out.ts")
	d.refuse(2, "does not fit", "--mux-rate 1M --video-rate 1M in.mov out.ts")
	d.refuse(3, "empty", "verify empty.mov")
	d.refuse(3, "not a transport stream", "verify in.mov")
	d.refuse(2, "not an HTML file", "verify --report old.ts in.mov")
	equal(d, "the old output", string(d.read("old.ts")), "precious")

	// The rate that a refusal names works.
	d.pack(regexp.MustCompile(`--mux-rate \d+k`).FindString(d.refuse(2, "or more", "--mux-rate 200k in.mov out.ts")), "in.mov out.ts")
}

func TestStaticBuildOnlyVerifies(t *testing.T) {
	d := newDesk(t)
	build := d.command("go", "build -buildvcs=false -o", []string{d.path("static")}, "../cmd/pack")
	build.Dir, build.Env = "", append(build.Env, "CGO_ENABLED=0")
	equal(d, "build", d.start(build)(), outcome{})
	d.clip(1)
	d.pack("in.mov out.ts")
	d.contains(d.run("./static", "verify out.ts").stdout, "pass")
	d.contains(fmt.Sprint(d.try("ldd", "static")), "not a dynamic executable")
	o := d.try("./static", "in.mov again.ts")
	equal(d, "exit code", o.code, 2)
	d.contains(o.stderr, "without libav")
	o = d.try("./static", "verify --decode out.ts")
	equal(d, "exit code with --decode", o.code, 2)
	d.contains(o.stderr, "cannot decode|leave out --decode")
}
