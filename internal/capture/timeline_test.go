package capture

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/media"
)

const frame = media.Second / 25

// stretch is units a frame apart. All is in seconds, and a place is a second of recording.
type stretch struct{ place, time, length float64 }

func ticks(seconds float64) media.Ticks { return media.Ticks(seconds * float64(media.Second)) }

func record(stretches []stretch) Runs {
	r := Recorder{MaxGap: MaxCaptureGap}
	for _, s := range stretches {
		for t := media.Ticks(0); t < ticks(s.length); t += frame {
			r.Add(Unit{
				Place:    Place(ticks(s.place) + t),
				PTS:      ticks(s.time) + t,
				DTS:      ticks(s.time) + t,
				Duration: frame,
				Key:      true,
			})
		}
	}
	return r.Runs
}

func starts(runs Runs) (seconds []float64) {
	for _, r := range runs {
		seconds = append(seconds, r.Start().Seconds())
	}
	return seconds
}

func TestCloseJumps(t *testing.T) {
	for name, c := range map[string]struct {
		video, sound         []stretch
		wantVideo, wantSound []float64
	}{
		"both jump forward": {
			video:     []stretch{{0, 0, 2}, {2, 9000, 2}},
			sound:     []stretch{{0, 0, 2}, {2, 9000, 2}},
			wantVideo: []float64{0, 2},
			wantSound: []float64{0, 2},
		},
		"sound starts late in the second recording": {
			video:     []stretch{{0, 0, 4}, {4, 0, 4}},
			sound:     []stretch{{6, 2, 2}},
			wantVideo: []float64{0, 4},
			wantSound: []float64{6},
		},
		"the picture is held for sound that outlasts it": {
			video:     []stretch{{0, 0, 2}, {3, 0, 2}},
			sound:     []stretch{{0, 0, 3}, {3, 0, 2}},
			wantVideo: []float64{0, 3},
			wantSound: []float64{0, 3},
		},
		"sound runs on under a held picture": {
			video:     []stretch{{0, 0, 2}, {100, 100, 2}},
			sound:     []stretch{{0, 0, 102}},
			wantVideo: []float64{0, 100},
			wantSound: []float64{0},
		},
		"sound pauses": {
			video:     []stretch{{0, 0, 60}},
			sound:     []stretch{{0, 0, 2}, {50, 50, 2}},
			wantVideo: []float64{0},
			wantSound: []float64{0, 50},
		},
		"only the sound's clock jumps": {
			video:     []stretch{{0, 0, 4}},
			sound:     []stretch{{0, 0, 2}, {2, 9000, 2}},
			wantVideo: []float64{0},
			wantSound: []float64{0, 2},
		},
		"only the picture's clock goes back": {
			video:     []stretch{{0, 0, 2}, {2, 0, 6}},
			sound:     []stretch{{0, 0, 8}},
			wantVideo: []float64{0, 2},
			wantSound: []float64{0},
		},
		"silent slides": {
			video:     []stretch{{0, 0, 0.04}, {1, 30, 0.04}, {2, 60, 0.04}},
			wantVideo: []float64{0, 30, 60},
		},
	} {
		t.Run(name, func(t *testing.T) {
			video, sound := record(c.video), record(c.sound)
			CloseJumps(video, []Runs{sound}, MaxCaptureGap)
			got := [][]float64{starts(video), starts(sound)}
			if diff := cmp.Diff([][]float64{c.wantVideo, c.wantSound}, got); diff != "" {
				t.Errorf("the starts of the video's runs and the sound's (-want +got):\n%s", diff)
			}
		})
	}
}
