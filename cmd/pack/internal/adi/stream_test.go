package adi

import (
	"strings"
	"testing"
	"time"

	"pack/internal/audio"
	"pack/internal/essence"
	"pack/media"
	"pack/verify"
)

// sample describes a stream of 100.1 s.
type sample struct {
	video  essence.Video
	fields bool
	// opening, if it has a codec, is the format of the first few pictures.
	opening essence.Video
	tracks  []track
}

type track struct {
	codec    audio.Codec
	channels int
	language string
}

func pictures(codec string, width, height int, interlaced bool) essence.Video {
	return essence.Video{
		Codec:      codec,
		Profile:    "Main",
		Level:      "4",
		Size:       media.Size{Width: width, Height: height},
		Interlaced: interlaced,
	}
}

var (
	hd = sample{
		video:  pictures("HEVC", 1920, 1080, false),
		tracks: []track{{audio.AC3, 6, "eng"}, {audio.AC3, 2, "fre"}, {audio.ADTS, 2, "ger"}},
	}
	uhd = sample{video: pictures("HEVC", 3840, 2160, false)}
	sd  = sample{
		video:  pictures("AVC", 720, 480, true),
		fields: true,
		tracks: []track{{audio.MPEG, 1, "und"}, {audio.MPEG, 1, "qaa"}},
	}
)

func (s sample) stream() Stream {
	const videoPID = 481
	report := &verify.Report{
		MuxRate: 3_750_400,
		Streams: []verify.Stream{{Kind: "video", PID: videoPID, Packets: 1, Seconds: 100.1}},
	}
	log := new(essence.Log)
	step := 1001.0 / 30000
	if s.fields {
		step /= 2
	}
	for i := range 10 {
		p := essence.Picture{
			Video:         s.video,
			IsField:       s.fields,
			Timed:         true,
			DecodeSeconds: float64(i) * step,
		}
		if i < 3 && s.opening.Codec != "" {
			p.Video = s.opening
		}
		log.AddPicture(videoPID, p)
	}
	for i, t := range s.tracks {
		pid := media.PID(videoPID + 1 + i)
		report.Streams = append(report.Streams, verify.Stream{
			Kind:     "audio",
			PID:      pid,
			Packets:  1,
			Language: t.language,
		})
		log.AddFrame(pid, audio.Frame{Codec: t.codec, Channels: t.channels, Samples: 1536})
	}
	return Stream{
		Path:      "folder/asset.mpg",
		Report:    report,
		Essence:   log,
		SizeBytes: 188,
		MD5:       "00ff",
	}
}

func describe(text string, s Stream) (*Package, error) {
	m, err := parseMeta(text)
	if err != nil {
		return nil, err
	}
	return Describe(m, s, time.Date(2026, 3, 4, 12, 0, 0, 0, time.UTC))
}

func TestTechnicalFields(t *testing.T) {
	cases := map[string]struct {
		sample sample
		stated string
		want   map[string][]string
		note   string
	}{
		"HD": {
			sample: hd,
			want: map[string][]string{
				"title Run_Time":         {"00:01:40"},
				"title Display_Run_Time": {"00:01"},
				"movie Audio_Type":       {"Dolby 5.1", "Stereo"},
				"movie Languages":        {"en", "fr", "de"},
				"movie Resolution":       {"1080p"},
				"movie Frame_Rate":       {"30"},
				"movie Bit_Rate":         {"3750"},
				"movie HDContent":        {"Y"},
				"movie Content":          {"asset.mpg"},
			},
		},
		"fields": {
			sample: sd,
			want: map[string][]string{
				"movie Audio_Type": {"Mono"},
				"movie Languages":  nil,
				"movie Resolution": {"480i"},
				"movie Frame_Rate": {"30"},
				"movie Codec":      {"AVC MP@L40"},
				"movie HDContent":  nil,
			},
		},
		"a cropped film": {
			sample: sample{video: pictures("HEVC", 1920, 800, false)},
			want:   map[string][]string{"movie Resolution": {"1080p"}},
			note:   "for pictures of 1920x800",
		},
		"a change of size": {
			sample: sample{video: hd.video, opening: sd.video},
			want:   map[string][]string{"movie Resolution": {"1080p"}},
			note:   "the video has 2 formats",
		},
		"AAC 5.1": {
			sample: sample{video: hd.video, tracks: []track{{audio.ADTS, 6, "eng"}}},
			want:   map[string][]string{"movie Audio_Type": nil},
			note:   "Audio_Type leaves out",
		},
		"an operator's words": {
			sample: uhd,
			stated: "Codec = 'H.265'\nResolution = 'UHD'",
			want:   map[string][]string{"movie Codec": {"H.265"}, "movie Resolution": {"UHD"}},
		},
		"without the fields of 2009": {
			sample: hd,
			stated: "Codec = ''\nResolution = ''\nFrame_Rate = []\nContent_CheckSum = ''",
			want: map[string][]string{
				"movie Codec":            nil,
				"movie Resolution":       nil,
				"movie Frame_Rate":       nil,
				"movie Content_CheckSum": {"00ff"},
			},
			note: "Codec is left out",
		},
		"other true values": {
			sample: hd,
			stated: "Audio_Type = 'Dolby Digital'\nLanguages = ['eng', 'fr-CA']\n" +
				"Frame_Rate = 29.97\nDisplay_Run_Time = '00:02'",
			want: map[string][]string{"movie Audio_Type": {"Dolby Digital"}, "movie Languages": {"eng", "fr-CA"}},
			note: `Frame_Rate is "29.97" as stated`,
		},
		"what the stream does not say": {
			sample: sd,
			stated: "Languages = 'es'",
			want:   map[string][]string{"movie Languages": {"es"}},
			note:   "which the stream does not show",
		},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			p, err := describe(least+c.stated, c.sample.stream())
			if err != nil {
				t.Fatal(err)
			}
			check(t, p, c.want, c.note)
		})
	}
}

func TestPipeHasNoContent(t *testing.T) {
	s := hd.stream()
	s.Path = "-"
	p, err := describe(least, s)
	if err != nil {
		t.Fatal(err)
	}
	check(t, p, map[string][]string{"movie Content": nil}, "a pipe has no name")
}

func TestMultiplexIsRefused(t *testing.T) {
	s := hd.stream()
	s.Report.Streams[1].Program = 2
	if _, err := describe(least, s); err == nil || !strings.Contains(err.Error(), "has 2 programs") {
		t.Errorf("got %v", err)
	}
}

func TestContradictions(t *testing.T) {
	cases := map[string]sample{
		"Closed_Captioning = true":   hd,
		"Run_Time = '00:01:42'":      hd,
		"Display_Run_Time = '00:03'": hd,
		"Audio_Type = 'Mono'":        hd,
		"Audio_Type = 'Stereo'":      uhd,
		"Languages = ['en', 'es']":   hd,
		"Resolution = '1080i'":       hd,
		"Resolution = 'UHD'":         hd,
		"Resolution = '1080p'":       uhd,
		"Frame_Rate = 60":            hd,
		"Codec = 'MPEG2'":            hd,
		"Codec = 'H.264'":            hd,
		"Codec = 'AVC HP@L40'":       sd,
		"Bit_Rate = 15000":           hd,
		"HDContent = 'Y'":            sd,
		"Content_FileSize = 189":     hd,
		"Content_CheckSum = '00fe'":  hd,
	}
	for stated, sample := range cases {
		t.Run(stated, func(t *testing.T) {
			want := "line 5: " + strings.Fields(stated)[0] + " is "
			_, err := describe(least+stated, sample.stream())
			if err == nil || !strings.Contains(err.Error(), want) ||
				!strings.Contains(err.Error(), "but the stream has") {
				t.Errorf("got %v, want %q", err, want)
			}
		})
	}
}
