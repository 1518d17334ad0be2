package constrain

import (
	"strings"
	"testing"

	"pack/internal/synth"
	"pack/media"
)

func loadProfile(t *testing.T, name string) Profile {
	t.Helper()
	p, err := LoadProfile(name)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// cable is the SCTE 215 profile with these lines of a profile file.
func cable(t *testing.T, lines string) Profile {
	t.Helper()
	p, err := parseProfile("extends = 'scte215'\n" + lines)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func video(width, height int, num, den int64) media.Video {
	return media.Video{
		Size:      media.Size{Width: width, Height: height},
		FrameRate: media.FrameRate{Num: num, Den: den},
		BitDepth:  8,
	}
}

func track(codec media.AudioCodec, channels int, rate media.BitRate) media.Audio {
	return media.Audio{
		Codec:    codec,
		Channels: channels,
		Rate:     rate,
	}
}

var (
	hd  = video(1920, 1080, 30, 1)
	uhd = video(3840, 2160, 60, 1)
)

func TestNewPlan(t *testing.T) {
	type choices struct {
		VideoRate media.BitRate
		GOP       int
		Level     string
	}
	tests := []struct {
		name    string
		profile string
		request Request
		want    choices
		note    string
	}{
		{"1080p30", "", Request{Video: hd}, choices{6_000_000, 30, "4"}, ""},
		{"four times the area and twice the pictures", "", Request{Video: uhd}, choices{24_000_000, 60, "5.1"}, ""},
		{"tiny pictures", "", Request{Video: video(64, 64, 25, 1)}, choices{400_000, 25, "2"}, ""},
		{"still pictures", "", Request{Video: hd, Still: true}, choices{6_000_000, 1, "4"}, ""},
		{"HRD management", "", Request{Video: hd, HRDManaged: true}, choices{6_000_000, 30, "4"}, ""},
		{
			"90 pictures at 29.97 would pass the limit", "video.gop = '3s'\nvideo.rate = '3M'",
			Request{Video: video(1920, 1080, 30000, 1001)}, choices{3_000_000, 89, "4"}, "",
		},
		{"the rate sets the level", "video.rate = '15M'", Request{Video: hd}, choices{15_000_000, 30, "4.1"}, ""},
		{
			"a whole channel", "transport.mux_rate = 'qam256'",
			Request{Video: hd}, choices{20_000_000, 30, "4.1"}, "video is held to 20 Mbit/s",
		},
		{
			"a rate above the receivers' level", "video.rate = '22M'",
			Request{Video: hd}, choices{22_000_000, 30, "5"}, "needs level 5",
		},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			plan, err := NewPlan(cable(t, test.profile), test.request)
			if err != nil {
				t.Fatal(err)
			}
			got := choices{plan.VideoRate, plan.GOP, level(plan.LevelIDC).String()}
			if got != test.want {
				t.Errorf("got %+v, want %+v", got, test.want)
			}
			notes := strings.Join(plan.Notes, "\n")
			if !strings.Contains(notes, test.note) || test.note == "" && notes != "" {
				t.Errorf("got the notes %q, want %q", notes, test.note)
			}
			checkNesting(t, plan)
		})
	}
}

// checkNesting checks that the encoder runs inside the HRD, and the video inside the multiplex.
func checkNesting(t *testing.T, plan Plan) {
	t.Helper()
	limits := []struct {
		name         string
		inner, outer int64
	}{
		{"the encoder has a rate", 1, int64(plan.EncoderRate)},
		{"the encoder's rate is within the video's", int64(plan.EncoderRate), int64(plan.VideoRate)},
		{"the video's rate is within the HRD's", int64(plan.VideoRate), int64(plan.HRDRate)},
		{"the video's rate is below the multiplex's", int64(plan.VideoRate) + 1, int64(plan.MuxRate)},
		{"the encoder's buffer is within the HRD's", int64(plan.EncoderBuffer), int64(plan.HRDBuffer)},
		{"the HRD's buffer fills within the delay", int64(plan.HRDBuffer), int64(plan.HRDRate.Over(plan.Delay))},
		{"there is a GOP", 1, int64(plan.GOP)},
	}
	for _, limit := range limits {
		if limit.inner > limit.outer {
			t.Errorf("want that %s, but %d > %d", limit.name, limit.inner, limit.outer)
		}
	}
}

func TestNewPlanRefuses(t *testing.T) {
	withAudio := func(a media.Audio) Request { return Request{Video: hd, Audio: []media.Audio{a}} }
	tests := []struct {
		name    string
		profile string
		request Request
		want    string
	}{
		{"low video rate", "video.rate = '100k'", Request{Video: hd}, "too low for 1920x1080"},
		{"low mux rate", "transport.mux_rate = '500k'", Request{Video: hd}, "leaves too little"},
		{"video fills the multiplex", "transport.mux_rate = '3M'\nvideo.rate = '3M'", Request{Video: hd}, "not fit"},
		{"no level", "video.rate = '900M'", Request{Video: hd}, "no HEVC Main tier level"},
		{"long GOP", "video.gop = '4s'", Request{Video: hd}, "SCTE 215-2 6.4.2.3"},
		{"long buffer", "video.buffer = '4s'", Request{Video: hd}, "outside the 0.1 to 3 s"},
		{"short buffer", "video.buffer = '50ms'", Request{Video: hd}, "outside the 0.1 to 3 s"},
		{
			"short buffer at a low rate", "video.buffer = '100ms'\nvideo.rate = '100k'",
			Request{Video: video(64, 64, 25, 1), HRDManaged: true}, "too short for a mux rate",
		},
		{"temporal layers on cable", "", Request{Video: hd, TemporalLayers: true}, "SCTE 215-2 6.3.1"},
		{"AC-3 above cable's limit", "", withAudio(track(media.AC3, 6, 640_000)), "144 kbit/s to 448 kbit/s"},
		{"AC-3 between its rates", "", withAudio(track(media.AC3, 2, 200_000)), "the nearest are 192k and 224k"},
		{"AAC above its limit", "", withAudio(track(media.AAC, 1, 289_000)), "to 288 kbit/s"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			_, err := NewPlan(cable(t, test.profile), test.request)
			if err == nil || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want an error with %q", err, test.want)
			}
		})
	}
}

func TestCopyPlanFollowsTheSurvey(t *testing.T) {
	// With what the survey adds, a picture of 10 000 bytes takes 55 packets.
	const steadyPackets = 55 * 25
	tests := []struct {
		name    string
		buffer  string
		bytes   func(n int) int
		packets float64 // a second
	}{
		{"a minute of even pictures has 61 s", "1s", func(int) int { return 10_000 }, steadyPackets * 60 / 61},
		{"one of 5000 packets", "1s", largeFirst, 5000},
		{"the same with twice the time", "2s", largeFirst, 2500},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			stream := &synth.HEVC{Bytes: test.bytes}
			survey := NewSurvey(false)
			readAll(t, stream.Source(60*25), survey.Add)
			p := cable(t, "video.buffer = '"+test.buffer+"'")
			r := Request{Video: video(320, 240, 25, 1)}
			c := Copy{
				First:  stream.Picture(0).Bytes(),
				Survey: survey,
			}
			plan, err := NewCopyPlan(p, r, c)
			if err != nil {
				t.Fatal(err)
			}
			// The tables, the jitter and the step between candidate rates come on top.
			least := media.BitRate(test.packets * packetBits)
			if plan.MuxRate < least || plan.MuxRate > least*104/100 {
				t.Errorf("got %v, want up to 4 %% above %v", plan.MuxRate, least)
			}

			survey.Raise()
			raised, err := NewCopyPlan(p, r, c)
			if err != nil || raised.MuxRate <= plan.MuxRate {
				t.Errorf("after Raise got %v and %v, want more than %v", raised.MuxRate, err, plan.MuxRate)
			}
		})
	}
}

func largeFirst(n int) int {
	if n == 0 {
		return 5000 * 184
	}
	return 100
}
