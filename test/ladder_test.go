//go:build cgo

package test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pack/internal/long"
	"pack/job"
)

// ladder makes a set at the fastest preset, and fails unless it passes with no finding.
func (d *desk) ladder(args ...any) job.LadderResult {
	d.Helper()
	return d.passedLadder(d.run(packPath, "ladder --json --preset ultrafast", words(args...)))
}

func (d *desk) passedLadder(o outcome) job.LadderResult {
	d.Helper()
	r := decodeJSON[job.LadderResult](d, o.stdout)
	if r.Verdict != "pass" || len(r.Alignment.Findings) > 0 {
		d.Fatalf("%s: %+v %s", r.Verdict, r.Alignment, o.stderr)
	}
	for _, rung := range r.Rungs {
		if len(rung.Findings) > 0 {
			d.Fatalf("%s: %+v", rung.File, rung.Findings)
		}
	}
	return r
}

func (d *desk) filesIn(folder string) (names []string) {
	entries, err := os.ReadDir(d.path(folder))
	d.check(err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

// numberedPictures gives pictures whose brightness is their number, up to 50 and round again, with sound.
func numberedPictures(rate string, pictures int) string {
	return lavfi("color=s=192x108:r=%s,trim=end_frame=%d,geq=lum='20+4*mod(N,50)':cb=128:cr=128", rate, pictures) +
		" " + lavfi("sine=r=48000,atrim=end=0.02") + " " + x264 + " -qp 0 -c:a pcm_s16le"
}

// brightnessNumbers reads the numbers that numberedPictures has given.
func (d *desk) brightnessNumbers(file string) (numbers []int) {
	for _, picture := range d.frames(file, "format=yuv420p,crop=2:2", 6) {
		numbers = append(numbers, int(math.Round((float64(picture[0])-20)/4)))
	}
	return numbers
}

func countUpTo(first, end, step int) (numbers []int) {
	for n := first; n < end; n += step {
		numbers = append(numbers, n%50)
	}
	return numbers
}

// stampsOf lists the PTS of the packets of one stream that have an EBP, and of those that are key frames.
func (d *desk) stampsOf(file, stream string) (marked, key []int) {
	data := d.read(file)
	for _, row := range d.probe(file, stream, "packet=pos,pts,flags") {
		fields := strings.Fields(row)
		pts := int(number(fields[1]))
		if hasEBP(data[int(number(fields[0])):]) {
			marked = append(marked, pts)
		}
		if fields[2][0] == 'K' {
			key = append(key, pts)
		}
	}
	return marked, key
}

func hasEBP(packet []byte) bool {
	const adaptationField = 0x20
	return packet[3]&adaptationField != 0 && bytes.Contains(packet[5:5+packet[4]], []byte("\xDF\x05EBP0"))
}

// audioFollows fails unless the audio's boundaries are its first frames at or after these times.
func (d *desk) audioFollows(file string, boundaries []int) {
	d.Helper()
	marked, frames := d.stampsOf(file, "a:0")
	var want []int
	for _, boundary := range boundaries {
		if i, _ := slices.BinarySearch(frames, boundary); i < len(frames) {
			want = append(want, frames[i])
		}
	}
	equal(d, "audio boundaries of "+file, marked, slices.Compact(want))
}

// agree fails unless every rung has the first one's key frames, boundaries and audio. It returns the boundaries.
func (d *desk) agree(r job.LadderResult) []int {
	d.Helper()
	audio := func(file string) string { return d.ffmpeg("-copyts -i", file, "-map 0:a -c copy -f framemd5 -") }
	first := r.Rungs[0].File
	boundaries, keys := d.stampsOf(first, "v")
	sound := audio(first)
	d.audioFollows(first, boundaries)
	for _, rung := range r.Rungs[1:] {
		ownBoundaries, ownKeys := d.stampsOf(rung.File, "v")
		equal(d, "boundaries of "+rung.File, ownBoundaries, boundaries)
		equal(d, "key frames of "+rung.File, ownKeys, keys)
		equal(d, "audio of "+rung.File, audio(rung.File), sound)
	}
	return boundaries
}

func packetPID(packet []byte) int { return int(packet[1]&0x1F)<<8 | int(packet[2]) }

// alternate takes the segments of two streams in turn, as a segmenter would cut them: the video and the audio each
// at their own EBPs, and the rest with the video. It numbers the continuity counters again.
func alternate(streams [2][]byte) []byte {
	const videoPID, audioPID = 481, 482
	segments := map[int][]byte{}
	for turn, stream := range streams {
		passed := map[int]int{}
		for packet := range slices.Chunk(stream, 188) {
			pid := packetPID(packet)
			if hasEBP(packet) {
				passed[pid]++
			}
			if pid != audioPID {
				pid = videoPID
			}
			if segment := max(passed[pid]-1, 0); segment%2 == turn {
				segments[segment] = append(segments[segment], packet...)
			}
		}
	}
	var out []byte
	for segment := range len(segments) {
		out = append(out, segments[segment]...)
	}
	counters := map[int]byte{}
	for packet := range slices.Chunk(out, 188) {
		const payload = 0x10
		if packet[3]&payload != 0 {
			counters[packetPID(packet)]++
		}
		packet[3] = packet[3]&0xF0 | counters[packetPID(packet)]&0x0F
	}
	return out
}

// shown is a decoded picture or audio frame.
type shown struct {
	PTS  int
	Hash string
}

// deeperReordering is the warning of FFmpeg's command, and not of its decoder, where a stream comes to reorder more
// than it did at first. A slower rung must reorder less.
var deeperReordering = regexp.MustCompile(`.*video_delay is larger in decoder.*\nIf you want.*\n( *Last message.*\n)*`)

// play decodes the video and the audio at their own sizes and times, and fails on any other message from FFmpeg.
func (d *desk) play(file string) (streams [2][]shown) {
	d.Helper()
	o := d.run("ffmpeg", "-nostdin -v warning -copyts -i", file, "-map 0:v -map 0:a -autoscale 0 -fps_mode passthrough",
		"-enc_time_base:v 1/90000 -hash adler32 -f framehash -")
	if said := deeperReordering.ReplaceAllString(o.stderr, ""); said != "" {
		d.Errorf("FFmpeg said of %s: %s", file, said)
	}
	for line := range strings.Lines(o.stdout) {
		if fields := strings.Fields(strings.ReplaceAll(line, ",", "")); line[0] != '#' {
			index := int(number(fields[0]))
			streams[index] = append(streams[index], shown{int(number(fields[2])), fields[5]})
		}
	}
	return streams
}

// cutsCleanly changes from each rung to each other at every boundary.
func (d *desk) cutsCleanly(r job.LadderResult, boundaries []int) {
	d.Helper()
	played := map[string][2][]shown{}
	for _, rung := range r.Rungs {
		played[rung.File] = d.play(rung.File)
	}
	for a := range played {
		for b := range played {
			if a == b {
				continue
			}
			var want []shown
			for turn, file := range []string{a, b} {
				for _, picture := range played[file][0] {
					if passed, _ := slices.BinarySearch(boundaries, picture.PTS+1); (passed-1)%2 == turn {
						want = append(want, picture)
					}
				}
			}
			slices.SortFunc(want, func(x, y shown) int { return x.PTS - y.PTS })
			write(d, "cut.ts", alternate([2][]byte{d.read(a), d.read(b)}))
			equal(d, a+" cut with "+b, d.play("cut.ts"), [2][]shown{want, played[a][1]})
			latest := math.Inf(-1)
			for _, dts := range d.probe("cut.ts", "v", "packet=dts") {
				if number(dts) <= latest {
					d.Errorf("%s cut with %s: DTS %s follows %.0f", a, b, dts, latest)
				}
				latest = number(dts)
			}
		}
	}
}

func TestLadder(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=192x108:r=60000/1001,trim=end_frame=151"), tone(440, 2.5), x264, "in.mov")
	write(d, "cues.csv", "time\n1.385\n") // picture 83
	r := d.ladder("--ebp 1s --cues cues.csv --report out/set.html",
		"--rung 192x108@400k --rung 128x72@0,2M@29.97 in.mov out")
	equal(d, "files", d.filesIn("out"), []string{
		"128x72_200k.ts", "192x108_400k.ts", "set.html", "set_128x72_200k.html", "set_192x108_400k.html",
	})
	d.contains(strings.Join(r.Notes, "\n"), "moved cues to pictures that the rungs of a lower frame rate have too")
	for i, want := range []string{"192 108 151 [84]", "128 72 76 [42]"} {
		rung := r.Rungs[i]
		size := d.probe(rung.File, "v", "stream=width,height")[0]
		equal(d, rung.File, fmt.Sprint(size, " ", rung.Account[0].Output.Units, " ", d.spliced(rung.File)), want)
	}
	boundaries := d.agree(r)
	equal(d, "boundaries", boundaries, []int{180000, 270090, 306126, 360180})
	d.cutsCleanly(r, boundaries)
}

func TestLongLadderCuts(t *testing.T) {
	long.Only(t)
	const three = "--rung 192x108@400k,128x72@200k@25,112x64@150k@12.5"
	each(t, map[string]string{
		"a half and a quarter": three,
		"a half and a third":   "--rung 192x108@400k,128x72@200k@25,128x72@200k@50/3",
		"one size":             "--rung 192x108@400k,192x108@200k",
		"no pyramid":           three + " --x265-params b-pyramid=0",
		"low delay":            three + " --low-delay --buffer 500ms",
		"a slower preset":      three + " --preset medium --audio-codec aac",
	}, func(d *desk, flags string) {
		// The scene changes between two boundaries.
		d.ffmpeg(lavfi("testsrc2=s=192x108:r=50,trim=end_frame=163,negate=enable='gte(n,71)'"), tone(440, 3.2),
			x264, "in.mov")
		r := d.ladder("--ebp 1s", flags, "in.mov out")
		boundaries := d.agree(r)
		equal(d, "boundaries", len(boundaries), 4)
		d.cutsCleanly(r, boundaries)
	})
}

func TestLongLadderPictures(t *testing.T) {
	long.Only(t)
	type title struct {
		pictures   int
		flags      string
		first, end int
	}
	each(t, map[string]title{
		"one picture":      {1, "", 0, 1},
		"three pictures":   {3, "", 0, 3},
		"an odd GOP":       {77, "--ebp 1s", 0, 77},
		"trimmed":          {77, "--from 0.28 --to 2.04", 7, 51},
		"in chunks":        {131, "--farm local --chunk 1s", 0, 131},
		"trimmed, chunked": {131, "--farm local --chunk 1s --from 0.28 --to 4.48", 7, 112},
	}, func(d *desk, c title) {
		d.ffmpeg(numberedPictures("25", c.pictures), "in.mov")
		r := d.ladder(c.flags, "--rung 192x108@400k,128x72@300k@12.5,128x72@200k@6.25 in.mov out")
		d.agree(r)
		for i, step := range []int{1, 2, 4} {
			equal(d, r.Rungs[i].File, d.brightnessNumbers(r.Rungs[i].File), countUpTo(c.first, c.end, step))
		}
	})
}

func TestLadderFromAPipe(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(flashes(3, 0.8, 2.4), x264, "-c:a pcm_s16le in.mkv")
	r := d.passedLadder(d.feed(d.read("in.mkv"), packPath,
		"ladder --json --preset ultrafast --from 0.4 --rung 192x108@300k,128x72@200k@12.5 - out"))
	for _, rung := range r.Rungs {
		d.inSync(rung.File, 0.4, 2)
	}
}

func TestLongLadderCaptions(t *testing.T) {
	long.Only(t)
	each(t, map[string]string{"whole": "", "in chunks": "--farm local --chunk 1s"}, func(d *desk, flags string) {
		raw := d.ffmpeg(lavfi("testsrc2=s=192x108:r=30000/1001:d=3"), x264, "-f h264 -")
		write(d, "in.raw", withCaptions([]byte(raw), false, 20))
		r := d.ladder(flags, "--frame-rate 59.94 --rung 192x108@400k,128x72@200k@29.97 in.raw out")
		source := said(d.captions("in.raw"))
		equal(d, "bytes in the source", len(source[0]), 100)
		for i, ccCount := range []int{10, 20} {
			pictures := d.captions(r.Rungs[i].File)
			equal(d, "captions", said(pictures), source)
			d.countsAre(pictures, ccCount)
		}
		d.refuse(2, "rung 128x72_200k|captions need at least 20",
			"ladder --rung 192x108@400k,128x72@200k@14.985 in.raw slow")
	})
}

// Only the pictures that a half-rate rung leaves out have captions here, the last of the title among them.
func TestLadderKeepsTheCaptionsOfPicturesLeftOut(t *testing.T) {
	d := newDesk(t)
	raw := []byte(d.ffmpeg(lavfi("testsrc2=s=192x108:r=60:d=0.5"), x264, "-bf 0 -f h264 -"))
	raw = withCaptions(raw, false, 10)
	for n := byte(0); n < 30; n += 2 {
		raw = bytes.Replace(raw, []byte{0xFC, 0xC1, 0x21 + n}, []byte{0xFA, 0, 0}, 1)
		raw = bytes.Replace(raw, []byte{0xFF, 0x02, 0x21, 0xFE, 0x21 + n, 0x01}, []byte{0xFA, 0, 0, 0xFA, 0, 0}, 1)
	}
	write(d, "in.raw", raw)
	r := d.ladder("--rung 192x108@400k,128x72@200k@30 in.raw out")
	source := said(d.captions("in.raw"))
	equal(d, "bytes in the source", len(source[0]), 30)
	equal(d, "captions", said(d.captions(r.Rungs[1].File)), source)
}

func TestLongLadderSources(t *testing.T) {
	long.Only(t)
	type source struct {
		make  func(*desk)
		flags string
		// formats has each rung's size, sample aspect, pixel format, transfer and number of pictures.
		formats []string
	}
	const sound = "-c:a ac3 -f mpegts in"
	each(t, map[string]source{
		"interlaced": {
			func(d *desk) {
				d.ffmpeg(lavfi("testsrc2=s=256x144:r=50:d=2,interlace"), tone(440, 2), x264, "-flags +ildct", sound)
			},
			"", []string{"256 144 1:1 yuv420p <nil> 100", "192 108 1:1 yuv420p <nil> 50"},
		},
		"HDR": {
			func(d *desk) { d.ffmpeg(pattern(1), tone(440, 1), hdr10, sound) },
			"--rung 192x108@300k,128x72@200k",
			[]string{"192 108 1:1 yuv420p10le smpte2084 25", "128 72 1:1 yuv420p10le smpte2084 25"},
		},
		"anamorphic": {
			func(d *desk) { d.ffmpeg(pattern(1), tone(440, 1), "-s 144x144 -aspect 16:9", x264, sound) },
			"--rung 144x144@300k,128x72@200k",
			[]string{"144 144 16:9 yuv420p <nil> 25", "128 72 1:1 yuv420p <nil> 25"},
		},
		"the size changes": {
			func(d *desk) {
				first := d.ffmpeg(pattern(1), tone(440, 1), "-s 128x96 -aspect 4:3", x264, "-c:a ac3 -f mpegts -")
				second := d.ffmpeg(pattern(1), tone(440, 1), x264, "-c:a ac3 -output_ts_offset 9 -f mpegts -")
				write(d, "in", first+second)
			},
			"--rung 192x108@300k,128x72@200k",
			[]string{"192 108 1:1 yuv420p <nil> 50", "128 72 1:1 yuv420p <nil> 50"},
		},
		"the sound starts late and ends early": {
			func(d *desk) { d.ffmpeg(pattern(3), "-itsoffset 1", tone(440, 1), x264, sound) },
			"--rung 192x108@300k,128x72@200k@12.5",
			[]string{"192 108 1:1 yuv420p <nil> 75", "128 72 1:1 yuv420p <nil> 38"},
		},
	}, func(d *desk, c source) {
		c.make(d)
		r := d.ladder(c.flags, "in out")
		d.agree(r)
		var formats []string
		for _, rung := range r.Rungs {
			format := d.probe(rung.File, "v", "stream=width,height,sample_aspect_ratio,pix_fmt,color_transfer")[0]
			formats = append(formats, fmt.Sprint(format, " ", len(d.hashes(rung.File))))
		}
		equal(d, "formats", formats, c.formats)
	})
}

// A rung of the source's shape must not inherit the borders of a top rung that has another.
func TestLadderOfTwoShapes(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("color=white:s=256x192:d=0.2"), x264, "in.mov")
	r := d.ladder("--rung 256x144@300k,128x96@200k in.mov out")
	for i, wantsBorder := range []bool{true, false} {
		corner := d.frames(r.Rungs[i].File, "crop=2:2:0:0,format=gray", 4)[0][0]
		equal(d, "border of "+r.Rungs[i].File, corner < 128, wantsBorder)
	}
}

func TestLongLadderHoldsOnlyTheRungThatOvershot(t *testing.T) {
	long.Only(t)
	d := newDesk(t)
	const random = "'255*gt(random(1),.5)'"
	d.ffmpeg(lavfi("color=s=80x46:r=30:d=2,geq=lum=%s:cb=%[1]s:cr=%[1]s", random), tone(440, 2),
		"-vf scale=640:360:flags=neighbor -c:v ffv1 in.mkv")
	const flags = "--buffer 100ms --rung 128x72@2M,640x360@400k"
	r := d.ladder(flags, "in.mkv out")
	d.contains(strings.Join(r.Notes, "\n"), "640x360_400k: held the encoder to")
	equal(d, "notes of the other rung", strings.Contains(fmt.Sprint(r.Rungs[0].Notes), "held"), false)

	o := d.feed(d.read("in.mkv"), packPath, "ladder --preset ultrafast", flags, "- new/piped")
	equal(d, "exit code", o.code, 2)
	d.contains(o.stderr, "rung 640x360_400k|read from a file")
	equal(d, "files", d.files(), []string{"in.mkv", "out"})
}

func TestLadderRefusals(t *testing.T) {
	d := newDesk(t)
	d.clip(0.2)
	d.check(os.Mkdir(d.path("taken"), 0o777))
	write(d, "taken/128x72_200k.ts", "old")
	for args, phrases := range map[string]string{
		"--copy in.mov out":                         "leave out --copy",
		"--size 720p in.mov out":                    "--rung|--size",
		"--mux-rate 3M in.mov out":                  "leave out --mux-rate",
		"--rung 720p@30 in.mov out":                 "--rung|add k or M",
		"--rung 720p@3M,360p@1M@10 in.mov out":      "do not divide|12.5",
		"--rung 720p@3M,1280x720@3000k in.mov out":  "given twice",
		"--rung 720p@50k in.mov out":                "rung 1280x720_50k|too low|--rung",
		"in.mov in.mov":                             "is not a folder",
		"in.mov -":                                  "is not a folder",
		"--rung 128x72@200k in.mov taken":           "exists|--force",
		"--report out --rung 128x72@1M in.mov out/": "a file of its own",
	} {
		d.refuse(2, phrases, "ladder", args)
	}
}

func TestLadderBlamesASlowRungForACue(t *testing.T) {
	d := newDesk(t)
	d.clip(1)
	write(d, "cues.csv", "time,duration\n0.4,0.03\n")
	d.refuse(3, "pictures that every rung has|12.5 a second|shorter than one picture",
		"ladder --cues cues.csv --rung 192x108@300k,128x72@200k@12.5 in.mov out")
}

func TestLadderDryRun(t *testing.T) {
	d := newDesk(t)
	d.clip(0.2)
	write(d, "operator.toml", "extends = \"scte215\"\n[video]\nsize = \"720p\"\n")
	o := d.run(packPath, "ladder --dry-run --profile operator.toml --rung 192x108@300k;128x72@200k in.mov out")
	d.contains(o.stdout, "out/128x72_200k.ts|a boundary every 50 pictures|video.size has no effect")
	equal(d, "files", d.files(), []string{"in.mov", "operator.toml"})
}

func TestCuesAreBoundaries(t *testing.T) {
	d := newDesk(t)
	d.clip(3)
	write(d, "cues.csv", "time\n1.2\n")
	d.pack("--ebp 2s --cues cues.csv in.mov encoded.ts")
	d.pack("--ebp 2s --copy encoded.ts copied.ts")
	for _, file := range []string{"encoded.ts", "copied.ts"} {
		boundaries, _ := d.stampsOf(file, "v")
		equal(d, "boundaries of "+file, boundaries, []int{180000, 288000, 360000})
		d.audioFollows(file, boundaries)
	}
}
