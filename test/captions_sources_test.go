//go:build cgo

package test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
)

const (
	helloWords = "9420 9420 c8e5 ecec ef80 942f 942f"
	helloBytes = "94209420c8e5ececef80942f942f"
)

func sccFile(lines string) string { return "Scenarist_SCC V1.0\n\n" + lines + "\n" }

// firstCaption is the picture that starts to load a pop-on caption.
func firstCaption(pictures [][]byte) int {
	return slices.IndexFunc(pictures, func(p []byte) bool { return bytes.Contains(p, []byte{0xFC, 0x94, 0x20}) })
}

// withMessages puts these caption messages into each picture of raw AVC, counted in decoding order.
func withMessages(stream string, messages func(picture int) []string) []byte {
	var out []byte
	picture := 0
	for _, unit := range bytes.Split([]byte(stream), []byte{0, 0, 1})[1:] {
		if isSlice := unit[0]&0x1F <= 5; isSlice {
			for _, data := range messages(picture) {
				payload := "\xB5\x00\x31GA94\x03" + string([]byte{0xC0 | byte(len(data)/3), 0xFF}) + data + "\xFF"
				out = slices.Concat(out, []byte{0, 0, 1, 6, 4, byte(len(payload))}, []byte(payload), []byte{0x80})
			}
			picture++
		}
		out = slices.Concat(out, []byte{0, 0, 1}, unit)
	}
	return out
}

func TestSeveralCaptionMessagesInAPicture(t *testing.T) {
	each(t, map[string]string{"one thread": "GOMAXPROCS=1", "six threads": "GOMAXPROCS=6"}, func(d *desk, env string) {
		d.env = []string{env}
		plain := d.ffmpeg(lavfi("testsrc2=s=64x64:r=30000/1001:d=1"), x264, "-threads 1 -f h264 -")
		pair := func(field byte, n int) string { return string([]byte{0xFC | field, 0xC1, byte(0x21 + n)}) }
		write(d, "one.h264", withMessages(plain, func(n int) []string { return []string{pair(0, n) + pair(1, n)} }))
		write(d, "in.h264", withMessages(plain, func(n int) []string { return []string{pair(0, n), pair(1, n)} }))
		d.pack("in.h264 out.ts")
		want := said(d.captions("one.h264"))
		equal(d, "bytes in the source", len(want[1]), 60)
		equal(d, "captions", said(d.captions("out.ts")), want)
	})
}

func TestCaptionsThatStartLate(t *testing.T) {
	each(t, map[string]string{"a capture": "in.ts", "a master": "in.mp4"}, func(d *desk, name string) {
		const first = 61 * 24
		plain := d.ffmpeg(lavfi("color=s=64x64:r=24:d=63"), x264, "-bf 0 -g 24 -threads 1 -f h264 -")
		write(d, "in.h264", withMessages(plain, func(n int) []string {
			if n < first {
				return nil
			}
			return []string{"\xFC\xC1\xC2"}
		}))
		d.ffmpeg("-r 24 -i in.h264 -c copy", name)
		d.pack(name, "out.ts")
		equal(d, "bytes", len(said(d.captions("out.ts"))[0]), 2*2*24)
		d.contains(d.tables("out.ts"), "86 07 e1 65 6e 67") // in the first PMT
		d.refuse(3, "caption|characters|still", "--still", name, "bad.ts")
	})
}

func TestDVDCaptionsKeepTheirPictures(t *testing.T) {
	d := newDesk(t)
	plain := d.ffmpeg(lavfi("testsrc2=s=64x64:r=30000/1001:d=1"), "-c:v mpeg2video -g 15 -bf 2 -f mpeg2video -")
	data := []byte("\x00\x00\x01\xB2CC\x01\xF8\x90")
	for frame := range 8 {
		pair := "\x80\x80"
		if frame == 5 {
			pair = "\x94\x20"
		}
		data = append(data, "\xFF"+pair+"\xFE\x80\x80"...)
	}
	const groupHeaderLen = 8
	at := bytes.Index([]byte(plain), []byte{0, 0, 1, 0xB8}) + groupHeaderLen
	write(d, "in.m2v", plain[:at]+string(data)+plain[at:])
	d.pack("in.m2v out.ts")
	equal(d, "first picture", firstCaption(d.captions("out.ts")), 5)
}

func TestCaptionTrackInACopy(t *testing.T) {
	d := newDesk(t)
	write(d, "in.scc", sccFile("00:00:00;15\t"+helloWords))
	clip := lavfi("testsrc2=s=64x64:r=30000/1001:d=2")
	d.ffmpeg(clip, "-i in.scc -c:s copy", x265, "in.mov")
	d.pack("--copy in.mov out.ts")
	out := d.captions("out.ts")
	equal(d, "bytes", fmt.Sprintf("%x", said(out)[0]), helloBytes)
	equal(d, "first picture", firstCaption(out), 15)

	d.ffmpeg(clip, "-i in.scc -c:s copy", x264, "avc.mov")
	d.refuse(3, "5 characters|AVC|--copy", "--copy --profile h222 avc.mov bad.ts")
}

func TestTrimmedCaptionTrack(t *testing.T) {
	d := newDesk(t)
	write(d, "in.scc", sccFile("00:00:00;00\t9420 c1c1 942f\n00:00:00;20\t942c\n00:00:02;00\t"+helloWords+
		"\n00:00:03;10\t9420 c2c2 942f\n00:00:03;20\t942c"))
	d.ffmpeg(lavfi("testsrc2=s=64x64:r=30000/1001:d=4"), "-i in.scc -c:s copy", prores, "in.mov")
	// Each track's edit becomes 2 s from 1 s in.
	movie := d.read("in.mov")
	for _, track := range bytes.Split(movie, []byte("elst"))[1:] {
		const editAt, scaleAt = 8, 12
		_, mdhd, _ := bytes.Cut(track, []byte("mdhd"))
		binary.BigEndian.PutUint32(track[editAt:], 2000)
		copy(track[editAt+4:], mdhd[scaleAt:scaleAt+4])
	}
	write(d, "in.mov", movie)
	d.pack("in.mov out.ts")
	out := d.captions("out.ts")
	equal(d, "bytes", fmt.Sprintf("%x", said(out)[0]), helloBytes)
	equal(d, "first picture", firstCaption(out), 30)
}

func TestCaptionTrackBesidePadding(t *testing.T) {
	d := newDesk(t)
	plain := d.ffmpeg(lavfi("testsrc2=s=64x64:r=30000/1001:d=1"), x264, "-bf 0 -threads 1 -f h264 -")
	write(d, "in.h264", withMessages(plain, func(int) []string { return []string{"\xFC\x80\x80\xFD\x80\x80"} }))
	write(d, "in.scc", sccFile("00:00:00;05\t"+helloWords))
	d.ffmpeg("-r 30000/1001 -i in.h264 -i in.scc -map 0 -map 1 -c copy in.mov")
	d.pack("in.mov out.ts")
	equal(d, "bytes", fmt.Sprintf("%x", said(d.captions("out.ts"))[0]), helloBytes)
}

func TestCarriersOfTheStartTimeCode(t *testing.T) {
	each(t, map[string]string{
		"QuickTime":  "-timecode 09:59:59:00 -f mov",
		"MXF":        "-timecode 09:59:59:00 -f mxf",
		"GOP header": "-gop_timecode 09:59:59:00 -f mpegts",
	}, func(d *desk, format string) {
		d.ffmpeg(lavfi("testsrc2=s=64x64:r=25:d=3"), "-c:v mpeg2video -bf 2", format, "in")
		write(d, "in.scc", sccFile("00:00:00;00\t942c\n10:00:00;15\t"+helloWords+"\n10:00:09;00\t942c"))
		write(d, "cues.csv", "time\n10:00:01:10\n")
		d.pack("--captions in.scc --cues cues.csv in out.ts")
		equal(d, "first caption", firstCaption(d.captions("out.ts")), 38)
		equal(d, "splice", d.spliced("out.ts"), []int{60})
	})
}

func TestCaptionsAfterTheEndAreALoss(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("color=s=64x64:r=25:d=1"), x264, "in.mov")
	write(d, "in.scc", sccFile("00:00:00;05\t"+helloWords+"\n00:00:04;00\t"+helloWords))
	d.refuse(3, "5 characters|00:00:04|line 4", "--captions in.scc in.mov bad.ts")
	d.noted(d.pack("--conceal --captions in.scc in.mov out.ts"), "loses 5 characters")
}
