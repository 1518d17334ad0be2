//go:build cgo

package test

import (
	"bytes"
	"regexp"
	"strings"
	"testing"

	"pack/internal/long"
)

var damageTime = regexp.MustCompile(`at \[?00:00:(\d\d\.\d+)`)

func (d *desk) namesTime(text string, seconds, tolerance float64) {
	d.Helper()
	if m := damageTime.FindStringSubmatch(text); m == nil {
		d.Errorf("no time in %q", text)
	} else {
		near(d, "the time of the damage", number(m[1]), seconds, tolerance)
	}
}

// packetAt returns where a video packet is in the file, and its size.
func (d *desk) packetAt(file string, n int) (pos, size int) {
	fields := strings.Fields(d.probe(file, "v", "packet=pos,size")[n])
	return int(number(fields[0])), int(number(fields[1]))
}

func TestLongTruncatedMasters(t *testing.T) {
	long.Only(t)
	each(t, map[string]string{
		"MOV": prores + " -movflags faststart -f mov", "MP4": x264 + " -movflags faststart -f mp4", "fragmented MP4": x264 + " -g 25 -movflags frag_keyframe+empty_moov -f mp4",
		"MKV": x264 + " -f matroska", "MXF": "-c:v mpeg2video -c:a pcm_s16le -f mxf", "AVI": "-c:v mjpeg -c:a pcm_s16le -f avi",
	}, func(d *desk, format string) {
		d.ffmpeg(pattern(4), tone(440, 4), format, "whole")
		pos, size := d.packetAt("whole", 60)
		for _, end := range []int{pos + size/2, pos} {
			write(d, "in", d.read("whole")[:end])
			d.namesTime(d.refuse(3, "--conceal", "--preset ultrafast in bad.ts"), 2.2, 0.5)
			d.noted(d.pack("--conceal in out.ts"), "concealed damage")
			near(d, "pictures", float64(len(d.hashes("out.ts"))), 60, 4)
		}
	})
}

func TestMasterWithoutItsIndex(t *testing.T) {
	d := newDesk(t)
	d.clip(2)
	write(d, "cut.mov", d.read("in.mov")[:100_000])
	d.refuse(3, "cut short", "cut.mov out.ts")
}

func TestCorruptMasters(t *testing.T) {
	each(t, map[string]string{
		"ProRes": prores + " -f mov", "AVC": x264 + " -qp 10 -f mp4", "MPEG-2": "-c:v mpeg2video -q:v 2 -c:a pcm_s16le -f mxf", "a capture": x264 + " -qp 10 -f mpegts",
	}, func(d *desk, format string) {
		d.ffmpeg(pattern(4), tone(440, 4), format, "in")
		b := d.read("in")
		pos, size := d.packetAt("in", 49)
		copy(b[pos+size/8:], bytes.Repeat([]byte{0, 0x55, 0, 0}, size/8))
		write(d, "in", b)
		d.namesTime(d.refuse(3, "damaged|--conceal", "--preset ultrafast in bad.ts"), 2, 0.25)
		d.namesTime(strings.Join(d.pack("--conceal in out.ts").Notes, "\n"), 2, 0.25)
		equal(d, "pictures", len(d.hashes("out.ts")), 100)
	})
}

func TestCaptureCutAtBothEnds(t *testing.T) {
	each(t, map[string][2]string{
		"AVC": {x264 + " -g 25", ""}, "open MPEG-2": {"-c:v mpeg2video -q:v 2 -g 25 -bf 2", ""}, "open HEVC": {x265 + ":keyint=25", ""}, "a copy": {x265 + ":keyint=25", "--copy"},
	}, func(d *desk, c [2]string) {
		d.ffmpeg(pattern(5), tone(440, 5), c[0], "-c:a ac3 whole.ts")
		from, _ := d.packetAt("whole.ts", 10)
		to, size := d.packetAt("whole.ts", 110)
		write(d, "in.ts", d.read("whole.ts")[from+300:to+size/2])
		if r := d.pack(c[1], "in.ts out.ts"); !regexp.MustCompile(`video starts in the middle|leading pictures`).MatchString(strings.Join(r.Notes, "\n")) {
			d.Errorf("%q", r.Notes)
		}
		pictures, _ := d.decode("out.ts")
		near(d, "pictures", float64(len(pictures)), 86, 4)
	})
}

func TestPipedMasterWithItsIndexLast(t *testing.T) {
	d := newDesk(t)
	d.clip(2)
	o := d.feed(d.read("in.mov"), packPath, "- out.ts")
	equal(d, "exit code", o.code, 3)
	d.contains(o.stderr, "index comes after its data")
}
