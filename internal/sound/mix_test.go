package sound

import (
	"math"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestMatrix(t *testing.T) {
	const h = halfPower
	tests := []struct {
		name     string
		part     Part
		channels int
		labels   string
		want     Matrix
	}{
		{"mono in stereo", mixed(0, 2), 1, "C", Matrix{{{0, h}}, {{0, h}}}},
		{"mono in 5.1", mixed(0, 6), 1, "L", Matrix{nil, nil, {{0, 1}}, nil, nil, nil}},
		{"stereo in mono", mixed(0, 1), 2, "L R", Matrix{{{0, h}, {1, h}}}},
		{"5.1 in stereo", mixed(0, 2), 6, "", Matrix{{{0, 1}, {2, h}, {4, h}}, {{1, 1}, {2, h}, {5, h}}}},
		{"4.0 in 5.1", mixed(0, 6), 4, "L R C Cs", Matrix{{{0, 1}}, {{1, 1}}, {{2, 1}}, nil, {{3, h}}, {{3, h}}}},
		{"the container's order", group(2, "R L"), 2, "L R", Matrix{{{1, 1}}, {{0, 1}}}},
		{"a pick that is not there", picked(0, 2, 0), 2, "L R", Matrix{nil, {{0, 1}}}},
		{"four channels as they are", mixed(0, 4), 4, "", Matrix{{{0, 1}}, {{1, 1}}, {{2, 1}}, {{3, 1}}}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			got, ok := test.part.Matrix(test.channels, SpeakersOf(test.labels))
			if diff := cmp.Diff(test.want, got); !ok || diff != "" {
				t.Errorf("known: %v; matrix (-want +got):\n%s", ok, diff)
			}
		})
	}
}

func TestLimiter(t *testing.T) {
	const rate = 48000
	tenth := func(peak float64) []float32 {
		samples := make([]float32, rate/10)
		for i := range samples {
			samples[i] = float32(peak * math.Sin(2*math.Pi*1000*float64(i)/rate))
		}
		return samples
	}
	steps := []struct {
		name     string
		in, out  float64
		tooLarge bool
	}{
		{"a quiet mix is left alone", 0.5, 0.5, false},
		{"a loud one is held at the ceiling", 1.1, ceiling, true},
		{"the gain comes back", 0.5, 0.5, false},
	}
	var limiter Limiter
	for _, step := range steps {
		samples := tenth(step.in)
		tooLarge := limiter.Limit([][]float32{samples}, rate)
		if peak := float64(slices.Max(samples)); tooLarge != step.tooLarge || math.Abs(peak-step.out) > 0.001 {
			t.Errorf("%s: the peak is %g, and too large: %v", step.name, peak, tooLarge)
		}
	}
}
