//go:build cgo

package test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"testing"

	"pack/internal/long"
	"pack/internal/mpegts"
)

const (
	quickAVC    = "-c:v libx264 -preset ultrafast -pix_fmt yuv420p -g 12"
	copyAsItIs  = "--copy --profile h222"
	audioSource = 257 // the PID that FFmpeg gives the first audio
)

// recording makes a file of two seconds with a flash and a beep in the middle, and returns its bytes.
func (d *desk) recording(name string, options ...any) []byte {
	d.ffmpeg(flashes(2, 1), "-s 64x64", quickAVC, "-c:a ac3", words(options...), name)
	return d.read(name)
}

// eachTransportPacket rebuilds a stream from the packets that change keeps.
func eachTransportPacket(stream []byte, change func(*mpegts.Packet) bool) (changed []byte) {
	for packet := range slices.Chunk(stream, mpegts.PacketSize) {
		if change((*mpegts.Packet)(packet)) {
			changed = append(changed, packet...)
		}
	}
	return changed
}

func TestLongJoinedRecordingsAreFollowed(t *testing.T) {
	long.Only(t)
	type join struct{ file, first, second, flags, note string }
	const moved = "-streamid 0:512 -streamid 1:513 -mpegts_pmt_start_pid 300 -mpegts_service_id 7"
	each(t, map[string]join{
		"the clock goes back": {
			file: "in.ts",
			note: "jump back by 2.000 s at 00:00:02.000",
		},
		"every PID and the program number move, in a copy": {
			file:   "in.ts",
			second: moved,
			flags:  copyAsItIs,
			note:   "the video is followed from PID 256",
		},
		"the PIDs swap and the codecs change, on a farm": {
			file:   "in.ts",
			second: "-streamid 0:257 -streamid 1:256 -c:v mpeg2video -c:a mp2 -output_ts_offset 500",
			flags:  "--farm local --chunk 2s",
			note:   "jump forward|audio track 1 is followed",
		},
		"the codecs change on their PIDs, a little later": {
			file:   "in.ts",
			second: "-c:v mpeg2video -c:a aac -output_ts_offset 4",
			note:   "to PID 256 (stream type 0x02)",
		},
		"the clock wraps in 192-byte packets": {
			file:  "in.m2ts",
			first: "-output_ts_offset 95441.5",
			note:  "the jump is closed",
		},
		"a program stream": {
			file:   "in.vob",
			first:  "-c:v mpeg2video -bf 2",
			second: "-c:v mpeg2video -bf 2",
			note:   "jump back",
		},
	}, func(d *desk, c join) {
		write(d, c.file, slices.Concat(d.recording("a"+c.file, c.first), d.recording("b"+c.file, c.second)))
		d.noted(d.pack(c.flags, c.file, "out.ts"), c.note)
		equal(d, "pictures", len(d.hashes("out.ts")), 100)
		d.inSync("out.ts", 1, 3)
	})
}

func TestJumpsAreClosed(t *testing.T) {
	// FFmpeg 7.1's setpts takes away the durations, and an MP4 file then hides its last picture.
	const jump = `-vf setpts=PTS+gte(N\,25)*round(36000/TB) -af asetpts=PTS+gte(T\,1)*36000/TB -fps_mode passthrough
		-bsf:v setts=duration=if(eq(N\,49)\,PTS-PREV_INPTS\,DURATION)`
	type source struct{ file, flags string }
	each(t, map[string]source{
		"Matroska":       {file: "in.mkv"},
		"MP4, in a copy": {file: "in.mp4", flags: copyAsItIs},
		"FLV":            {file: "in.flv"},
	}, func(d *desk, c source) {
		d.ffmpeg(flashes(2, 0.4, 1.6), "-s 64x64", jump, quickAVC, "-c:a aac", c.file)
		d.noted(d.pack(c.flags, c.file, "out.ts"), "jump forward by 36000.000 s at 00:00:01.000")
		equal(d, "pictures", len(d.hashes("out.ts")), 50)
		d.inSync("out.ts", 0.4, 1.6)
	})
}

func TestLateSoundIsCarried(t *testing.T) {
	type late struct {
		file, codecs string
		piped        bool
	}
	each(t, map[string]late{
		"a transport stream": {file: "in.ts", codecs: quickAVC},
		"a program stream":   {file: "in.vob", codecs: "-c:v mpeg2video"},
		"a pipe":             {file: "in.ts", codecs: quickAVC, piped: true},
	}, func(d *desk, c late) {
		d.ffmpeg(lavfi("color=s=64x64:r=25:d=9"), "-itsoffset 8", tone(1000, 1), c.codecs,
			"-c:a ac3 -max_interleave_delta 0", c.file)
		if c.piped {
			equal(d, "exit code", d.feed(d.read(c.file), packPath, "--preset ultrafast - out.ts").code, 0)
		} else {
			d.pack(c.file, "out.ts")
		}
		samples := d.samples("out.ts", 0, 0)
		first := slices.IndexFunc(samples, func(v float64) bool { return math.Abs(v) > 0.05 })
		start := number(d.probe("out.ts", "a:0", "packet=pts_time")[0]) -
			number(d.probe("out.ts", "v:0", "packet=pts_time")[0])
		near(d, "the tone's start", start+float64(first)/48000, 8, 0.01)
	})
}

func TestWhatCannotBeFollowed(t *testing.T) {
	each(t, map[string]func(*desk){
		"a copy of two codecs": func(d *desk) {
			write(d, "in.ts", slices.Concat(d.recording("a.ts"), d.recording("b.ts", "-c:v mpeg2video")))
			d.refuse(3, "changes codec at 00:00:02.000", copyAsItIs, "in.ts out.ts")
		},
		"a pipe whose PIDs move": func(d *desk) {
			moved := d.recording("b.ts", "-streamid 0:512 -streamid 1:513 -tables_version 1 -output_ts_offset 8")
			d.ffmpeg(lavfi("color=s=64x64:r=25:d=8"), quickAVC, "a.ts")
			o := d.feed(slices.Concat(d.read("a.ts"), moved), packPath, "--preset ultrafast - out.ts")
			equal(d, "exit code", o.code, 3)
			d.contains(o.stderr, "loses 2.000 s of video at 00:00:0|as a file")
		},
		"a pipe whose sound changes codec": func(d *desk) {
			o := d.feed(slices.Concat(d.recording("a.ts"), d.recording("b.ts", "-c:a mp2")),
				packPath, "--conceal --preset ultrafast - out.ts")
			d.contains(o.stdout+o.stderr, "(stream type 0x03) loses|as a file")
		},
		"scrambled sound": func(d *desk) {
			write(d, "in.ts", eachTransportPacket(d.recording("a.ts"), func(p *mpegts.Packet) bool {
				if p.PID() == audioSource {
					p[3] |= 0x80 // transport_scrambling_control
					copy(p.Payload(), bytes.Repeat([]byte{0x55}, mpegts.PayloadSize))
				}
				return true
			}))
			d.refuse(3, "PID 257|loses all its sound", "in.ts out.ts")
			equal(d, "a pipe's exit code", d.feed(d.read("in.ts"), packPath, "--preset ultrafast - out.ts").code, 3)
			d.noted(d.pack("--audio-tracks none in.ts out.ts"), "is not carried")
		},
		"sound that never comes": func(d *desk) {
			isOther := func(p *mpegts.Packet) bool { return p.PID() != audioSource }
			write(d, "in.ts", eachTransportPacket(d.recording("a.ts"), isOther))
			d.noted(d.pack("in.ts out.ts"), "but none comes")
		},
	}, func(d *desk, test func(*desk)) { test(d) })
}

func TestReadingGoesOnAfterAHole(t *testing.T) {
	const hole = 100_000 // more than libav searches for a transport packet
	each(t, map[string]string{"a transport stream": "ts", "AVI": "avi"}, func(d *desk, extension string) {
		file := fmt.Sprint("in.", extension)
		d.ffmpeg(flashes(4, 3.6), "-vf noise=alls=30:allf=t -c:v mpeg2video -g 1 -q:v 3 -c:a mp2", file)
		data := d.read(file)
		clear(data[len(data)/3:][:hole])
		write(d, file, data)
		d.refuse(3, "is damaged at 00:00:01", "--preset ultrafast", file, "out.ts")
		d.noted(d.pack("--conceal", file, "out.ts"), "concealed damage in the video")
		near(d, "pictures", float64(len(d.hashes("out.ts"))), 100, 1)
	})
}

func TestAPosterIsNotTheFilm(t *testing.T) {
	each(t, map[string]string{"Matroska": "in.mkv", "MP4": "in.mp4"}, func(d *desk, file string) {
		d.ffmpeg(lavfi("color=red:s=320x240:r=1:d=2"), lavfi("testsrc2=s=64x64:r=25:d=2"), "-map 0 -map 1",
			quickAVC, file)
		d.noted(d.pack(file, "out.ts"), "not carried: 0 (h264)")
		equal(d, "size", d.probe("out.ts", "v:0", "stream=width")[0], "64")
		equal(d, "pictures", len(d.hashes("out.ts")), 50)
	})
}
