//go:build cgo

package test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pack/job"
)

const (
	// A click lasts one sample. They are a prime number of samples apart, so no shift by whole frames hides.
	clickSpacing = 12007
	firstClick   = 5000

	ntsc = "30000/1001"
)

// numbered is pictures that show their number in ten black or white columns.
func numbered(rate string, frames int) string {
	return lavfi("color=s=10x2:r=%s,format=gray,geq='32+192*mod(floor(N/pow(2,X)),2)',trim=end_frame=%d,"+
		"scale=160:64:flags=neighbor,format=yuv420p,setsar=1", rate, frames)
}

func clickTrack(seconds float64) string {
	return lavfi("aevalsrc='0.9*eq(mod(n,%d),%d)':s=48000:d=%g", clickSpacing, firstClick, seconds)
}

// pictureNumbers reads those of numbered back.
func (d *desk) pictureNumbers(file string) (list []int) {
	for _, columns := range d.frames(file, "scale=10:1:flags=area,format=gray", 10) {
		n := 0
		for bit, level := range columns {
			if level > 128 {
				n |= 1 << bit
			}
		}
		list = append(list, n)
	}
	return list
}

// clicks gives the sample of each click, counted from the first picture.
func (d *desk) clicks(file string, track int) (list []int) {
	start := number(d.probe(file, fmt.Sprint("a:", track), "stream=start_pts")[0]) -
		number(d.probe(file, "v:0", "stream=start_pts")[0])
	samples := d.samples(file, track, 0)
	for i, v := range samples {
		if v > 0.1 && v == slices.Max(samples[max(i-50, 0):min(i+50, len(samples))]) {
			list = append(list, i+int(math.Round(start*48000/90000)))
		}
	}
	return list
}

// clicksBetween is what clicks should give for this part of clickTrack.
func clicksBetween(from, to float64) (list []int) {
	first, end := int(math.Round(from*48000)), int(math.Round(to*48000))
	for at := firstClick; at < end; at += clickSpacing {
		if at >= first {
			list = append(list, at-first)
		}
	}
	return list
}

func (d *desk) packEither(pipe bool, file string, flags ...any) job.Result {
	d.Helper()
	if pipe {
		return d.packPipe(file, words(flags...), "- out.ts")
	}
	return d.pack(words(flags...), file, "out.ts")
}

func TestTrimIsExact(t *testing.T) {
	const (
		frames      = 150
		first, next = 101, 127 // of the source's frames, at 29.97
		frame       = 1001.0 / 30000
		openGOP     = "-c:v mpeg2video -q:v 2 -g 15 -bf 2"
		avc         = "-c:v libx264 -preset ultrafast -bf 2 -g 70"
		pcm         = "-c:a pcm_s16le"
		edges       = "--from 00:00:03:11 --to 00:00:04.238"
	)
	same := numbersFrom(first, next-first)
	type source struct {
		file, options, flags string
		pipe                 bool
		pictures             []int
	}
	twice := func(numbers []int) (list []int) {
		for _, n := range numbers {
			list = append(list, n, n)
		}
		return list
	}
	each(t, map[string]source{
		"MOV with AAC and long GOPs": {"in.mov", avc + " -c:a aac -b:a 256k", edges, false, same},
		"MXF with open GOPs, by drop-frame time code": {"in.mxf", openGOP + " -timecode 00:00:58;00 " + pcm,
			"--from 00:01:01;13 --to 00:01:02;09", false, same},
		"MXF through a pipe":               {"in.mxf", openGOP + " " + pcm, edges, true, same},
		"Matroska, whose times are coarse": {"in.mkv", avc + " " + pcm, edges, false, same},
		"Matroska through a pipe":          {"in.mkv", avc + " " + pcm, edges, true, same},
		"a capture whose AC-3 passes through": {"in.ts", openGOP + " -c:a ac3 -b:a 192k",
			"--timecode-start 10:00:00:00 --from 10:00:03:11 --to 127f", false, same},
		"AVI, which is not sought in": {"in.avi", "-c:v mjpeg -q:v 2 " + pcm, edges, false, same},
		"interlaced, to 59.94": {"in.mov", openGOP + " -vf setfield=tff -flags +ilme+ildct " + pcm, edges, false,
			twice(same)},
		"on a farm, at 25 fps": {"in.mov", avc + " " + pcm, edges + " --frame-rate 25 --gop 0.2 --farm local --chunk 0.4",
			false, []int{101, 102, 103, 105, 106, 107, 108, 109, 111, 112, 113, 114, 115, 117, 118, 119, 120, 121, 123,
				124, 125, 126}},
	}, func(d *desk, c source) {
		d.ffmpeg(numbered(ntsc, frames), clickTrack(frames*frame), c.options, c.file)
		r := d.packEither(c.pipe, c.file, c.flags)
		equal(d, "pictures", d.pictureNumbers("out.ts"), c.pictures)
		equal(d, "clicks", d.clicks("out.ts", 0), clicksBetween(first*frame, next*frame))
		near(d, "from", r.Plan.Kept.FromSeconds, first*frame, 1e-6)
		near(d, "to", r.Plan.Kept.ToSeconds, next*frame, 1e-6)
		near(d, "the source's sound", r.Account[1].Source.Seconds, (next-first)*frame, 0.002)
		equal(d, "passes through", r.Plan.Audio[0].Copied, strings.Contains(c.options, "ac3"))
		unasked := slices.DeleteFunc(r.Warnings, func(w string) bool { return strings.Contains(w, "constant rate") })
		equal(d, "warnings", unasked, nil)
	})
}
