//go:build cgo

package test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"pack/farm"
	"pack/internal/long"
)

func (d *desk) status(dir string) farm.Status {
	return decodeJSON[farm.Status](d, d.run(packPath, "farm status --json --work-dir", []string{dir}).stdout)
}

// chunks gives the time at which each finished chunk was written.
func (d *desk) chunks(dir string) map[string]time.Time {
	times := map[string]time.Time{}
	entries, _ := os.ReadDir(d.path(dir + "/chunks"))
	for _, e := range entries {
		if info, err := e.Info(); err == nil && filepath.Ext(e.Name()) == ".chunk" {
			times[e.Name()] = info.ModTime()
		}
	}
	return times
}

// counter is a 25 fps input whose pictures show their number as eight black or white bars.
func counter(pictures int) string {
	return lavfi("color=s=8x2:r=25,trim=end_frame=%d,format=gray,geq='255*mod(floor(N/pow(2,X)),2)',scale=256x64:flags=neighbor,setsar=1", pictures)
}

func (d *desk) numbers(file string) (list []int) {
	for _, bars := range d.frames(file, "scale=8:1:flags=area,format=gray", 8) {
		n := 0
		for i, v := range bars {
			n |= int(v>>7) << i
		}
		list = append(list, n)
	}
	return list
}

func TestLongChunksHaveEveryPictureOnce(t *testing.T) {
	long.Only(t)
	each(t, map[string]string{
		"b pictures":     x264 + " -g 60 -bf 3 -x264-params b-adapt=0:scenecut=0 -f mp4",
		"open AVC":       x264 + " -g 33 -bf 3 -x264-params b-adapt=0:scenecut=0:open-gop=1 -f matroska",
		"open HEVC":      "-pix_fmt yuv420p " + x265 + ":keyint=33:scenecut=0 -f mpegts",
		"open MPEG-2":    "-c:v mpeg2video -q:v 2 -g 15 -bf 2 -f mxf",
		"variable rate":  "-vf select='gt(mod(n,7),2)*not(between(n,95,130))' -fps_mode vfr " + x264 + " -f mp4",
		"interlaced":     "-vf format=yuv420p,tinterlace=interleave_top,setpts=N/25/TB -r 25 -c:v mpeg2video -q:v 2 -bf 2 -flags +ildct -top 1 -f mpegts",
		"without a seek": x264 + " -bf 2 -f avi",
	}, func(d *desk, format string) {
		d.ffmpeg(counter(250), format, "in")
		whole, parts := d.pack("in whole.ts"), d.pack("--farm local --chunk 2s in parts.ts")
		equal(d, "pictures", d.numbers("parts.ts"), d.numbers("whole.ts"))
		equal(d, "SHRAPs", d.keyFrames("parts.ts"), d.keyFrames("whole.ts"))
		equal(d, "notes", parts.Notes, whole.Notes)
		if equal(d, "files", d.files(), []string{"in", "parts.ts", "whole.ts"}); len(whole.Notes) == 0 {
			equal(d, "numbers", d.numbers("parts.ts"), upTo(0, 250))
		}
	})
}

func TestJoinsKeepSync(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(flashes(8, 1.96, 4, 6.04), x264, "-c:a aac in.mp4")
	d.pack("--farm local --chunk 2s in.mp4 out.ts")
	d.inSync("out.ts", 1.96, 4, 6.04)
}

func TestLongJoinsKeepQuality(t *testing.T) {
	long.Only(t)
	d := newDesk(t)
	d.ffmpeg("-i", d.cockatoo(), "-vf scale=320:180,settb=1/25,setpts=N -r 25 -an -pix_fmt yuv420p in.y4m")
	d.pack("--video-rate 150k in.y4m whole.ts")
	d.pack("--video-rate 150k --farm local --chunk 4s in.y4m parts.ts")
	whole, parts := d.errorsAgainst("whole.ts", "in.y4m"), d.errorsAgainst("parts.ts", "in.y4m")
	near(d, "PSNR", psnr(parts), psnr(whole), 0.1)
	for _, at := range []int{75, 100, 175, 200} {
		near(d, fmt.Sprint("PSNR of the second from picture ", at), psnr(parts[at:at+25]), psnr(whole[at:at+25]), 0.5)
	}
}

func TestLongNoiseAcrossJoins(t *testing.T) {
	long.Only(t)
	each(t, map[string][2]string{"steady": {"1", "400k"}, "in bursts": {"between(mod(t,2),0,0.3)+gte(mod(t,2),1.6)", "400k"}, "too hard at first": {"gte(t,1.5)", "90k"}},
		func(d *desk, c [2]string) {
			d.ffmpeg(lavfi("color=gray:s=320x180:r=25:d=8,%s:enable='%s'", noise, c[0]), "in.y4m")
			d.Log(d.pack("--farm local --chunk 2s --video-rate", c[1], "in.y4m out.ts").Notes)
			equal(d, "pictures", len(d.hashes("out.ts")), 200)
		})
}

// The second chunk comes from a job at ten times the rate, as if its encoder had overshot.
func TestLongChunkThatDoesNotFitIsEncodedAgain(t *testing.T) {
	long.Only(t)
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=320x180:r=25:d=6,noise=alls=20:allf=t"), "in.y4m")
	d.pack("--farm local --chunk 2s --video-rate 3M --work-dir large in.y4m large.ts")
	d.pack("--farm local --chunk 2s --video-rate 300k --work-dir w in.y4m out.ts")
	header, _, _ := bytes.Cut(d.read("w/chunks/000001.chunk"), []byte("\n"))
	_, body, _ := bytes.Cut(d.read("large/chunks/000001.chunk"), []byte("\n"))
	chunk := slices.Concat(header, []byte("\n"), body[:len(body)-sha256.Size])
	sum := sha256.Sum256(chunk)
	write(d, "w/chunks/000001.chunk", append(chunk, sum[:]...))
	d.contains(d.run(packPath, "farm join --force --work-dir w").stdout, "out.ts: pass|encoded chunks [1] again")
	equal(d, "pictures", len(d.hashes("out.ts")), 150)
}

func TestTasksUnderAnyScheduler(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(counter(100), x264, "in.mp4")
	const plan = "farm plan --work-dir w --chunk 1s --preset ultrafast in.mp4 out.ts"
	d.contains(d.run(packPath, plan).stdout, "4 chunks")
	d.refuse(2, "there is no task", "farm task --work-dir w 4")
	d.refuse(2, "SLURM_ARRAY_TASK_ID", "farm task --work-dir w")
	d.refuse(2, "holds no job", "farm task --work-dir nowhere 0")

	first, second := d.start(d.command(packPath, "farm task --work-dir w 0")), d.start(d.command(packPath, "farm task --work-dir w 0"))
	equal(d, "two tasks at once", []int{first().code, second().code}, []int{0, 0})
	d.contains(d.run(packPath, "farm status --work-dir w").stdout, "done      1 of 4 chunks: 0|waiting   3 of 4 chunks: 1-3")
	d.refuse(4, "for 1-3", "farm join --work-dir w")
	for i, variable := range []string{"SLURM_ARRAY_TASK_ID", "JOB_COMPLETION_INDEX", "AWS_BATCH_JOB_ARRAY_INDEX"} {
		c := d.command(packPath, "farm task --work-dir", []string{d.path("w")})
		c.Dir, c.Env = "/", append(c.Env, fmt.Sprint(variable, "=", i+1))
		d.contains(d.start(c)().stderr, fmt.Sprintf("chunk %d is done", i+1))
	}
	d.contains(d.run(packPath, "farm task --work-dir w 2").stderr, "done already")

	// A damaged chunk, and one in the wrong place, are found and made again.
	damaged := d.read("w/chunks/000002.chunk")
	damaged[len(damaged)/2] ^= 1
	for _, content := range [][]byte{damaged, d.read("w/chunks/000001.chunk")} {
		write(d, "w/chunks/000002.chunk", content)
		d.refuse(4, "chunk 2 is missing, damaged", "farm join --work-dir w")
		d.run(packPath, "farm task --work-dir w 2")
	}
	d.contains(d.run(packPath, "farm join --work-dir w").stdout, "out.ts: pass")
	equal(d, "pictures", d.numbers("out.ts"), upTo(0, 100))
	equal(d, "join", d.status("w").Join, farm.Done)

	d.refuse(2, "another job|--gop", plan, "--force --gop 2s")
	d.check(os.Chtimes(d.path("in.mp4"), time.Now(), time.Now()))
	d.run(packPath, plan, "--force")
	d.ffmpeg(counter(100), "-vf negate", x264, "in.mp4")
	d.check(os.Remove(d.path("w/chunks/000003.chunk")))
	d.refuse(2, "another job|has changed", plan, "--force")
	d.refuse(3, "has changed", "farm task --work-dir w 3")
	d.refuse(3, "has changed", "farm join --force --work-dir w")
	d.contains(d.run(packPath, "farm status --work-dir w").stdout, "failed    chunk 3 on |exit 3")
}

func TestLongLocalFarmResumesAfterKill(t *testing.T) {
	long.Only(t)
	d := newDesk(t)
	d.ffmpeg(counter(250), "-s 512x288", x264, "in.mp4")
	const command = "--farm local --work-dir w --chunk 1s in.mp4 out.ts"
	c := d.command(packPath, "--preset ultrafast", command)
	wait := d.start(c)
	d.waitFor("three chunks", func() bool { return len(d.chunks("w")) >= 3 })
	d.check(c.Process.Kill())
	wait()
	before := d.chunks("w")
	if equal(d, "files", d.files(), []string{"in.mp4", "w"}); len(before) == 10 {
		d.Fatal("the kill came too late")
	}
	d.pack(command)
	equal(d, "pictures", d.numbers("out.ts"), upTo(0, 250))
	for name, written := range before {
		equal(d, "time of "+name, d.chunks("w")[name], written)
	}
}
