//go:build cgo

package test

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pack/internal/long"
	"pack/internal/mpegts"
	"pack/media"
)

// part is two seconds of a changing source, with a flash and a beep 1.2 s in.
type part struct {
	video, audio string // FFmpeg's encoders; audio is "" for none
	frameRate    int
	interlaced   bool
	size         string
	sampleRate   int
	layout       string
	videoPID     int
	audioPID     int
	// jump is added to the clock before the part, in seconds.
	jump float64
}

const (
	partSeconds = 2
	markSeconds = 1.2
)

func oneOf[T any](r *rand.Rand, values ...T) T { return values[r.IntN(len(values))] }

// partChanges are the ways in which a part may differ from the one before.
var partChanges = []func(*part, *rand.Rand){
	func(p *part, r *rand.Rand) { p.video = oneOf(r, "libx264", "mpeg2video", "libx265") },
	func(p *part, r *rand.Rand) { p.audio = oneOf(r, "ac3", "eac3", "aac", "mp2") },
	func(p *part, r *rand.Rand) { p.audio = oneOf(r, "", "ac3") },
	func(p *part, _ *rand.Rand) { p.frameRate = 75 - p.frameRate },
	func(p *part, _ *rand.Rand) { p.interlaced = !p.interlaced },
	func(p *part, r *rand.Rand) { p.size = oneOf(r, "64x64", "128x128") },
	func(p *part, r *rand.Rand) { p.sampleRate = oneOf(r, 48000, 44100, 32000) },
	func(p *part, r *rand.Rand) { p.layout = oneOf(r, "mono", "stereo", "5.1") },
	func(p *part, _ *rand.Rand) { p.videoPID += 16 },
	func(p *part, _ *rand.Rand) { p.audioPID += 16 },
	func(p *part, r *rand.Rand) { p.jump = oneOf(r, -100.0, -3, 60, 36000) },
}

func randomParts(r *rand.Rand) []part {
	p := part{
		video:      "libx264",
		audio:      oneOf(r, "ac3", "aac", ""),
		frameRate:  25,
		size:       "64x64",
		sampleRate: 48000,
		layout:     "stereo",
		videoPID:   256,
		audioPID:   257,
	}
	parts := []part{p}
	for range 2 {
		p.jump = 0
		for range 1 + r.IntN(3) {
			oneOf(r, partChanges...)(&p, r)
		}
		parts = append(parts, p)
	}
	return parts
}

// transportStream makes the part with its first picture at this time.
func (p part) transportStream(d *desk, start float64, version int) []byte {
	// An interlaced part has its flash in a second field alone, which a wrong choice of scan would lose.
	mark := fmt.Sprintf("between(t,%g,%g)", markSeconds-0.001, markSeconds+0.015)
	picture := fmt.Sprintf("color=black:s=%s:r=%d:d=%d,drawbox=c=white:t=fill:enable='%s'", p.size, p.frameRate, partSeconds, mark)
	coding := "-g 25 -c:v " + p.video
	if p.interlaced && p.video != "libx265" {
		picture = fmt.Sprintf("color=black:s=%s:r=50:d=%d,drawbox=c=white:t=fill:enable='eq(n,61)',tinterlace=interleave_top",
			p.size, partSeconds)
		coding += " -flags +ildct -top 1"
	}
	if p.video == "libx265" {
		coding += " -preset ultrafast -x265-params log-level=none"
	}
	inputs := lavfi("%s", picture)
	coding += fmt.Sprintf(" -pix_fmt yuv420p -streamid 0:%d", p.videoPID)
	if p.audio != "" {
		layout := p.layout
		if p.audio == "mp2" && layout == "5.1" {
			layout = "stereo"
		}
		// The sound stops a little early, so that its last frame does not reach into the next part.
		inputs += " " + lavfi("aevalsrc='0.5*sin(2*PI*1000*t)*between(t,%g,%g)':c=%s:s=%d:d=%g",
			markSeconds, markSeconds+0.03, layout, p.sampleRate, partSeconds-0.06)
		coding += fmt.Sprintf(" -c:a %s -streamid 1:%d", p.audio, p.audioPID)
	}
	return []byte(d.ffmpeg(inputs, coding, "-output_ts_offset", start, "-tables_version", version, "-f mpegts -"))
}

// renumber makes the continuity counters run on through the joins, as in one capture.
func renumber(stream []byte) {
	const counterMask = 0x0F
	next := map[media.PID]byte{}
	for b := range slices.Chunk(stream, mpegts.PacketSize) {
		p := (*mpegts.Packet)(b)
		if p.HasPayload() {
			next[p.PID()]++
		}
		b[3] = b[3]&^counterMask | next[p.PID()]&counterMask
	}
}

// onsets lists when a signal rises above a level, at least half a second apart.
func onsets(times func(int) float64, values []float64, level float64) (found []float64) {
	for i, v := range values {
		if math.Abs(v) > level && (len(found) == 0 || times(i)-found[len(found)-1] > 0.5) {
			found = append(found, times(i))
		}
	}
	return found
}

// marks gives the times of the flashes, and of the beeps in the first track, from the first picture.
func (d *desk) marks(file string) (flashes, beeps []float64) {
	stamps := d.probe(file, "v:0", "frame=pts_time")
	first := number(stamps[0])
	var brightness []float64
	for _, pixel := range d.frames(file, "scale=1:1,format=gray", 1) {
		brightness = append(brightness, float64(pixel[0]))
	}
	flashes = onsets(func(i int) float64 { return number(stamps[i]) - first }, brightness, 100)

	packets := d.probe(file, "a:0", "packet=pts_time")
	if len(packets) == 0 {
		return flashes, nil
	}
	var mixed []float64
	for channel := range int(number(d.probe(file, "a:0", "stream=channels")[0])) {
		if channel > 2 { // the beep is in the front channels
			break
		}
		samples := d.samples(file, 0, channel)
		mixed = append(mixed, make([]float64, len(samples)-len(mixed))...)
		for i, v := range samples {
			mixed[i] += v
		}
	}
	start := number(packets[0]) - first
	return flashes, onsets(func(i int) float64 { return start + float64(i)/48000 }, mixed, 0.15)
}

// A source that changes part way comes out whole, or is refused. Only a source with a hole may be refused.
// PACK_SEEDS=first-last tries other seeds.
func TestLongChangingSourcesComeOutWhole(t *testing.T) {
	long.Only(t)
	from, to, _ := strings.Cut(cmp.Or(os.Getenv("PACK_SEEDS"), "1-8"), "-")
	seeds := map[string]uint64{}
	for seed := uint64(number(from)); seed <= uint64(number(to)); seed++ {
		seeds[strconv.FormatUint(seed, 10)] = seed
	}
	each(t, seeds, func(d *desk, seed uint64) {
		r := rand.New(rand.NewPCG(seed, 13))
		parts := randomParts(r)
		var stream []byte
		clock := 200.0
		for i, p := range parts {
			clock += p.jump
			stream = append(stream, p.transportStream(d, clock, i)...)
			clock += partSeconds
		}
		if r.IntN(4) > 0 {
			renumber(stream)
		}
		hole := r.IntN(5) == 0
		if hole {
			packets := len(stream) / mpegts.PacketSize
			at := (packets/4 + r.IntN(packets/2)) * mpegts.PacketSize
			copy(stream[at:], bytes.Repeat([]byte{0}, packets/8*mpegts.PacketSize))
		}
		write(d, "in.ts", stream)
		mode := oneOf(r, "", "", "--farm local --chunk 2s")
		d.Logf("%+v, hole %v, %s", parts, hole, mode)

		o := d.try(packPath, "--preset ultrafast", mode, "in.ts out.ts")
		if o.code == 3 && hole {
			return
		}
		if o.code != 0 {
			d.Fatalf("exit %d: %s", o.code, o.stderr)
		}
		flashes, beeps := d.marks("out.ts")
		if len(flashes) != len(parts) {
			d.Fatalf("flashes at %v\n%s", flashes, o.stdout)
		}
		var due []float64
		jumps := 0.0
		for i, p := range parts {
			if p.jump != 0 {
				jumps++
			}
			// A second field is 20 ms late. Where a jump is closed, the order of decoding may move the rest by a few frames.
			near(d, "flash", flashes[i], float64(i*partSeconds)+markSeconds, 0.025+0.125*jumps)
			if p.audio != "" {
				due = append(due, flashes[i])
			}
		}
		if len(beeps) != len(due) {
			d.Fatalf("beeps at %v, want %v\n%s", beeps, due, o.stdout)
		}
		for i := range beeps {
			near(d, "beep", beeps[i], due[i], 0.045)
		}
	})
}
