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
func (d *desk) pictureNumbers() (list []int) {
	for _, columns := range d.frames("out.ts", "scale=10:1:flags=area,format=gray", 10) {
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
		uneven      = "asplit[a][b];[a]atrim=end_sample=700[x];[b]atrim=start_sample=700,asetpts=N/SR/TB[y];" +
			"[x][y]concat=v=0:a=1"
		pcm   = "-c:a pcm_s16le"
		edges = "--from 00:00:03:11 --to 00:00:04.238"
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
		"MXF through a pipe":                   {"in.mxf", openGOP + " " + pcm, edges, true, same},
		"Matroska, whose times are coarse":     {"in.mkv", avc + " " + pcm, edges, false, same},
		"Matroska with uneven frames of sound": {"in.mkv", avc + " -af " + uneven + " " + pcm, edges, false, same},
		"Matroska through a pipe":              {"in.mkv", avc + " " + pcm, edges, true, same},
		"a capture whose AC-3 passes through": {"in.ts", openGOP + " -c:a ac3 -b:a 192k",
			"--timecode-start 10:00:00:00 --from 10:00:03:11 --to 127f", false, same},
		"AVI, which is not sought in": {"in.avi", "-c:v mjpeg -q:v 2 " + pcm, edges, false, same},
		"interlaced, to 59.94": {"in.mov", openGOP + " -vf setfield=tff -flags +ilme+ildct " + pcm, edges, false,
			twice(same)},
		"on a farm, at 25 fps": {"in.mov", avc + " " + pcm,
			edges + " --frame-rate 25 --gop 0.2 --farm local --chunk 0.4",
			false, []int{101, 102, 103, 105, 106, 107, 108, 109, 111, 112, 113, 114, 115, 117, 118, 119, 120, 121, 123,
				124, 125, 126}},
	}, func(d *desk, c source) {
		d.ffmpeg(numbered(ntsc, frames), clickTrack(frames*frame), c.options, c.file)
		r := d.packEither(c.pipe, c.file, c.flags)
		equal(d, "pictures", d.pictureNumbers(), c.pictures)
		equal(d, "clicks", d.clicks("out.ts", 0), clicksBetween(first*frame, next*frame))
		near(d, "from", r.Plan.Kept.FromSeconds, first*frame, 1e-6)
		near(d, "to", r.Plan.Kept.ToSeconds, next*frame, 1e-6)
		near(d, "the source's sound", r.Account[1].Source.Seconds, (next-first)*frame, 0.002)
		equal(d, "passes through", r.Plan.Audio[0].Copied, strings.Contains(c.options, "ac3"))
		unasked := slices.DeleteFunc(r.Warnings, func(w string) bool { return strings.Contains(w, "constant rate") })
		equal(d, "warnings", unasked, nil)
	})
}

func TestTrimOfOtherTimeLines(t *testing.T) {
	const film = 1001.0 / 24000
	type source struct {
		make     func(d *desk)
		flags    string
		from, to float64
		pictures []int
	}
	each(t, map[string]source{
		"hard telecine": {
			func(d *desk) {
				d.ffmpeg(numbered("24000/1001", 100), clickTrack(4.17), "-vf telecine -c:v ffv1 -c:a flac in.mkv")
			},
			"--scan telecine --from 00:00:03:03 --to 00:00:03:22 in.mkv", 74 * film, 90 * film, numbersFrom(74, 16),
		},
		"a picture that is held across the start": {
			func(d *desk) {
				d.ffmpeg(numbered("25", 125), clickTrack(5), "-vf select=not(between(n\\,11\\,99)) -fps_mode vfr",
					"-c:v mjpeg -c:a pcm_s16le in.mov")
			},
			"--frame-rate 25 --from 3.88 --to 4.2 in.mov", 3.88, 4.2, []int{10, 10, 10, 100, 101, 102, 103, 104},
		},
		"a folder of frames, to its very end, with a longer audio file": {
			func(d *desk) {
				d.mkdir("frames")
				d.ffmpeg(numbered("25", 75), "frames/%03d.png", clickTrack(5), "-map 1 in.wav")
			},
			"--frame-rate 25 --audio-file in.wav --from 2.4 --to 3 frames", 2.4, 3, numbersFrom(60, 15),
		},
		"a capture whose clock jumps back": {
			func(d *desk) {
				part := d.ffmpeg(numbered("25", 60), clickTrack(2.4), "-c:v mpeg2video -q:v 2",
					"-ac 2 -c:a s302m -strict -2 -f mpegts -")
				write(d, "in.ts", part+part)
			},
			"--from 4.2 in.ts", 1.8, 2.4, numbersFrom(45, 15),
		},
	}, func(d *desk, c source) {
		c.make(d)
		d.pack(c.flags, "out.ts")
		equal(d, "pictures", d.pictureNumbers(), c.pictures)
		equal(d, "clicks", d.clicks("out.ts", 0), clicksBetween(c.from, c.to))
	})
}

func TestTrimOfIMF(t *testing.T) {
	d := newDesk(t)
	pictures := d.imfPackage("-c:v mpeg2video -q:v 2 -bf 2")
	r := d.pack("--from 10:00:01:05 imp out.ts")
	equal(d, "pictures", d.counted(), pictures[30:])
	equal(d, "time codes", r.Plan.Kept.FromTimecode+" "+r.Plan.Kept.ToTimecode, "10:00:01:05 10:00:02:00")
	equal(d, "tones", []int{pitch(d.samples("out.ts", 0, 0)), pitch(d.samples("out.ts", 1, 0))}, []int{200, 1000})
}

func TestTrimJudgesOnlyTheWindow(t *testing.T) {
	d := newDesk(t)
	loudThenQuiet := lavfi("aevalsrc='sin(2*PI*997*t)*if(between(t,3,4),0.02,0.9)':s=48000:d=9")
	d.ffmpeg(numbered("25", 125), loudThenQuiet, "-c:v mpeg2video -g 25 -q:v 2 -sc_threshold 1000000000",
		"-c:a pcm_s16le in.mov")
	d.spoil("in.mov", "v", 2.4, 2.5, 12)
	d.spoil("in.mov", "v", 4.2, 4.3, 12)

	summary := d.run(packPath, "--preset ultrafast --from 3 --to 4 in.mov out.ts").stdout
	d.contains(summary, "from 00:00:03.000 up to 00:00:04.000, of the source's 00:00:05.000|-37.0 LKFS|"+
		"nothing is lost|25 pictures, 1.000 s in, 25 pictures, 1.000 s out")
	equal(d, "warnings", strings.Count(summary, "  warning "), 0)

	const again = "--preset ultrafast in.mov other.ts"
	d.refuse(3, "damaged at 00:00:02.800 of the source|depends on the damaged picture at 00:00:02.4",
		"--from 2.8 --to 4", again)
	d.refuse(3, "damaged at 00:00:04.2|of the source", "--from 3 --to 4.5", again)
	d.refuse(3, "goes on after the picture ends at 00:00:05.000", "--from 4.6", again)
	for flags, phrases := range map[string]string{
		"--from 5":               "--from is at 00:00:05.000|is 00:00:05.000 long",
		"--to 5.04":              "--to is at 00:00:05.040|is 00:00:05.000 long",
		"--from 2 --to 2":        "no picture lies|is 00:00:05.000 long",
		"--from 00:00:01:25":     "does not exist at 25|is 00:00:05.000 long",
		"--from soon":            `"soon" is not a time`,
		"--still --from 1":       "--still does not go with --from",
		"--to 0 --frame-rate 50": "no picture lies",
	} {
		d.refuse(2, phrases, flags, again)
	}
}

func TestTrimBeyondTheEndOfAPipe(t *testing.T) {
	each(t, map[string]string{"--from": "2", "--to": "1.2"}, func(d *desk, time string) {
		in := d.ffmpeg(numbered("25", 25), "-c:v mjpeg -f nut -")
		flag := d.Name()[strings.LastIndex(d.Name(), "/")+1:]
		o := d.feed([]byte(in), packPath, "--preset ultrafast", flag, time, "- out.ts")
		equal(d, "exit code", o.code, 2)
		d.contains(o.stderr, flag+" is at|is 00:00:01.000 long")
		equal(d, "files", d.files(), nil)
	})
}

func TestTrimKeepsCaptionsAndCuesInPlace(t *testing.T) {
	const (
		window = "--from 01:00:04:00 --to 01:00:06:00 --timecode-start 01:00:00:00"
		cues   = "time,duration\n1,1\n01:00:03:20,00:00:00:20\n01:00:05:00,00:00:00:10\n01:00:05:20,5\n"
	)
	type route struct {
		pipe bool
		// first makes the source from in.mxf, with these flags.
		first, flags string
	}
	each(t, map[string]route{
		"ancillary data":       {},
		"a pipe":               {pipe: true},
		"the video, on a farm": {first: "--gop 0.334", flags: "--farm local --chunk 1"},
		"a copy":               {first: "--gop 0.334", flags: "--copy"},
	}, func(d *desk, c route) {
		texts := map[int]string{10: "SLATE", 50: "HELD", 150: "NEXT", 185: "AFTER"}
		d.mxf("in.mxf", captionedMXF{frames: 200, texts: texts})
		write(d, "cues.csv", cues)
		source := "in.mxf"
		if c.first != "" {
			d.pack(c.first, source, "in.ts")
			source = "in.ts"
		}
		r := d.packEither(c.pipe, source, window, "--cues cues.csv", c.flags)
		pictures := d.captions("out.ts")
		equal(d, "line 21", said(pictures)[0], slices.Concat(slices.Concat(popOn("HELD"), popOn("NEXT"))...))
		equal(d, "the caption's place", said(pictures[30:])[0], slices.Concat(popOn("NEXT")...))
		equal(d, "before its place", said(pictures[20:30])[0], nil)
		equal(d, "splices", d.spliced("out.ts"), []int{0, 10, 30, 40, 50})
		d.noted(r, "left out the captions|left out the cue on line 2|line 3 of the cue list starts 0.334 s before|"+
			"line 5 of the cue list ends 4.666 s after")
	})
}

func TestTrimOfAnMXFThatIsCutShort(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(numbered("25", 200), "-c:v mpeg2video -q:v 2 -bf 2 in.mxf")
	d.halve("in.mxf") // its index goes too
	d.pack("--from 2.4 --to 2.8 in.mxf out.ts")
	equal(d, "pictures", d.pictureNumbers(), numbersFrom(60, 10))
	d.refuse(3, "cut short|before --from", "--from 6 --to 7 in.mxf other.ts")
}
