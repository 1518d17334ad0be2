//go:build cgo && slurm && bench

package test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"
)

// cost is the wall time and the peak resident memory of one run.
type cost struct{ seconds, megabytes float64 }

// time has GNU time take the peak, since a child of this process would start with this process's own.
func (d *desk) time(command []string) cost {
	d.Helper()
	begin := time.Now()
	d.run("/usr/bin/time", "-o peak -f %M", command)
	return cost{time.Since(begin).Seconds(), number(strings.TrimSpace(string(d.read("peak")))) * 1024 / 1e6}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// compare runs two commands in turn, and prints their medians and the median of their ratios.
func (d *desk) compare(label string, runs int, ours, peer []string) {
	d.Helper()
	var columns [6][]float64
	for range runs {
		a, b := d.time(ours), d.time(peer)
		for i, v := range []float64{a.seconds, b.seconds, a.seconds / b.seconds, a.megabytes, b.megabytes, a.megabytes / b.megabytes} {
			columns[i] = append(columns[i], v)
		}
	}
	row := []any{label}
	for _, c := range columns {
		row = append(row, median(c))
	}
	fmt.Printf("| %s | %.3f s | %.3f s | %.2f | %.0f MB | %.0f MB | %.2f |\n", row...)
}

// footage is the path of one of the real clips.
func (d *desk) footage(name string) []string {
	folder, err := exec.Command("../scripts/footage").Output()
	d.check(err)
	return []string{filepath.Join(strings.TrimSpace(string(folder)), name)}
}

// master makes ProRes and PCM of the real footage, looped to this length, with every frame kept.
func (d *desk) master(name, size string, seconds int) {
	d.ffmpeg("-stream_loop -1 -i", d.footage("cockatoo.mp4"), "-t", seconds, "-vf settb=1/30,setpts=N,scale="+size, "-r 30 -pix_fmt yuv422p10 -c:v prores -profile:v 1 -c:a pcm_s16le -ar 48000 -ac 2", bt709, name)
}

func quietly(args ...any) []string    { return words(packPath, "-q --force", words(args...)) }
func withFFmpeg(args ...any) []string { return words("ffmpeg -nostdin -v error -y", words(args...)) }

// coded makes an MP4 of HEVC and AC-3 that fills 3.75 Mbit/s.
func (d *desk) coded(name string, minutes int) {
	if !d.exists("loop.265") {
		d.master("in.mov", "1280:720", 10)
		d.pack("--mux-rate 3.6M --bit-depth 8 in.mov loop.ts")
		d.run(packPath, "extract loop.ts loop.265")
	}
	write(d, "all.265", bytes.Repeat(d.read("loop.265"), 6*minutes))
	d.run(packPath, "--copy --force all.265 all.ts")
	d.ffmpeg("-i all.ts", tone(440, 60*float64(minutes)), "-c:v copy -c:a ac3 -ac 2 -b:a 192k", name)
	d.run("rm", "all.265 all.ts")
}

func init() { profileGuidance = "auto" }

const copyFlags = "--copy --mux-rate 3.75M"

func benchCopy(d *desk) {
	d.coded("in.mp4", 10)
	d.compare("Copy", 11, quietly(copyFlags, "in.mp4 out.ts"), withFFmpeg("-i in.mp4 -c copy -muxrate 3750000 peer.ts"))
	d.compare("Copy with no rate given", 5, quietly("--copy in.mp4 free.ts"), withFFmpeg("-i in.mp4 -c copy -muxrate 3750000 peer.ts"))
	d.compare("The copy's MD5 alone", 5, words("md5sum out.ts"), withFFmpeg("-i in.mp4 -c copy -muxrate 3750000 peer.ts"))
	verify := words(packPath, "verify -q out.ts")
	d.compare("Verify, against FFmpeg", 11, verify, withFFmpeg("-i out.ts -c copy -f null -"))
	d.compare("Verify, against tsreport", 11, verify, words("tsreport -b out.ts"))
}

func benchLength(d *desk) {
	d.coded("short.mp4", 10)
	d.coded("long.mp4", 100)
	d.compare("Copy from MP4, 100 against 10 min", 3, quietly(copyFlags, "long.mp4 long.ts"), quietly(copyFlags, "short.mp4 short.ts"))
	d.compare("Copy from TS, 100 against 10 min", 3, quietly(copyFlags, "long.ts out.ts"), quietly(copyFlags, "short.ts out.ts"))
	d.compare("Verify, 100 against 10 min", 3, words(packPath, "verify -q long.ts"), words(packPath, "verify -q short.ts"))
	d.master("short.mov", "320:180", 10)
	d.master("long.mov", "320:180", 100)
	d.compare("Transcode, 100 against 10 s", 1, quietly("--preset ultrafast long.mov out.ts"), quietly("--preset ultrafast short.mov out.ts"))
}

func benchSlurm(d *desk) {
	startCluster(d, site{pinned: true})
	d.master("in.mov", "320:180", 60)
	d.compare("Slurm, one node against two", 1, quietly(onSlurm, "--chunk 15s --slurm-option=--exclude=n2 in.mov out.ts"), quietly(onSlurm, "--chunk 15s in.mov out.ts"))
}

// benchParts times each part of a farm's work on UHD with 5.1 audio, for the projection in the docs.
func benchParts(d *desk) {
	d.master("uhd.mov", "3840:2160", 1)
	fmt.Printf("encoding 1 s of UHD on two cores: %.1f s\n", d.time(quietly("uhd.mov out.ts")).seconds)
	// What follows the encoder depends on the bytes and the audio, not on the picture size.
	d.ffmpeg(lavfi("color=gray:s=320x180:r=30:d=60,%s", noise), lavfi("anoisesrc=r=48000:d=60:a=0.1"), "-ac 6 -c:v mjpeg -q:v 2 -c:a pcm_s24le in.mov")
	plan := d.time(words(packPath, "farm plan --work-dir w --preset ultrafast --video-rate 17M in.mov joined.ts"))
	d.run(packPath, "farm task --work-dir w 0")
	join := d.time(words(packPath, "farm join --work-dir w"))
	fmt.Printf("60 s in %.0f MB: plan %.2f s, join %.2f s\n", float64(len(d.read("joined.ts")))/1e6, plan.seconds, join.seconds)
}

// TestBench prints figures, and fails only if a command does.
func TestBench(t *testing.T) {
	for _, row := range []struct {
		name string
		run  func(*desk)
	}{
		{"transcode", benchTranscode},
		{"share", benchShare}, {"programs", benchPrograms}, {"ladder", benchLadder},
		{"copy", benchCopy}, {"length", benchLength}, {"slurm", benchSlurm}, {"parts", benchParts},
	} {
		t.Run(row.name, func(t *testing.T) {
			dir, err := os.MkdirTemp("/dev/shm", "pack-bench-")
			d := &desk{T: t, dir: dir}
			d.check(err)
			t.Cleanup(func() { _ = os.RemoveAll(dir) })
			row.run(d)
		})
	}
}
