//go:build cgo

package test

import (
	"fmt"
	"strings"
	"testing"
)

// monoFiles makes a WAVE file for each tone, and returns the flags that name them.
func (d *desk) monoFiles(layouts string, tones ...int) string {
	rates := []int{48000, 44100, 96000}
	var inputs, outputs, flags []string
	for i, layout := range strings.Fields(layouts) {
		inputs = append(inputs, chord(layout, rates[i%len(rates)], 1-0.05*float64(i), tones[i]))
		outputs = append(outputs, fmt.Sprintf("-map %[1]d -c:a pcm_s24le %[1]d.wav", i))
		flags = append(flags, fmt.Sprintf("--audio-file %d.wav", i))
	}
	d.ffmpeg(strings.Join(inputs, " "), strings.Join(outputs, " "))
	return strings.Join(flags, " ")
}

func TestMonoFilesAreJoined(t *testing.T) {
	type files struct {
		layouts, flags, note string
		tones                []int
	}
	each(t, map[string]files{
		"by a selection": {
			layouts: "mono mono mono mono mono mono",
			flags:   "--audio-tracks 1+2+3+4+5+6",
			note:    "resampled audio track 5 from 44100 Hz",
			tones:   sixTones,
		},
		"by their masks": {
			layouts: "FL FC FR SL SR LFE",
			note:    "joined audio tracks 1+3+2+6+4+5 into 5.1",
			tones:   filmTones,
		},
	}, func(d *desk, c files) {
		d.ffmpeg(greyPictures(1), "-c:v mpeg4 in.mov")
		d.noted(d.pack(d.monoFiles(c.layouts, c.tones...), c.flags, "in.mov out.ts"), c.note)
		d.hasTones(d.channels(0), 0.4, sixTones...)
	})
}

func TestFiveMonoTracksLeaveTheLFESilent(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(greyPictures(1), "-c:v mpeg4 in.mov")
	d.pack(d.monoFiles("FL FC FR SL SR", filmTones...), "in.mov out.ts")
	d.hasTones(d.channels(0), 0.4, 400, 500, 600, 0, 700, 800)
}

func TestEachTrackHasItsOwnCodecAndRate(t *testing.T) {
	const files = "--audio-file a.wav --audio-file b.ac3 --audio-file a.wav"
	d := newDesk(t)
	d.ffmpeg(greyPictures(1), x265, "in.mp4")
	d.ffmpeg(chord("stereo", 48000, 1, 400, 500), chord("5.1", 48000, 1, sixTones...),
		"-map 0 a.wav -map 1 -b:a 448k b.ac3")
	for _, flags := range []string{"--profile scte215", "--profile dvb", "--profile h222 --copy"} {
		r := d.pack(flags, files, "--audio-codec aac,ac3,eac3 --audio-rate 96k,448k,160k in.mp4 out.ts")
		equal(d, "passed through", r.Plan.Audio[1].Copied, true)
		streams := d.probe("out.ts", "a", "stream=codec_name,bit_rate")
		d.contains(strings.Join(streams, ","), "aac |,ac3 448000,eac3 160000")
	}
	d.hasTones(d.channels(1), 0.4, sixTones...)
	d.hasTones(d.channels(2), 0.4, 400, 500)
	d.refuse(2, "--audio-rate names 2 tracks|has 3", files, "--audio-rate 384k,192k in.mp4 new.ts")
}

func TestLabelledMonoTracksOfAMovieAreJoined(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(greyPictures(1), chord("5.1", 48000, 1, sixTones...), chord("stereo", 48000, 1, 900, 1000),
		"-filter_complex [1]channelsplit=channel_layout=5.1;[2]channelsplit -map 0", prores, "in.mov")
	d.pack("in.mov out.ts")
	d.hasTones(d.channels(0), 0.4, sixTones...)
	d.hasTones(d.channels(1), 0.4, 900, 1000)
}
