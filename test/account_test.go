//go:build cgo

package test

import (
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"pack/job"
)

func TestTheAccountIsShown(t *testing.T) {
	each(t, map[string]string{"encode": "", "copy": "--copy", "farm": "--farm local --chunk 1s"}, func(d *desk, mode string) {
		d.ffmpeg(pattern(2), tone(440, 2), "-ac 2", x265+":keyint=25:open-gop=0 -c:a alac in.mp4")
		write(d, "cues.csv", "time\n1\n")
		write(d, "c.scc", "Scenarist_SCC V1.0\n\n00:00:00:10\t9420 c845 4c4c 4f80 942f\n")
		const args = "--cues cues.csv --captions c.scc in.mp4 out.ts"
		pictures := job.Amount{Units: 50, Seconds: 2}
		equal(d, "account", d.pack(mode, args).Account, []job.Entry{
			{Kind: "video", PID: 481, Source: pictures, Output: pictures},
			{
				Kind: "audio", Track: "1", PID: 482,
				Source: job.Amount{Units: 96000, Seconds: 2, Channels: 2},
				Output: job.Amount{Units: 63 * 1536, Seconds: 2.016, Channels: 2},
			},
			{Kind: "captions", PID: 481, Source: job.Amount{Units: 5}, Output: job.Amount{Units: 5}},
			{Kind: "cues", PID: 483, Source: job.Amount{Units: 1}, Output: job.Amount{Units: 1}},
		})
		d.contains(d.run(packPath, "--force --preset ultrafast", mode, args).stdout,
			"nothing is lost|video: 50 pictures, 2.000 s in, 50 pictures, 2.000 s out")
	})
}

func TestSoundBeyondThePictureIsALoss(t *testing.T) {
	type source struct{ format, mode, phrases string }
	const after = "audio track 1 loses |of sound at 00:00:0|goes on after the picture"
	each(t, map[string]source{
		"MOV":            {pattern(2) + " " + tone(440, 5) + " " + prores + " -f mov", "", after},
		"on a farm":      {pattern(2) + " " + tone(440, 5) + " " + prores + " -f matroska", "--farm local --work-dir ../w", after},
		"passed through": {pattern(2) + " " + tone(440, 5) + " " + x265 + " -c:a ac3 -f mpegts", "--copy", after},
		"late video": {
			"-itsoffset 3 " + pattern(2) + " " + tone(440, 5) + " -fps_mode passthrough " + x264 + " -c:a ac3 -f mpegts",
			"", "audio track 1 loses |before the first picture",
		},
	}, func(d *desk, c source) {
		d.ffmpeg(c.format, "in")
		d.refuse(3, c.phrases+"|--conceal", "--preset ultrafast", c.mode, "in out.ts")
		r := d.pack("--conceal", strings.TrimSuffix(c.mode, " --work-dir ../w"), "in out.ts")
		if len(r.Losses) != 1 {
			d.Fatalf("losses: %v", r.Losses)
		}
		near(d, "seconds lost", number(strings.Fields(r.Losses[0].Amount)[0]), 3, 0.1)
		d.contains(strings.Join(r.Warnings, "\n"), c.phrases)
	})
}

func TestLossFromAPipeAndSilenceThatIsNone(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(pattern(1), tone(440, 4), prores, "in.mkv")
	o := d.feed(d.read("in.mkv"), packPath, "--preset ultrafast - out.ts")
	equal(d, "exit code", o.code, 3)
	d.contains(o.stderr, "goes on after the picture")

	d.ffmpeg(pattern(1), tone(440, 1), "-af apad=whole_dur=4", prores, "padded.mov")
	equal(d, "losses", len(d.pack("padded.mov out.ts").Losses), 0)
}

func TestSoundUnderALongLastPictureIsNoLoss(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=1:d=3"), tone(440, 3), x264, "in.mp4")
	near(d, "seconds of sound", d.pack("in.mp4 out.ts").Account[1].Output.Seconds, 3, 0.05)
}

func TestACueAfterTheEndOfAPipeIsALoss(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(pattern(2), x264, "in.ts")
	write(d, "cues.csv", "time\n1\n30\n")
	o := d.feed(d.read("in.ts"), packPath, "--preset ultrafast --cues cues.csv - out.ts")
	equal(d, "exit code", o.code, 3)
	d.contains(o.stderr, "the cue list loses 1 of its splice points at 00:00:30.000")
}

func TestASourceThatChangesDuringTheRun(t *testing.T) {
	type event struct {
		change func(d *desk, path string)
		phrase string
	}
	overwrite := func(d *desk, path string, flag int) {
		f, err := os.OpenFile(path, os.O_WRONLY|flag, 0)
		d.check(err)
		_, err = f.Write(d.read(path)[:8])
		d.check(err)
		d.check(f.Close())
	}
	each(t, map[string]event{
		"grows":     {func(d *desk, path string) { overwrite(d, path, os.O_APPEND) }, "it grew"},
		"rewritten": {func(d *desk, path string) { overwrite(d, path, 0) }, "was written to"},
		"rewritten, with its time put back": {func(d *desk, path string) {
			info, err := os.Stat(path)
			d.check(err)
			overwrite(d, path, 0)
			d.check(os.Chtimes(path, time.Time{}, info.ModTime()))
		}, "was written to"},
		"replaced": {func(d *desk, path string) {
			write(d, "new", d.read(path))
			d.check(os.Rename(d.path("new"), path))
		}, "was replaced"},
		"only its mode": {func(d *desk, path string) { d.check(os.Chmod(path, 0o444)) }, ""},
	}, func(d *desk, e event) {
		d.clip(2)
		// The stream is larger than a pipe holds, so pack waits until the change has been made.
		r, w, err := os.Pipe()
		d.check(err)
		c := d.command(packPath, "--preset ultrafast --mux-rate 10M in.mov -")
		c.Stdout = w
		wait := d.start(c)
		d.check(w.Close())
		_, err = r.Read(make([]byte, 1))
		d.check(err)
		e.change(d, d.path("in.mov"))
		_, err = io.Copy(io.Discard, r)
		d.check(err)
		o := wait()
		equal(d, "refused", o.code == 3, e.phrase != "")
		d.contains(o.stderr, e.phrase)
	})
}
