package plan

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/constrain"
	"pack/job/internal/facts"
	"pack/media"
)

var ntscDouble = media.FrameRate{Num: 60000, Den: 1001}

func shaped(width, height int, aspect media.Aspect, rate media.FrameRate) change {
	return func(f *facts.Title, _ *Spec) {
		frame := &f.Picture.Frame
		frame.Coded = media.Size{Width: width, Height: height}
		frame.Shown = frame.Coded
		frame.Aspect = aspect
		f.Picture.Rate = rate
		f.FrameRate = rate
	}
}

func square(width, height int, rate media.FrameRate) change {
	return shaped(width, height, media.Aspect{Num: 1, Den: 1}, rate)
}

func rungAt(width, height int, rate media.FrameRate) Rung {
	return Rung{Size: media.Size{Width: width, Height: height}, VideoRate: 1_000_000, FrameRate: rate}
}

func planLadder(t *testing.T, c change, asked ...Rung) (Ladder, Plan, error) {
	t.Helper()
	f, s := master(t)
	s.Segment = 2 * media.Second
	c(&f, &s)
	rungs, err := ChooseRungs(f, s, asked)
	if err != nil {
		return Ladder{}, Plan{}, err
	}
	l := Ladder{Rungs: rungs}
	p, questions, err := MakeLadder(f, s, l, Caution{})
	if questions != nil {
		t.Fatalf("the plan asks %+v", questions)
	}
	return l, p, err
}

func TestUsualRungs(t *testing.T) {
	for name, c := range map[string]struct {
		source change
		want   string
	}{
		"1080p59.94": {
			square(1920, 1080, ntscDouble),
			"1920x1080_5800k 1280x720_3400k 960x540_1600k 768x432_300k/2 640x360_145k/2",
		},
		"720p25": {square(1280, 720, pal), "1280x720_3400k 960x540_1600k 768x432_300k 640x360_145k"},
		"8K": {
			square(7680, 4320, pal),
			"3840x2160_16800k 2560x1440_8100k 1920x1080_5800k 1280x720_3400k 960x540_1600k 768x432_300k 640x360_145k",
		},
		"scope":    {square(1920, 800, pal), "1920x800_4630k 1280x534_2715k 960x400_1280k 768x320_240k 640x266_145k"},
		"portrait": {square(720, 1280, pal), "720x1280_3400k 540x960_1600k 432x768_300k 360x640_145k"},
		"HDV": {
			shaped(1440, 1080, media.Aspect{Num: 4, Den: 3}, pal),
			"1440x1080_4675k 1280x720_3400k 960x540_1600k 768x432_300k 640x360_145k",
		},
		"wide SD": {
			shaped(720, 480, media.Aspect{Num: 32, Den: 27}, ntscDouble),
			"720x480_1180k 640x360_785k/2 426x240_350k/2",
		},
		"odd sides": {square(853, 479, pal), "854x480_1340k 640x360_755k 428x240_335k"},
		"tiny":      {square(48, 32, pal), "64x64_145k"},
	} {
		t.Run(name, func(t *testing.T) {
			l, p, err := planLadder(t, c.source)
			if err != nil {
				t.Fatal(err)
			}
			names := RungNames(l.Rungs)
			for i, output := range p.Outputs {
				if step := output.Programs[0].Video.Step(); step > 1 {
					names[i] += fmt.Sprint("/", step)
				}
				if i > 0 && strings.Contains(fmt.Sprint(output.Notes.All), "padded") {
					t.Errorf("%s has the notes %q", names[i], output.Notes.All)
				}
			}
			if diff := cmp.Diff(c.want, strings.Join(names, " ")); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestLadderCadences(t *testing.T) {
	halfPAL := media.FrameRate{Num: 25, Den: 2}
	asIs := func(*facts.Title, *Spec) {}
	for name, c := range map[string]struct {
		change change
		lower  media.FrameRate
		want   []Cadence
		note   string
	}{
		"half of 59.94": {
			square(1280, 720, ntscDouble), media.FrameRate{Num: 30000, Den: 1001},
			[]Cadence{{GOP: 60, Segment: 120}, {GOP: 30, Segment: 60}}, "",
		},
		"an odd GOP": {asIs, halfPAL, []Cadence{{GOP: 26, Segment: 50}, {GOP: 13, Segment: 25}}, "a GOP lasts 1.040 s"},
		"an odd segment": {
			func(_ *facts.Title, s *Spec) { s.Segment = media.Second }, halfPAL,
			[]Cadence{{GOP: 26, Segment: 26}, {GOP: 13, Segment: 13}}, "a segment lasts 1.040 s",
		},
		"the longest GOP": {
			func(_ *facts.Title, s *Spec) { s.Profile.GOP = s.Profile.MaxGOP }, halfPAL,
			[]Cadence{{GOP: 74, Segment: 50}, {GOP: 37, Segment: 25}}, "a GOP lasts 2.960 s",
		},
		"an operator's GOP": {
			func(_ *facts.Title, s *Spec) { s.Limits.GOP = media.Second }, halfPAL,
			[]Cadence{{GOP: 24, Segment: 50}, {GOP: 12, Segment: 25}}, "a GOP lasts 0.960 s",
		},
		"a cue on an odd picture": {
			cueList("time\n5.0\n"), halfPAL,
			[]Cadence{{GOP: 26, Segment: 50, Splices: []int64{126}}, {GOP: 13, Segment: 25, Splices: []int64{63}}},
			"moved cues to pictures that",
		},
	} {
		t.Run(name, func(t *testing.T) {
			_, p, err := planLadder(t, c.change, rungAt(1280, 720, media.FrameRate{}), rungAt(640, 360, c.lower))
			if err != nil {
				t.Fatal(err)
			}
			top, lower := p.Outputs[0].Programs[0], p.Outputs[1].Programs[0]
			if diff := cmp.Diff(c.want, []Cadence{top.Video.Cadence, lower.Video.Cadence}); diff != "" {
				t.Error(diff)
			}
			if diff := cmp.Diff(top.Cues, lower.Cues); diff != "" {
				t.Error(diff)
			}
			if !strings.Contains(fmt.Sprint(p.Notes.All), c.note) {
				t.Errorf("the notes are %q", p.Notes.All)
			}
		})
	}
}

func TestLadderMaster(t *testing.T) {
	for name, c := range map[string]struct {
		source change
		want   string
	}{
		"the top rung":                   {square(1920, 1080, pal), "1280x720"},
		"the source, below the top rung": {square(960, 540, pal), "960x540"},
	} {
		t.Run(name, func(t *testing.T) {
			untagged := func(f *facts.Title, _ *Spec) {
				f.Picture.Frame.Colour = media.Colour{Primaries: 2, Transfer: 2, Matrix: 2}
			}
			_, p, err := planLadder(t, both(c.source, untagged), rungAt(640, 360, pal), rungAt(1280, 720, pal))
			if err != nil {
				t.Fatal(err)
			}
			for _, output := range p.Outputs {
				// Players would guess another matrix for each size.
				if got := output.Programs[0].Video.Master(); got.Size.String() != c.want || got.Colour.Matrix != 1 {
					t.Errorf("the master of %s is %+v", output.Path, got)
				}
			}
		})
	}
}

func TestRungsThatDifferOnlyInFrameRate(t *testing.T) {
	l := Ladder{Rungs: []Rung{rungAt(640, 360, pal), rungAt(640, 360, media.FrameRate{Num: 25, Den: 2})}}
	if diff := cmp.Diff([]string{"640x360_1000k_25fps.ts", "640x360_1000k_12.5fps.ts"}, l.Paths()); diff != "" {
		t.Error(diff)
	}
}

func TestRetryLadder(t *testing.T) {
	f, _ := master(t)
	l, p, err := planLadder(t, square(1280, 720, pal), rungAt(1280, 720, pal), rungAt(640, 360, pal))
	if err != nil {
		t.Fatal(err)
	}
	failure := &RungError{Index: 1, Err: constrain.ErrOverRate}
	for range MaxStrain {
		if p.Caution, err = RetryLadder(f, l, p, failure); err != nil {
			t.Fatal(err)
		}
	}
	if diff := cmp.Diff([]Caution{{}, {Strain: MaxStrain}}, p.Caution.Parts); diff != "" {
		t.Error(diff)
	}
	_, err = RetryLadder(f, l, p, failure)
	if !errors.Is(err, constrain.ErrOverRate) || !strings.Contains(err.Error(), "640x360_1000k") {
		t.Errorf("the last error is %v", err)
	}
}
