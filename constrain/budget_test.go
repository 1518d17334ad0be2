package constrain

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"pack/media"
)

func TestAudioPackets(t *testing.T) {
	// A frame follows a PES header of 14 bytes, in packets that hold 184.
	tests := []struct {
		name  string
		codec media.AudioCodec
		rate  media.BitRate
		want  float64
	}{
		{"768 bytes of AC-3 take 5 packets", media.AC3, 192_000, 5 * 31.25},
		{"1792 bytes of AC-3 take 10", media.AC3, 448_000, 10 * 31.25},
		{"a frame that just fills 3 packets", media.EAC3, 134_500, 3 * 31.25},
		{"one byte more takes a fourth", media.EAC3, 134_750, 4 * 31.25},
		{"AAC gets a tenth and a packet more", media.AAC, 132_750, (1.1*2 + 1) * 46.875},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			got := audioPackets(track(test.codec, 2, test.rate))
			if math.Abs(got-test.want) > 1e-9 {
				t.Errorf("got %g packets a second, want %g", got, test.want)
			}
		})
	}
}

func TestTablePackets(t *testing.T) {
	const slot = 0.001504 // seconds, at 1 Mbit/s
	cable := 1/(0.1-4*slot) + 1/(0.4-6*slot)
	tests := []struct {
		name    string
		profile string
		request Request
		mux     media.BitRate
		want    float64
	}{
		{"PAT and PMT", SCTE215, Request{}, 1_000_000, cable},
		{"a faster multiplex changes nothing", SCTE215, Request{}, 38_000_000, cable},
		{"a slower one sends them earlier", SCTE215, Request{}, 500_000, 1/(0.1-8*slot) + 1/(0.4-12*slot)},
		{"cues", SCTE215, Request{Cues: true}, 1_000_000, cable + 2},
		{"DVB's PMT and SDT", DVB, Request{}, 1_000_000, 1/(0.1-4*slot) + 1/(0.1-6*slot) + 2},
		{"two layers need a second PMT packet", H222, Request{Layers: 2}, 1_000_000, 1/(0.1-4*slot) + 2/(0.4-7*slot)},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			got := newBudget(loadProfile(t, test.profile), test.request).tablePackets(test.mux)
			if math.Abs(got-test.want) > 1e-9 {
				t.Errorf("got %g packets a second, want %g", got, test.want)
			}
		})
	}
}

func TestVideoPacketsCoverTheWorstPictures(t *testing.T) {
	// With its PES header of 19 bytes, each picture spills one byte into an eleventh packet.
	const pictureBytes = 10*184 + 1 - 19
	b := newBudget(loadProfile(t, SCTE215), Request{Video: video(1280, 720, 50, 1)})
	got := b.videoPackets(8 * pictureBytes * 50)
	const pictures, pcrs = 11 * 50, 40 * 9 / 184.0
	if math.Abs(got-(pictures+pcrs)) > 1e-9 {
		t.Errorf("got %g packets a second, want %g", got, pictures+pcrs)
	}
}

// The rates that the refusals suggest must fit, and must be the tightest that do.
func TestMuxAndVideoRatesAreInverses(t *testing.T) {
	profiles := []Profile{loadProfile(t, SCTE215), loadProfile(t, DVB)}
	rapid.Check(t, func(t *rapid.T) {
		r := Request{
			Video: video(1280, 720, rapid.Int64Range(1, 120).Draw(t, "fps"), 1),
			Cues:  rapid.Bool().Draw(t, "cues"),
		}
		for range rapid.IntRange(0, 8).Draw(t, "tracks") {
			r.Audio = append(r.Audio, track(media.AC3, 2, 192_000))
		}
		b := newBudget(rapid.SampledFrom(profiles).Draw(t, "profile"), r)
		rate := media.BitRate(rapid.IntRange(200, 100_000).Draw(t, "kbit/s")) * kbps
		mux := b.muxRate(rate)
		if got := b.videoRate(mux); got < rate {
			t.Errorf("%v was asked for %v of video, and holds only %v", mux, rate, got)
		}
		if got := b.videoRate(mux - kbps); got >= rate {
			t.Errorf("%v was asked for %v of video, and less would do", mux, rate)
		}
	})
}
