//go:build cgo

package test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pack/job"
)

func (d *desk) warned(r job.Result, phrases string) {
	d.Helper()
	d.contains(strings.Join(r.Warnings, "\n"), phrases)
}

// joined makes a file of parts that are encoded one by one, each from its FFmpeg arguments.
func (d *desk) joined(name string, parts ...string) {
	var list string
	for _, part := range parts {
		i := slices.Index(parts, part)
		if file := fmt.Sprintf("part%d.ts", i); !d.exists(file) {
			d.ffmpeg(part, file)
		}
		list += fmt.Sprintf("file part%d.ts\n", i)
	}
	write(d, "parts.txt", list)
	d.ffmpeg("-f concat -i parts.txt -c copy", name)
}

const (
	sharpAVC = " -c:v libx264 -preset ultrafast -qp 4 -g 5"
	asFields = " -vf tinterlace=interleave_top -flags +ildct -top 1"
)

func blackPart(size string, rate int) string { return lavfi("color=s=%s:r=%d:d=0.8", size, rate) }

// rampShown counts the pictures of a ramp that out.ts has.
func (d *desk) rampShown() int {
	seen := map[int]bool{}
	for _, step := range d.steps() {
		if step > 0 {
			seen[step] = true
		}
	}
	return len(seen)
}

func TestFormatComesFromTheWholeTitle(t *testing.T) {
	const pictures = 40
	slate := blackPart("64x64", 25) + sharpAVC
	fast := ramp("64x64", 50, pictures) + sharpAVC
	type title struct {
		parts           []string
		container       string
		format, warning string
	}
	each(t, map[string]title{
		"interlaced after a slate":  {[]string{slate, fast + asFields}, "ts", "64 1:1 yuv420p 50/1", "scan changes"},
		"interlaced before a slate": {[]string{fast + asFields, slate}, "ts", "64 1:1 yuv420p 50/1", "scan changes"},
		"interlaced within an MP4":  {[]string{slate, fast + asFields, slate}, "mp4", "64 1:1 yuv420p 50/1", "scan"},
		"25 then 50 in MP4":         {[]string{slate, slate, fast}, "mp4", "64 1:1 yuv420p 50/1", "fastest part"},
		"25 then 50 in Matroska":    {[]string{slate, slate, fast}, "mkv", "64 1:1 yuv420p 50/1", "fastest part"},
		"a small opener": {
			[]string{slate, ramp("128x128", 25, pictures) + sharpAVC + " -pix_fmt yuv420p10"},
			"ts", "128 1:1 yuv420p10le 25/1", "scaled 64x64 to 128x128",
		},
		"an opener of another shape": {
			[]string{slate, ramp("64x64", 25, pictures) + sharpAVC + " -vf setsar=2"},
			"ts", "64 2:1 yuv420p 25/1", "scaled 64x64 to 32x64",
		},
	}, func(d *desk, c title) {
		d.joined("title."+c.container, c.parts...)
		d.warned(d.pack("title."+c.container, "out.ts"), c.warning)
		format := d.probe("out.ts", "v", "stream=width,sample_aspect_ratio,pix_fmt,r_frame_rate")[0]
		equal(d, "format", format, c.format)
		// The deinterlacer has no neighbour for the first and the last field.
		near(d, "pictures of the ramp", float64(d.rampShown()), pictures-1, 2)
	})
}

func TestAPipeWarnsOfWhatOutgrowsItsStart(t *testing.T) {
	each(t, map[string][2]string{
		"size": {blackPart("128x128", 25), "grows to 128x128"},
		"scan": {blackPart("64x64", 50) + asFields, "fields are left out"},
		"rate": {blackPart("64x64", 50), "frame rate rises"},
	}, func(d *desk, c [2]string) {
		d.joined("in.ts", lavfi("color=s=64x64:d=5.2")+sharpAVC, c[0]+sharpAVC)
		o := d.feed(d.read("in.ts"), packPath, "--conceal --json --preset ultrafast - out.ts")
		d.warned(decodeJSON[job.Result](d, o.stdout), c[1])
	})
}

func TestDamageOnAnyNumberOfCores(t *testing.T) {
	each(t, map[string]string{"H.264": x264, "HEVC": x265}, func(d *desk, codec string) {
		d.ffmpeg(lavfi("testsrc2=s=128x64:d=1"), codec, "whole.mp4")
		// The end of a picture that is decoded before it is shown is overwritten.
		packet := strings.Fields(d.probe("whole.mp4", "v", "packet=pos,size")[1])
		at, size := int(number(packet[0])), int(number(packet[1]))
		file := d.read("whole.mp4")
		copy(file[at+size/2:], strings.Repeat("\xff", size-size/2))
		write(d, "in.mp4", file)
		var messages []string
		for _, cores := range []string{"1", "8"} {
			d.env = []string{"GOMAXPROCS=" + cores}
			messages = append(messages, d.refuse(3, "00:00:00", "--preset ultrafast in.mp4 out.ts"))
		}
		equal(d, "message on eight cores", messages[1], messages[0])
	})
}
