package plan

import (
	"slices"
	"testing"

	"pack/internal/chunk"
	"pack/job/internal/facts"
	"pack/media"
)

// changeable makes the master's sound a codec whose layout may change, and has not been measured.
func changeable(f *facts.Title, _ *Spec) {
	f.Sound.Streams[0].Fixed = false
	f.Sound.Tracks[0].Level = nil
}

func TestWhenTheWidestLayoutIsAskedFor(t *testing.T) {
	toAAC := func(_ *facts.Title, s *Spec) { s.Profile.AudioCodec = media.AAC }
	fromPipe := func(f *facts.Title, _ *Spec) { f.Sound.Pipe = true }
	tests := []struct {
		name    string
		change  change
		caution Caution
		want    bool
	}{
		{"PCM cannot change", toAAC, Caution{WholeAudio: true}, false},
		{"measuring will show it", changeable, Caution{}, false},
		{"its frames are checked", both(changeable, coded(media.AC3, facts.Frames{Whole: true})), Caution{}, false},
		{"a pipe cannot be read twice", both(both(changeable, toAAC), fromPipe), Caution{}, false},
		{"AAC is not measured", both(changeable, toAAC), Caution{}, true},
		{"a farm splits before it measures", changeable, Caution{WholeAudio: true}, true},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			_, questions, err := makePlan(t, test.change, test.caution)
			if err != nil {
				t.Fatal(err)
			}
			if asked := questions != nil && slices.Contains(questions.Widest, 0); asked != test.want {
				t.Errorf("asked: %v, want %v", asked, test.want)
			}
		})
	}
}

func TestASplitKeepsTheLayoutThatItLeftRoomFor(t *testing.T) {
	for widestAudio, want := range map[bool]int{false: 2, true: 6} {
		p, _, err := makePlan(t, func(f *facts.Title, s *Spec) {
			changeable(f, s)
			f.Sound.Streams[0].Widest = 6
			s.Split = &chunk.Split{WidestAudio: widestAudio, FrameRate: [2]int64{25, 1}}
		}, Caution{})
		if err != nil {
			t.Fatal(err)
		}
		if got := p.Program().Audio[0].Format.Channels; got != want {
			t.Errorf("WidestAudio %v: got %d channels, want %d", widestAudio, got, want)
		}
	}
}
