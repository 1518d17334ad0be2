//go:build cgo

package test

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"pack/job"
)

// toneDB is the level of each tone that chord makes.
const toneDB = -20

// chord is an input with one tone in each channel. A tone of 0 Hz is silence.
func chord(layout string, rate int, seconds float64, tones ...int) string {
	var terms []string
	for _, hz := range tones {
		terms = append(terms, fmt.Sprintf("0.1*sin(2*PI*%d*t)", hz))
	}
	return lavfi("aevalsrc=%s:c=%s:s=%d:d=%g", strings.Join(terms, "|"), layout, rate, seconds)
}

func greyPictures(seconds float64) string { return lavfi("color=gray:s=64x64:r=25:d=%g", seconds) }

// channels decodes an audio track of out.ts.
func (d *desk) channels(track int) [][]float64 {
	d.Helper()
	const channelsAt = 22
	wave := d.ffmpeg("-i out.ts", fmt.Sprint("-map 0:a:", track), "-f wav -")
	header, data, _ := strings.Cut(wave, "data\xFF\xFF\xFF\xFF")
	count := int(header[channelsAt])
	planes := make([][]float64, count)
	for i := range len(data) / 2 {
		sample := int16(data[2*i]) | int16(data[2*i+1])<<8
		planes[i%count] = append(planes[i%count], float64(sample)/(1<<15))
	}
	return planes
}

// toneLevel is the power of one tone in all these channels together, in dB, over 0.2 s.
func toneLevel(from float64, hz int, channels ...[]float64) float64 {
	const length = 9600
	var power float64
	for _, samples := range channels {
		var sum complex128
		for i, sample := range samples[int(from*48000):][:length] {
			sum += cmplx.Rect(sample, 2*math.Pi*float64(hz*i)/48000)
		}
		power += math.Pow(2*cmplx.Abs(sum)/length, 2)
	}
	return 10 * math.Log10(power)
}

// hasTones fails unless each channel has its tone at full level.
func (d *desk) hasTones(channels [][]float64, from float64, tones ...int) {
	d.Helper()
	if len(channels) != len(tones) {
		d.Fatalf("%d channels, want %d", len(channels), len(tones))
	}
	for i, hz := range tones {
		if hz != 0 {
			what := fmt.Sprintf("%d Hz in channel %d at %g s", hz, i+1, from)
			near(d, what, toneLevel(from, hz, channels[i]), toneDB, 0.5)
		}
	}
}

// joinSound makes the raw file "sound" from inputs that are encoded one by one, and in.ts from that.
func (d *desk) joinSound(encoder string, seconds float64, inputs ...string) {
	var joined []byte
	for _, input := range inputs {
		joined = append(joined, d.ffmpeg(input, encoder, "-")...)
	}
	write(d, "sound", joined)
	d.ffmpeg(greyPictures(seconds), "-i sound", x265+":keyint=25", "-c:a copy in.ts")
}

// stereoThenSurround changes after the three seconds that are read before a copy starts.
func (d *desk) stereoThenSurround(encoder string) {
	d.joinSound(encoder, 4.4, chord("stereo", 48000, 3.5, 400, 500), chord("5.1", 48000, 1, sixTones...))
}

func TestATrackTakesItsWidestLayout(t *testing.T) {
	const ac3, aac = "-c:a ac3 -b:a 384k -f ac3", "-c:a aac -aac_coder fast -f adts"
	each(t, map[string]struct{ encoder, flags string }{
		"LATM to AAC":            {"-c:a aac -aac_coder fast -f latm", "--audio-codec aac --audio-file sound"},
		"a copy at a given rate": {aac, "--copy --mux-rate 3M"},
		"a farm":                 {ac3, "--farm local --chunk 2s --mux-rate 1500k"},
	}, func(d *desk, c struct{ encoder, flags string }) {
		d.stereoThenSurround(c.encoder)
		d.pack(c.flags, "in.ts out.ts")
		channels := d.channels(0)
		d.hasTones(channels, 1, 400, 500, 0, 0, 0, 0)
		d.hasTones(channels, 3.9, sixTones...)
	})
}

func TestATrackThatChangesCodecIsEncoded(t *testing.T) {
	d := newDesk(t)
	first := d.ffmpeg(greyPictures(1), chord("stereo", 48000, 1, 400, 500), "-c:a ac3 -output_ts_offset 1 -f mpegts -")
	second := d.ffmpeg(greyPictures(1), chord("5.1", 44100, 1, sixTones...), "-c:a aac -output_ts_offset 2",
		"-tables_version 1 -f mpegts -")
	write(d, "in.ts", renumbered([]byte(first+second)))
	d.pack("in.ts out.ts")
	channels := d.channels(0)
	d.hasTones(channels, 0.4, 400, 500, 0, 0, 0, 0)
	d.hasTones(channels, 1.6, sixTones...)
}

func TestAChannelThatComesLaterCanBePicked(t *testing.T) {
	d := newDesk(t)
	d.stereoThenSurround("-c:a ac3 -f ac3")
	d.noted(d.pack("--audio-tracks 1.3 in.ts out.ts"), "has no channel 3")
	d.hasTones(d.channels(0), 3.9, 600)
}

func TestAPipeMixesALaterLayoutDown(t *testing.T) {
	d := newDesk(t)
	d.joinSound("-c:a ac3 -f ac3", 9, chord("stereo", 48000, 8, 400, 500), chord("5.1", 48000, 1, sixTones...))
	o := d.feed(d.read("in.ts"), packPath, "--json --preset ultrafast - out.ts")
	d.contains(strings.Join(decodeJSON[job.Result](d, o.stdout).Warnings, "\n"), "mixed down to 2, first at 00:00:0")
	channels := d.channels(0)
	d.hasTones(channels, 8.5, 400, 500)
	near(d, "the centre", toneLevel(8.5, 600, channels...), toneDB, 0.2)
}

func TestSevenOneKeepsItsLevel(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(greyPictures(1), chord("7.1", 48000, 1, 400, 500, 600, 80, 700, 800, 900, 1000),
		"-c:v mpeg4 -c:a flac in.mkv")
	d.pack("in.mkv out.ts")
	channels := d.channels(0)
	d.hasTones(channels, 0.4, sixTones...)
	d.hasTones(channels, 0.4, 400, 500, 600, 80, 900, 1000)
}

func TestAChangeOfSampleRateLeavesNoDropout(t *testing.T) {
	type change struct {
		encoder  string
		from, to int
	}
	each(t, map[string]change{
		"AAC":  {"-c:a aac -aac_coder fast", 24000, 48000},
		"LATM": {"-c:a aac -aac_coder fast -mpegts_flags latm", 48000, 32000},
	}, func(d *desk, c change) {
		var capture []byte
		for i, rate := range []int{c.from, c.to} {
			tone := chord("mono", rate, 2, 1000)
			offset := fmt.Sprint("-output_ts_offset ", 1+2*i)
			capture = append(capture, d.ffmpeg(greyPictures(2), tone, c.encoder, offset, "-f mpegts -")...)
		}
		write(d, "in.ts", renumbered(capture))
		d.pack("in.ts out.ts")
		samples := d.channels(0)[0]
		const window = 240 // five cycles
		for at := 9600; at < 3.8*48000; at += window {
			var power float64
			for _, sample := range samples[at:][:window] {
				power += 2 * sample * sample / window
			}
			seconds := float64(at) / 48000
			atJoin := seconds > 1.95 && seconds < 2.2 // where the source's encoders stop and start
			if level := 10 * math.Log10(power); !atJoin && math.Abs(level-toneDB) > 0.5 {
				d.Fatalf("the tone is at %.1f dB at %.3f s", level, seconds)
			}
		}
	})
}

// renumbered makes the continuity counters of joined transport streams run on.
func renumbered(stream []byte) []byte {
	counters := map[int]byte{}
	for packet := range slices.Chunk(stream, 188) {
		pid := int(packet[1]&0x1F)<<8 | int(packet[2])
		counters[pid] += packet[3] >> 4 & 1 // only a packet with a payload counts
		packet[3] = packet[3]&0xF0 | counters[pid]&0x0F
	}
	return stream
}
