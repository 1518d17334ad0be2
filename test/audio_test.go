//go:build cgo

package test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
)

// sixTones has 400, 500, 600, 80, 700 and 800 Hz in L, R, C, LFE, Ls and Rs.
var sixTones = []int{400, 500, 600, 80, 700, 800}

func (d *desk) pitches(file string, track, channels int) (list []int) {
	for c := range channels {
		list = append(list, pitch(d.samples(file, track, c)))
	}
	return list
}

func TestEachChannelKeepsItsPlace(t *testing.T) {
	var inputs, maps, terms []string
	for i, hz := range sixTones {
		inputs, maps, terms = append(inputs, tone(hz, 1)), append(maps, fmt.Sprintf("-map %d", i+1)), append(terms, fmt.Sprintf("0.1*sin(2*PI*%d*t)", hz))
	}
	surround := lavfi("aevalsrc=%s:c=5.1(side):s=48000:d=1", strings.Join(terms, "|")) + " " + prores + " -f mov"
	monos := strings.Join(inputs, " ") + " -map 0 " + strings.Join(maps, " ") + " -c:v mpeg2video -c:a pcm_s24le -f mxf"
	type layout struct {
		source, flags, codec string
		tracks               [][]int
	}
	each(t, map[string]layout{
		"AC-3":              {surround, "", "ac3", [][]int{sixTones}},
		"E-AC-3":            {surround, "--audio-codec eac3", "eac3", [][]int{sixTones}},
		"AAC":               {surround, "--audio-codec aac", "aac", [][]int{sixTones}},
		"DVB":               {surround, "--audio-codec eac3 --profile dvb", "eac3", [][]int{sixTones}},
		"channels of one":   {surround, "--audio-tracks 1.5+1.6,1.3", "ac3", [][]int{{700, 800}, {600}}},
		"every mono track":  {monos, "", "ac3", [][]int{{400}, {500}, {600}, {80}, {700}, {800}}},
		"monos as 5.1":      {monos, "--audio-tracks 1+2+3+4+5+6", "ac3", [][]int{sixTones}},
		"monos as stereo":   {monos, "--audio-tracks 6+5,1+2", "ac3", [][]int{{800, 700}, {400, 500}}},
		"no audio, by wish": {monos, "--audio-tracks none", "", nil},
	}, func(d *desk, c layout) {
		d.ffmpeg(pattern(1), c.source, "in")
		d.pack(c.flags, "in out.ts")
		var want []string
		for track, tones := range c.tracks {
			want = append(want, fmt.Sprint(c.codec, " 48000 ", len(tones)))
			equal(d, "tones", d.pitches("out.ts", track, len(tones)), tones)
		}
		equal(d, "tracks", d.probe("out.ts", "a", "stream=codec_name,sample_rate,channels"), want)
	})
}

func TestLanguages(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(pattern(1), tone(400, 1), "-map 0 -map 1 -map 1 -metadata:s:a:0 language=spa -metadata:s:a:1 language=fra", prores, "in.mkv")
	languages := func() string { return d.run("mediainfo", "--Output=Audio;%Language%, out.ts").stdout }
	d.pack("in.mkv out.ts")
	d.contains(languages(), "es,fr,")
	d.pack("--audio-language deu,ita in.mkv out.ts")
	d.contains(languages(), "de,it,")
	d.refuse(2, "there is no track 3", "--audio-tracks 3 in.mkv bad.ts")
	d.refuse(2, "448", "--audio-rate 640k in.mkv bad.ts")
}

func TestSuitableAC3PassesThrough(t *testing.T) {
	d := newDesk(t)
	frames := func(file string) string { return d.ffmpeg("-i", file, "-map 0:a -c copy -f ac3 -") }
	d.ffmpeg(pattern(2), tone(440, 2), x264, "-ac 2 -c:a ac3 -b:a 256k in.ts")
	if r := d.pack("in.ts out.ts"); !r.Plan.Audio[0].Copied || frames("out.ts") != frames("in.ts") {
		d.Errorf("the frames differ: %+v", r.Plan.Audio)
	}
	d.ffmpeg(pattern(2), tone(440, 2), x264, "-ac 2 -c:a ac3 -b:a 640k in.ts")
	d.noted(d.pack("in.ts out.ts"), "encoded again")
}

func TestAudioIsMadeGood(t *testing.T) {
	each(t, map[string][2]string{
		"a gap":         {"aselect='not(between(t,2,3.5))'", "gaps or overlaps"},
		"a short gap":   {"aselect='not(between(t,2,2.1))'", "gaps or overlaps"},
		"drift":         {"aresample=48100,asetrate=48000,asetpts=PTS*48000/48100", "drifts"},
		"a short track": {"atrim=end=7.9", "silence fills the rest"},
	}, func(d *desk, c [2]string) {
		d.ffmpeg(flashes(9, 1, 7.6), "-af", c[0], prores, "in.mkv")
		d.noted(d.pack("in.mkv out.ts"), c[1])
		d.inSync("out.ts", 1, 7.6)
		near(d, "length of the sound", float64(len(d.samples("out.ts", 0, 0)))/48000, 9.02, 0.02)
	})
}

func TestLoudness(t *testing.T) {
	d := newDesk(t)
	measured := func(file string) float64 {
		all := regexp.MustCompile(`I: +(\S+) LUFS`).FindAllStringSubmatch(d.run("ffmpeg", "-nostdin -i", file, "-vn -af ebur128 -f null -").stderr, -1)
		return number(all[len(all)-1][1])
	}
	dialnorm := func() float64 {
		return number(strings.TrimSpace(d.run("mediainfo", "--Output=Audio;%dialnorm% out.ts").stdout))
	}
	d.ffmpeg(pattern(3), tone(1000, 3), "-af volume=2.2 -ac 2", prores, "in.mov")
	d.pack("in.mov out.ts")
	near(d, "dialnorm", dialnorm(), measured("in.mov"), 0.5)
	near(d, "loudness", measured("out.ts"), measured("in.mov"), 0.2)
	d.noted(d.pack("--loudness -24 in.mov out.ts"), "changed the level")
	near(d, "dialnorm", dialnorm(), -24, 0)
	near(d, "loudness", measured("out.ts"), -24, 0.2)
}

func TestReorderedAVIStaysInSync(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(flashes(2, 0.2, 1.8), x264, "-c:a pcm_s16le in.avi")
	d.pack("in.avi out.ts")
	d.inSync("out.ts", 0.2, 1.8)
}

func TestOtherDataInAPCMTrackIsRefused(t *testing.T) {
	d := newDesk(t)
	d.ffmpeg(tone(440, 1), "-c:a mp2 -f spdif burst")
	d.ffmpeg(pattern(1), tone(440, 1), "-f s16le -ar 48000 -ac 2 -i burst -map 0 -map 1 -map 2",
		"-c:v mpeg2video -c:a pcm_s24le in.mxf")
	d.refuse(3, "audio track 2|SMPTE ST 337|--audio-tracks", "in.mxf out.ts")
	d.pack("--audio-tracks 1 in.mxf out.ts")
}

func TestAudioDescriptionKeepsItsService(t *testing.T) {
	const described = "-disposition:a:1 visual_impaired "
	each(t, map[string][3]string{
		"encoded":           {described + "-c:a pcm_s16le -f matroska", "", "Complete Main|Visually Impaired"},
		"passed through":    {"-c:a ac3 -audio_service_type:a:1 vi -f mpegts", "", "Complete Main|Visually Impaired"},
		"E-AC-3":            {described + "-c:a pcm_s16le -f matroska", "--audio-codec eac3", "Complete Main|Visually Impaired"},
		"AAC":               {described + "-c:a pcm_s16le -f matroska", "--audio-codec aac", ""},
		"DVB":               {described + "-c:a pcm_s16le -f matroska", "--profile dvb", "Visually Impaired"},
		"the only one left": {"-c:a ac3 -audio_service_type:a:1 vi -f mpegts", "--audio-tracks 2", "Complete Main"},
	}, func(d *desk, c [3]string) {
		d.ffmpeg(pattern(1), tone(440, 1), "-map 0 -map 1 -map 1 -metadata:s:a language=eng", x264, c[0], "in")
		r := d.pack(c[1], "in out.ts")
		d.contains(d.run("mediainfo", "out.ts").stdout, c[2])
		if len(r.Plan.Audio) == 1 {
			d.noted(r, "carried as the main service")
		} else {
			equal(d, "passed through", r.Plan.Audio[1].Copied, strings.Contains(c[0], "ac3"))
		}
		if c[2] == "" || c[1] == "--profile dvb" {
			d.contains(d.try("ffprobe", "out.ts").stderr, "(visual impaired)")
		}
	})
}
