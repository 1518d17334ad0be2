//go:build cgo

package test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// units splits an Annex B stream.
func units(stream []byte) (list [][]byte) {
	for _, unit := range bytes.Split(stream, []byte{0, 0, 1})[1:] {
		if unit = bytes.TrimRight(unit, "\x00"); len(unit) > 0 {
			list = append(list, unit)
		}
	}
	return list
}

func (d *desk) hevcSlices(file string) [][]byte {
	return slices.DeleteFunc(units([]byte(d.ffmpeg("-i", file, "-map 0:v -c copy -f hevc -"))), func(u []byte) bool { return u[0]>>1 >= 32 })
}

func TestCopyFromEachContainer(t *testing.T) {
	each(t, map[string]string{
		"hvc1": "-tag:v hvc1 -c:a aac -f mp4", "hev1": "-tag:v hev1 -c:a ac3 -f mov", "MKV": "-c:a flac -f matroska", "TS": "-c:a eac3 -f mpegts", "raw": "-f hevc",
	}, func(d *desk, container string) {
		d.ffmpeg(pattern(3), tone(440, 3), x265+":keyint=25:hrd=1:bitrate=300:vbv-maxrate=300:vbv-bufsize=300", container, "in")
		r := d.pack("--copy in out.ts")
		d.noted(r, "settings SEI|replaced the HRD")
		equal(d, "pictures", d.hashes("out.ts"), d.hashes("in"))
		equal(d, "slices", d.hevcSlices("out.ts"), d.hevcSlices("in"))
		equal(d, "rate", d.probe("out.ts", "v", "stream=r_frame_rate")[0], "25/1")
		for _, a := range r.Plan.Audio {
			equal(d, "audio passed through", a.Copied, !strings.Contains(container, "flac"))
		}
	})
}

func TestCopyFindsTheLowestRate(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(pattern(6), "-vf noise=alls=40:allf=t:enable='between(t,2,4)'", x265+":keyint=25:qp=18 in.mp4")
	rate := d.pack("--copy in.mp4 out.ts").Plan.MuxRate
	d.refuse(2, fmt.Sprintf("--mux-rate %dk", rate/1000), "--copy --mux-rate", int(rate)*93/100, "in.mp4 bad.ts")
}

func TestCopyRefusals(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(pattern(4), x265+":keyint=100:scenecut=0 long.mp4")
	d.ffmpeg(pattern(1), x264, "avc.mp4")
	d.clip(1)
	d.refuse(2, "6.4.2.3|without --copy|--profile h222", "--copy long.mp4 out.ts")
	d.refuse(2, "6.6.1", "--copy --low-delay --profile h222 long.mp4 out.ts")
	d.refuse(2, "--profile h222", "--copy avc.mp4 out.ts")
	d.refuse(2, "prores", "--copy in.mov out.ts")
	d.refuse(2, "does not go with", "--copy --size 64x64 long.mp4 out.ts")
	write(d, "cues.csv", "time\n2\n")
	d.refuse(2, "no random access point at 00:00:02", "--copy --profile h222 --cues cues.csv long.mp4 out.ts")
	d.pack("--copy --profile h222 long.mp4 out.ts")
}

func TestRawStreamTakesTheGivenRate(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(pattern(2), x265+":keyint=25 in.265")
	r := d.pack("--copy --frame-rate 59.94 in.265 out.ts")
	near(d, "the source's length", r.Account[0].Source.Seconds, 50*1.001/60, 1e-4)
	times := d.probe("out.ts", "v", "frame=pts_time")
	near(d, "the last picture", number(times[49])-number(times[0]), 49*1.001/60, 1e-4)
}

func TestCopyRepairsOtherMuxers(t *testing.T) {
	each(t, shared(t, "calibration/ffmpeg-tuned.ts", "calibration/false-cbr.ts", "calibration/starved.ts"), func(d *desk, path string) {
		equal(d, "verifying the source", d.try(packPath, "verify", []string{path}).code, 1)
		d.pack("--copy", []string{path}, "out.ts")
		equal(d, "pictures", d.hashes("out.ts"), d.hashes(path))
	})
}

func box(kind string, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	return slices.Concat(words32(len(body)+8), []byte(kind), body)
}

func words32(values ...int) (b []byte) {
	for _, v := range values {
		b = binary.BigEndian.AppendUint32(b, uint32(v))
	}
	return b
}

// sampleEntry is one run of pictures, and what to put in its decoder configuration record.
type sampleEntry struct {
	stream     []byte
	lengthSize int
	version    byte
	inBand     bool
	extra      [][]byte // further arrays' units
}

// split returns the entry's box and its samples.
func (e sampleEntry) split() (entry []byte, samples [][]byte) {
	record := slices.Concat([]byte{e.version, 1, 0x60}, make([]byte, 9), []byte{30, 0xF0, 0, 0xFC, 0xFD, 0xF8, 0xF8, 0, 0, 0x0C | byte(e.lengthSize-1), 0})
	array := func(u []byte) {
		record = slices.Concat(record, []byte{u[0] >> 1, 0, 1}, words32(len(u))[2:], u)
		record[22]++
	}
	var sample []byte
	for _, u := range units(e.stream) {
		if u[0]>>1 >= 32 && !e.inBand {
			array(u)
			continue
		}
		if sample = slices.Concat(sample, words32(len(u))[4-e.lengthSize:], u); u[0]>>1 < 32 {
			samples, sample = append(samples, sample), nil
		}
	}
	for _, u := range e.extra {
		array(u)
	}
	visual := slices.Concat(words32(0, 1, 0, 0, 0, 0, 64<<16|64, 72<<16, 72<<16, 0), []byte{0, 1}, make([]byte, 32), words32(24<<16|0xFFFF))
	return box("hev1", visual, box("hvcC", record, []byte("trailing data"))), samples
}

// mp4 is a file of 25 pictures a second, with no reordering.
func mp4(entries ...sampleEntry) []byte {
	var descriptions, chunks, offsets, sizes, data, keys []byte
	for i, e := range entries {
		entry, samples := e.split()
		keys, offsets = append(keys, words32(len(sizes)/4+1)...), append(offsets, words32(24+len(data))...)
		descriptions, chunks = append(descriptions, entry...), append(chunks, words32(i+1, len(samples), i+1)...)
		for _, s := range samples {
			sizes, data = append(sizes, words32(len(s))...), append(data, s...)
		}
	}
	n, list := len(sizes)/4, words32(0, len(entries))
	table := box("stbl", box("stsd", list, descriptions), box("stts", words32(0, 1, n, 1)), box("stss", list, keys), box("stsc", list, chunks),
		box("stsz", words32(0, 0, n), sizes), box("stco", list, offsets))
	media := box("mdia", box("mdhd", words32(0, 0, 0, 25, n, 0)), box("hdlr", words32(0, 0), []byte("vide"), make([]byte, 13)), box("minf", table))
	return slices.Concat(box("ftyp", []byte("isom"), words32(0)), box("mdat", data), box("moov", box("trak", media)))
}

func TestDecoderConfigurationRecords(t *testing.T) {
	d := newDesk(t)
	raw := func(size string) []byte {
		return []byte(d.ffmpeg(lavfi("color=s=%s:r=25:d=0.8,hue=H=5*t:b=t", size), x265+":bframes=0:info=0:qp=45 -f hevc -"))
	}
	first, second := raw("64x64"), raw("96x64")
	light, unknown := []byte{39 << 1, 1, 144, 4, 3, 232, 1, 144, 0x80}, []byte{45 << 1, 1, 0x80}
	for name, entries := range map[string][]sampleEntry{
		"one-byte lengths":      {{first, 1, 1, false, nil}},
		"two-byte lengths":      {{first, 2, 1, false, [][]byte{unknown, light}}},
		"sets that change":      {{slices.Concat(first, second), 4, 1, true, nil}},
		"a second sample entry": {{first, 4, 1, false, nil}, {second, 2, 1, false, nil}},
	} {
		write(d, "in.mp4", mp4(entries...))
		var whole []byte
		for _, e := range entries {
			whole = append(whole, e.stream...)
		}
		write(d, "in.265", whole)
		d.pack("--copy in.mp4 out.ts")
		equal(d, name, d.hashes("out.ts"), d.hashes("in.265"))
		if h := d.headers("out.ts"); entries[0].extra != nil {
			d.signals(h, "max_content_light_level=1000")
			equal(d, "unknown units", count(h["nal_unit_type"], "45"), 0)
		}
	}
	write(d, "in.mp4", mp4(sampleEntry{first, 4, 2, false, nil}))
	d.refuse(3, "version is 2", "--copy in.mp4 bad.ts")
}

func TestWhatACopyCannotKeep(t *testing.T) {
	d := newDesk(t)
	for _, rate := range []string{"25", "50"} {
		d.ffmpeg(lavfi("testsrc2=s=192x108:r=%s:d=1", rate), x265, rate+".hevc")
	}
	write(d, "both.hevc", slices.Concat(d.read("25.hevc"), d.read("50.hevc")))
	d.refuse(2, "from 25 to 50 frames a second", "--copy both.hevc out.ts")
	d.ffmpeg(pattern(1), x265+":keyint=1 wide.mp4")
	d.ffmpeg("-i wide.mp4 -c copy -aspect 4:3 in.mp4")
	d.noted(d.pack("--copy in.mp4 out.mp4"), "sample aspect ratio of 3:4|built for Main and Main 10|name ends in .mp4")
}
