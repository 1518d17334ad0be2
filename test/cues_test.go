//go:build cgo

package test

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"pack/internal/long"
)

type splice struct {
	event, pts int64
	out        bool
	lead       float64 // seconds
}

// splices reads the splice_insert sections that FFmpeg finds, by the byte positions of SCTE 35.
func (d *desk) splices(file string) (list []splice) {
	const wrap = 1 << 33
	field := func(b []byte) (v int64) {
		for _, c := range b {
			v = v<<8 | int64(c)
		}
		return v
	}
	data := []byte(d.ffmpeg("-copyts -i", file, "-map 0:d -c copy -f data -"))
	for _, row := range d.probe(file, "d", "packet=size,pts") {
		size, sent, _ := strings.Cut(row, " ")
		b := data[:int(number(size))]
		s := splice{event: field(b[14:18]), out: b[19]&0x80 != 0, pts: (field(b[4:9])%wrap + field(b[20:25])) % wrap}
		s.lead = float64((s.pts-int64(number(sent))+wrap)%wrap) / 90000
		list, data = append(list, s), data[len(b):]
	}
	return list
}

// spliced returns the display position of each cue's picture, and fails unless that is an IDR picture.
func (d *desk) spliced(file string) (positions []int) {
	d.Helper()
	frames := d.probe(file, "v", "frame=pts,key_frame")
	equal(d, "open GOPs", count(d.headers(file)["nal_unit_type"], "21"), 0)
	for _, s := range d.splices(file) {
		i := slices.IndexFunc(frames, func(row string) bool { return (int64(number(strings.Fields(row)[0]))+1<<33)%(1<<33) == s.pts })
		if i < 0 || !strings.HasSuffix(frames[i], " 1") {
			d.Fatalf("%+v is not the PTS of an IDR picture", s)
		}
		positions = append(positions, i)
	}
	return positions
}

func TestLongCuesLandOnIDRPictures(t *testing.T) {
	long.Only(t)
	each(t, map[string]string{"plain": "", "across the wrap": "--start-pts 95437", "in chunks": "--farm local --chunk 3s"}, func(d *desk, flags string) {
		d.ffmpeg(lavfi("testsrc2=s=128x72:r=30000/1001:d=10"), "-timecode 00:00:55;00", x264, "in.mov")
		write(d, "cues.csv", "time,duration,event_id\n5.1051,00:00:01.001,77\n00:01:02;10,,\n00:00:09.009\n")
		d.pack(flags, "--cues cues.csv in.mov out.ts")
		equal(d, "pictures", d.spliced("out.ts"), []int{153, 183, 218, 270})
		for i, s := range d.splices("out.ts") {
			if s.lead < 4 || s.lead > 7 || s.out != (i != 1) || i < 2 && s.event != 77 {
				d.Errorf("%+v", s)
			}
		}
		d.contains(d.tables("out.ts"), "CUEI|Stream type 86")

		// They survive another generation, and a copy.
		for _, mode := range []string{"--frame-rate 29.97", "--copy"} {
			d.noted(d.pack(mode, "out.ts again.ts"), "carried 4 SCTE 35 sections")
			equal(d, "pictures after "+mode, d.spliced("again.ts"), []int{153, 183, 218, 270})
		}
	})
}

func TestLongCuesWithoutRegistration(t *testing.T) {
	long.Only(t)
	d := newDesk(t)
	d.pack("--size 128x72 --audio-tracks none", shared(t, "corpus/ts/avc_scte35*")["avc_scte35_80s.ts"], "out.ts")
	equal(d, "cues", len(d.spliced("out.ts")), 1)
}

func TestCueFilesAsSpreadsheetsSaveThem(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("color=s=64x64:r=25:d=3"), x264, "in.mov")
	made := func(text string) []byte {
		write(d, "cues.csv", text)
		d.pack("--cues cues.csv in.mov out.ts")
		return d.read("out.ts")
	}
	want := made("time,duration,event_id\n1.2,0.4,5\n2,,6\n")
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("Time\tDuration\tEvent ID\r\n1,2\t0,4\t5\r\n2\t\t6\r\n")
	d.check(err)
	for _, text := range []string{
		wide, "\uFEFFTIME;DURATION;EVENT_ID\r\n1,2;0,4;5\r\n;;\r\n2;;6\r\n", "Breaks for episode 3,,\n\nevent_id, time, duration\n\"6\",00:00:02:00,\n5,00:00:01.200,\"0,4\"\n\n",
	} {
		if !bytes.Equal(made(text), want) {
			d.Errorf("%q gives another stream", text)
		}
	}
	for text, cause := range map[string]string{
		"time\n1\nsoon\n": "line 3|soon", "time,duration\n1,2,3\n": "line 2|without a heading", "when\n1\n": "no header row", "time\n9\n": "line 2|end of the video",
		"time,durration\n1,1\n": "line 1|durration", "time\n00:00:01;00\n": "line 2|drop-frame", "time,duration\n1,1\n1.5,\n": "line 3|within the break",
	} {
		write(d, "cues.csv", text)
		d.refuse(3, cause, "--cues cues.csv in.mov bad.ts")
	}
}

func TestSegmentBoundaries(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(pattern(5), x264, "in.mov")
	d.pack("--ebp 2s in.mov out.ts")
	stream := d.read("out.ts")
	var marked []string
	for _, row := range d.probe("out.ts", "v", "packet=pos,pts_time") {
		if pos, pts, _ := strings.Cut(row, " "); bytes.Contains(stream[int(number(pos)):][:30], []byte("\xDF\x05EBP0")) {
			marked = append(marked, pts)
		}
	}
	equal(d, "boundaries", marked, []string{"2.000000", "4.000000", "6.000000"})
	d.contains(d.tables("out.ts"), "97 00")
}

// A break's length is part of its cue, so at another frame rate its end falls between two pictures.
func TestSourceBreakAtAnotherFrameRate(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(lavfi("testsrc2=s=192x108:r=30000/1001:d=3"), x264, "in.mp4")
	write(d, "cues.csv", "time,duration\n1.168,1.001\n")
	d.pack("--cues cues.csv in.mp4 cued.ts")
	d.pack("--frame-rate 25 --gop 1.2s cued.ts out.ts")
	equal(d, "key frames", d.keyFrames("out.ts"), []int{0, 29, 30, 54, 55, 60})
}
