//go:build cgo

package test

import (
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const (
	bt709  = "-color_primaries bt709 -color_trc bt709 -colorspace bt709"
	x264   = "-c:v libx264 -preset veryfast -pix_fmt yuv420p"
	x265   = "-c:v libx265 -preset ultrafast -x265-params log-level=none"
	prores = "-c:v prores -profile:v 0 -c:a pcm_s16le"
	// noise is as hard to encode as pictures get.
	noise = "noise=alls=100:allf=t+u"
)

func lavfi(format string, args ...any) string { return "-f lavfi -i " + fmt.Sprintf(format, args...) }

func pattern(seconds float64) string { return lavfi("testsrc2=s=192x108:r=25:d=%g", seconds) }

func tone(hz int, seconds float64) string { return lavfi("sine=f=%d:r=48000:d=%g", hz, seconds) }

// clip makes in.mov, with a moving picture and stereo sound.
func (d *desk) clip(seconds float64) {
	d.ffmpeg(pattern(seconds), tone(440, seconds), "-ac 2", prores, "in.mov")
}

// flashes gives 25 fps inputs with a white frame and a beep at each of the times, which must be those of frames.
func flashes(seconds float64, times ...float64) string {
	var at []string
	for _, t := range times {
		at = append(at, fmt.Sprintf("between(t,%g,%g)", t-1e-6, t+0.03))
	}
	when := strings.Join(at, "+")
	return lavfi("color=black:s=192x108:r=25:d=%g,drawbox=c=white:t=fill:enable='%s'", seconds, when) + " " +
		lavfi("aevalsrc='0.5*sin(2*PI*1000*t)*(%s)':s=48000:d=%g", when, seconds)
}

// probe returns one row of fields for each stream, packet or frame.
func (d *desk) probe(file, streams, entries string) (rows []string) {
	d.Helper()
	_, fields, _ := strings.Cut(entries, "=")
	type item map[string]any
	out := decodeJSON[struct{ Streams, Packets, Frames []item }](d, d.run("ffprobe", "-v error -of json -select_streams", streams, "-show_entries", entries, []string{file}).stdout)
	for _, it := range slices.Concat(out.Streams, out.Packets, out.Frames) {
		var row []string
		for field := range strings.SplitSeq(fields, ",") {
			if n, ok := it[field].(float64); ok {
				it[field] = strconv.FormatFloat(n, 'f', -1, 64)
			}
			row = append(row, fmt.Sprint(it[field]))
		}
		rows = append(rows, strings.Join(row, " "))
	}
	return rows
}

func number(text string) float64 {
	v, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return math.NaN()
	}
	return v
}

// hashes decodes the first video stream, and fails on any message from FFmpeg.
func (d *desk) hashes(file string) []string {
	d.Helper()
	list, said := d.decode(file)
	if said != "" {
		d.Errorf("FFmpeg said of %s: %s", file, said[:min(len(said), 1000)])
	}
	return list
}

func (d *desk) decode(file string, options ...any) (hashes []string, said string) {
	d.Helper()
	o := d.run("ffmpeg", "-nostdin -v warning -noautorotate", words(options...), "-i", []string{file},
		"-map 0:v:0 -map 0:a? -fps_mode passthrough -enc_time_base:v 1/90000 -hash adler32 -f framehash -")
	for line := range strings.Lines(o.stdout) {
		if fields := strings.Fields(line); fields[0] == "0," {
			hashes = append(hashes, fields[5])
		}
	}
	return hashes, o.stderr
}

// frames returns each picture's samples after these filters, which must give size bytes.
func (d *desk) frames(file, filters string, size int) [][]byte {
	return slices.Collect(slices.Chunk([]byte(d.ffmpeg("-i", file, "-map 0:v:0 -fps_mode passthrough -vf", filters, "-f rawvideo -")), size))
}

// samples returns one channel of an audio track.
func (d *desk) samples(file string, track, channel int) (list []float64) {
	b := []byte(d.ffmpeg("-i", file, fmt.Sprintf("-map 0:a:%d -af pan=mono|c0=c%d -f f32le -", track, channel)))
	for s := range slices.Chunk(b, 4) {
		list = append(list, float64(math.Float32frombits(binary.LittleEndian.Uint32(s))))
	}
	return list
}

// pitch counts the cycles in the half second from 0.25 s, and gives them in Hz to the nearest 20.
func pitch(samples []float64) (hz int) {
	for i, low := 12000, false; i < 36000; i++ {
		if samples[i] < -0.01 {
			low = true
		} else if low && samples[i] > 0.01 {
			hz, low = hz+2, false
		}
	}
	return (hz + 10) / 20 * 20
}

// inSync fails unless the flashes are at these times from the first picture, and each beep within 5 ms of its flash.
func (d *desk) inSync(file string, times ...float64) {
	d.Helper()
	stamps := d.probe(file, "v:0", "frame=pts_time")
	first := number(stamps[0])
	var seen, heard []float64
	for i, lit := 0, d.frames(file, "scale=1:1,format=gray", 1); i < len(lit); i++ {
		if lit[i][0] > 128 && (i == 0 || lit[i-1][0] <= 128) {
			seen = append(seen, number(stamps[i])-first)
		}
	}
	start, last := number(d.probe(file, "a:0", "packet=pts_time")[0])-first, -48000
	for i, v := range d.samples(file, 0, 0) {
		if math.Abs(v) > 0.15 {
			if i-last > 4800 {
				heard = append(heard, start+float64(i)/48000)
			}
			last = i
		}
	}
	if len(seen) != len(times) || len(heard) != len(times) {
		d.Fatalf("flashes at %v and beeps at %v, want %v", seen, heard, times)
	}
	for i, t := range times {
		near(d, "flash", seen[i], t, 0.001)
		near(d, "beep", heard[i], seen[i], 0.005)
	}
	d.Logf("flashes at %.4f, beeps at %.4f", seen, heard)
}

var traceLine = regexp.MustCompile(`(?m)\] +\d+ +(\S+) +[01]+ = (-?\d+)$`)

// headers returns every value of each syntax element, as FFmpeg's trace_headers reads them from the packets.
func (d *desk) headers(file string) map[string][]string {
	values := map[string][]string{}
	_, packets, _ := strings.Cut(d.run("ffmpeg", "-nostdin -nostats -i", file, "-map 0:v:0 -c copy -bsf:v trace_headers -f null -").stderr, "Packet: ")
	for _, m := range traceLine.FindAllStringSubmatch(packets, -1) {
		values[m[1]] = append(values[m[1]], m[2])
	}
	return values
}

// signals fails unless each "name=value" holds wherever that element stands, and it stands somewhere.
func (d *desk) signals(values map[string][]string, wanted string) {
	d.Helper()
	for _, pair := range strings.Fields(wanted) {
		name, want, _ := strings.Cut(pair, "=")
		equal(d, name, slices.Compact(slices.Clone(values[name])), []string{want})
	}
}

func count(list []string, values ...string) int {
	return len(slices.DeleteFunc(slices.Clone(list), func(s string) bool { return !slices.Contains(values, s) }))
}

// keyFrames lists the display positions of the random access pictures.
func (d *desk) keyFrames(file string) (list []int) {
	for i, key := range d.probe(file, "v:0", "frame=key_frame") {
		if key == "1" {
			list = append(list, i)
		}
	}
	return list
}

// tables is the PMT's descriptors and the rest, as tstools reads them.
func (d *desk) tables(file string) string { return d.run("tsinfo", file).stdout }

var mseField = regexp.MustCompile(`mse_avg:(\S+)`)

// errorsAgainst gives each picture's mean squared error, pairing pictures by their number.
func (d *desk) errorsAgainst(file, reference string) (list []float64) {
	const prepare = "settb=1,setpts=N,format=yuv420p"
	out := d.ffmpeg("-i", file, "-i", reference, "-lavfi", fmt.Sprintf("[0:v]%[1]s[a];[1:v]%[1]s[b];[a][b]psnr=stats_file=-:shortest=1", prepare), "-fps_mode passthrough -an -f null -")
	for _, m := range mseField.FindAllStringSubmatch(out, -1) {
		list = append(list, number(m[1]))
	}
	return list
}

func psnr(errors []float64) float64 {
	sum := 0.0
	for _, e := range errors {
		sum += e
	}
	return 10 * math.Log10(255*255*float64(len(errors))/sum)
}
