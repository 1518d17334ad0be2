//go:build cgo

package test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pack/internal/long"
)

// captions returns the cc_data of each picture in display order, as FFmpeg reads it.
func (d *desk) captions(file string) (pictures [][]byte) {
	d.ffmpeg(d.captionInput(file), "-map 0:s -c copy -f data cc.bin -map 0:s -c copy -f framecrc cc.txt")
	data := d.read("cc.bin")
	for line := range bytes.Lines(d.read("cc.txt")) {
		if fields := bytes.Split(line, []byte(",")); line[0] != '#' {
			size := int(number(string(bytes.TrimSpace(fields[4]))))
			pictures, data = append(pictures, data[:size]), data[size:]
		}
	}
	return pictures
}

// said gives the bytes of line 21's two fields and of CEA-708, without padding.
func said(pictures [][]byte) (channels [3][]byte) {
	for t := range slices.Chunk(slices.Concat(pictures...), 3) {
		if kind := min(t[0]&3, 2); t[0]&4 != 0 && (kind == 2 || t[1]&0x7F|t[2]&0x7F != 0) {
			channels[kind] = append(channels[kind], t[1:]...)
		}
	}
	return channels
}

func (d *desk) countsAre(pictures [][]byte, want int) {
	d.Helper()
	for i, p := range pictures {
		if len(p) != 3*want {
			d.Fatalf("picture %d has %d bytes of captions, want a cc_count of %d", i, len(p), want)
		}
	}
}

// withCaptions puts cc_data that differs in each picture, and AFD 10, into a raw stream that has delimiters.
func withCaptions(stream []byte, isHEVC bool, triplets int) []byte {
	header, n := []byte{0, 0, 1, 6}, 0
	if isHEVC {
		header = []byte{0, 0, 1, 39 << 1, 1}
	}
	var out []byte
	for _, unit := range bytes.Split(stream, []byte{0, 0, 1})[1:] {
		if isHEVC && unit[0]>>1 < 32 || !isHEVC && unit[0]&0x1F <= 5 {
			cc := []byte{0xFC, 0xC1, byte(0x21 + n), 0xFD, 0x80, 0x80, 0xFF, 0x02, 0x21, 0xFE, byte(0x21 + n), 0x01}
			if n++; n > 50 {
				cc = []byte{0xFC, 0x80, 0x80, 0xFD, 0x80, 0x80, 0xFA, 0, 0, 0xFA, 0, 0}
			}
			cc = slices.Concat([]byte("\xB5\x00\x31GA94\x03"), []byte{0xC0 | byte(triplets), 0xFF}, cc, bytes.Repeat([]byte{0xFA, 0, 0}, triplets-4), []byte{0xFF})
			out = slices.Concat(out, header, []byte{4, byte(len(cc))}, cc, []byte("\x04\x09\xB5\x00\x31DTG1\x41\xFA\x80"))
		}
		out = slices.Concat(out, []byte{0, 0, 1}, unit)
	}
	return out
}

func TestLongCaptionsAndAFDFromTheSource(t *testing.T) {
	long.Only(t)
	type change struct {
		isHEVC          bool
		from, flags     string
		before, ccCount int
	}
	each(t, map[string]change{
		"the same rate":   {false, "30000/1001", "", 20, 20},
		"29.97 to 59.94":  {false, "30000/1001", "--frame-rate 59.94", 20, 10},
		"29.97 to 23.976": {false, "30000/1001", "--frame-rate 23.976", 20, 25},
		"HDR10 at 23.976": {true, "24000/1001", "--ebp 2s", 25, 25},
		"in chunks":       {true, "24000/1001", "--farm local --chunk 1s --frame-rate 29.97", 25, 20},
		"a copy":          {true, "24000/1001", "--copy", 25, 25},
	}, func(d *desk, c change) {
		codec := x264 + " -f h264"
		if c.isHEVC {
			codec = hdr10 + ":keyint=24 -f hevc"
		}
		write(d, "in.raw", withCaptions([]byte(d.ffmpeg(lavfi("testsrc2=s=192x108:r=%s:d=3", c.from), codec, "-")), c.isHEVC, c.before))
		d.pack(c.flags, "in.raw out.ts")
		source, out := d.captions("in.raw"), d.captions("out.ts")
		equal(d, "bytes in the source", len(said(source)[0]), 100)
		equal(d, "captions", said(out), said(source))
		if d.countsAre(out, c.ccCount); c.before == c.ccCount {
			equal(d, "cc_data", out, source)
		}
		equal(d, "pictures with AFD", bytes.Count([]byte(d.ffmpeg("-i out.ts -c copy -f hevc -")), []byte("DTG1\x41\xFA")), len(d.hashes("out.ts")))
		d.contains(d.tables("out.ts"), "86 0d e2 65 6e 67 7e") // line 21 and one CEA-708 service
		if c.isHEVC {
			d.signals(d.headers("out.ts"), "max_content_light_level=1000")
		}
	})
}

func TestRealCaptions(t *testing.T) {
	each(t, shared(t, "corpus/ts/avc_cea608*", "corpus/sources/*captions*"), func(d *desk, path string) {
		write(d, "in", d.read(path))
		r := d.pack("in out.ts")
		source := said(d.captions("in"))
		if equal(d, fmt.Sprint("captions, with ", r.Notes), said(d.captions("out.ts")), source); len(source[0]) == 0 {
			d.Error("the source has none")
		}
	})
}

func TestSCCFile(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=192x108:r=30000/1001:d=3"), "-timecode 01:00:00;00", x264, "in.mov")
	write(d, "in.scc", "Scenarist_SCC V1.0\r\n\r\n01:00:00;15\t9420 9420 9470 9470 c8e5 ecec ef80 942f 942f\r\n\r\n01:00:02;00\t942c 942c\r\n")
	for flags, step := range map[string]int{"": 1, "--frame-rate 59.94": 2} {
		d.pack(flags, "--captions in.scc in.mov out.ts")
		out := d.captions("out.ts")
		equal(d, "bytes", fmt.Sprintf("%x", said(out)[0]), "9420942094709470c8e5ececef80942f942f942c942c")
		equal(d, "first picture", slices.IndexFunc(out, func(p []byte) bool { return bytes.Contains(p, []byte{0xFC, 0x94, 0x20}) }), 15*step)
		d.countsAre(out, 20/step)
		d.contains(d.subtitles("out.ts"), "Hello")
	}
	write(d, "bad.scc", "Scenarist_SCC V1.0\n\n01:00:00;15\t9420 94g0\n")
	d.refuse(3, "line 3|94g0", "--captions bad.scc in.mov bad.ts")
}

func TestQuickTimeCaptionTrack(t *testing.T) {
	d := newDesk(t)
	// FFmpeg writes only field 1, so a sample with both fields takes the place of one of the same size.
	const sample = "\x00\x00\x00\x18cdat\x94\x20\x94\x20\x94\x70\xC8\xE5\xEC\xEC\xEF\x80\x94\x2F\x94\x2F" + "\x00\x00\x00\x0Ccdt2\x15\x20\xC1\xC2"
	write(d, "in.scc", "Scenarist_SCC V1.0\n\n00:00:00;15\t"+strings.Repeat("c1c1 ", 14)+"\n")
	d.ffmpeg(lavfi("testsrc2=s=192x108:r=30000/1001:d=2"), "-i in.scc -c:s copy", prores, "in.mov")
	write(d, "in.mov", bytes.Replace(d.read("in.mov"), []byte("\x00\x00\x00\x24cdat"+strings.Repeat("\xC1", 28)), []byte(sample), 1))
	d.noted(d.pack("in.mov out.ts"), "moved the captions")
	out := d.captions("out.ts")
	equal(d, "bytes", fmt.Sprintf("%x", said(out)), "[942094209470c8e5ececef80942f942f 1520c1c2 ]")
	equal(d, "first picture", slices.IndexFunc(out, func(p []byte) bool { return bytes.Contains(p, []byte{0xFC, 0x94, 0x20}) }), 15)
}
