//go:build cgo

package run

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/asticode/go-astiav"

	"pack/constrain"
	"pack/encode"
	"pack/internal/fault"
	"pack/internal/silent"
	"pack/job/internal/plan"
	"pack/job/internal/survey"
	"pack/media"
)

// unitFilter is a stage that passes on only the units for which keep is true. keep may change them.
type unitFilter struct {
	source media.Source
	keep   func(*media.Unit) bool
}

func (f unitFilter) Next() (media.Unit, error) {
	for {
		u, err := f.source.Next()
		if err != nil || f.keep(&u) {
			return u, err
		}
	}
}

func keeping(keep func(*media.Unit) bool) func(media.Source) media.Source {
	return func(source media.Source) media.Source { return unitFilter{source, keep} }
}

func before(t media.Ticks) func(media.Source) media.Source {
	return keeping(func(u *media.Unit) bool { return u.PTS < t })
}

// pictureDropper leaves out one decoded picture.
type pictureDropper struct {
	pictureSource
	untilDrop int
}

func (d *pictureDropper) Next() (*astiav.Frame, media.Extras, error) {
	frame, extras, err := d.pictureSource.Next()
	d.untilDrop--
	if d.untilDrop == 0 {
		frame.Free()
		return d.pictureSource.Next()
	}
	return frame, extras, err
}

// channelSilencer clears one channel from a sample on.
type channelSilencer struct {
	encode.SampleReader
	untilSilence int
}

func (s *channelSilencer) Read(planes [][]float32) error {
	err := s.SampleReader.Read(planes)
	s.untilSilence -= len(planes[0])
	if s.untilSilence < 0 {
		clear(planes[1])
	}
	return err
}

// nullCaptions turns the pair "HE" into padding, wherever it stands.
func nullCaptions(u *media.Unit) bool {
	u.Data = []byte(strings.Replace(string(u.Data), "\xfc\xc8\x45", "\xfc\x80\x80", 1))
	return true
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// master makes three seconds with stereo sound, and a spec that gives them captions and cues.
func master(t *testing.T) plan.Spec {
	dir := t.TempDir()
	profile, err := constrain.LoadProfile(constrain.SCTE215)
	check(t, err)
	spec := plan.Spec{
		Input:       filepath.Join(dir, "in.mp4"),
		Output:      plan.Destination{Path: filepath.Join(dir, "out.ts")},
		Profile:     profile,
		Encoder:     plan.Encoder{Name: plan.X265, Preset: "ultrafast"},
		CaptionFile: filepath.Join(dir, "c.scc"),
	}
	const flags = "-nostdin -v error -f lavfi -i testsrc2=s=64x64:r=25:d=3 -f lavfi -i sine=r=48000:d=3 " +
		"-ac 2 -c:a alac -c:v libx265 -preset ultrafast -x265-params log-level=none:keyint=25:open-gop=0"
	if out, err := exec.Command("ffmpeg", append(strings.Fields(flags), spec.Input)...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	spec.CueFile = filepath.Join(dir, "cues.csv")
	check(t, os.WriteFile(spec.CueFile, []byte("time\n1\n"), 0o644))
	check(
		t,
		os.WriteFile(spec.CaptionFile, []byte("Scenarist_SCC V1.0\n\n00:00:00:10\t9420 c845 4c4c 4f80 942f\n"), 0o644),
	)
	return spec
}

func attempt(t *testing.T, spec plan.Spec, h hooks) (*Stream, error) {
	sources, err := survey.Open(t.Context(), spec)
	check(t, err)
	defer sources.Close()
	facts, err := sources.Facts(t.Context())
	check(t, err)
	for {
		p, questions, err := plan.Make(facts, spec, plan.Caution{})
		check(t, err)
		if questions == nil {
			runner := Runner{Sources: sources, Observer: silent.Observer{}, Spec: spec, hooks: h}
			return runner.Write(t.Context(), p.Outputs[0])
		}
		facts, err = sources.Answer(t.Context(), facts, *questions, silent.Observer{})
		check(t, err)
	}
}

func TestAStageThatDropsDataIsFound(t *testing.T) {
	tests := []struct {
		name  string
		copy  bool
		hooks hooks
		want  string
	}{
		{name: "nothing"},
		{name: "nothing in a copy", copy: true},
		{
			name:  "one decoded picture",
			hooks: hooks{decoded: func(s pictureSource) pictureSource { return &pictureDropper{s, 60} }},
			want:  "the video loses 1 picture",
		},
		{
			name:  "the last GOP",
			hooks: hooks{pictures: before(2 * media.Second)},
			want:  "the video loses 25 pictures at 00:00:02.000",
		},
		{
			name:  "the last GOP of a copy",
			copy:  true,
			hooks: hooks{pictures: before(2 * media.Second)},
			want:  "the video loses 25 pictures",
		},
		{
			name: "the samples of one channel",
			hooks: hooks{
				samples: func(r encode.SampleReader) encode.SampleReader { return &channelSilencer{r, 48000} },
			},
			want: "audio track 1 loses 1.900 s of sound in 1 channel at 00:00:01.100",
		},
		{
			name:  "audio frames",
			hooks: hooks{frames: before(2 * media.Second)},
			want:  "audio track 1 loses 31 frames at 00:00:02.016",
		},
		{
			name:  "a caption pair",
			hooks: hooks{pictures: keeping(nullCaptions)},
			want:  "the caption stream loses 1 byte pair",
		},
		{
			name:  "a cue",
			hooks: hooks{cues: keeping(func(*media.Unit) bool { return false })},
			want:  "the cue stream loses 1 section",
		},
	}
	spec := master(t)
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			spec := spec
			spec.Mode.Copy = test.copy
			if test.want != "" {
				_, err := attempt(t, spec, test.hooks)
				if err == nil || fault.KindOf(err) != fault.Input || !strings.Contains(err.Error(), test.want) {
					t.Errorf("got %v, want bad input: %s", err, test.want)
				}
				spec.Conceal = true
			}
			stream, err := attempt(t, spec, test.hooks)
			check(t, err)
			defer stream.Discard()
			losses := stream.Notes.Losses
			if (len(losses) > 0) != (test.want != "") ||
				len(losses) > 0 && !strings.Contains(losses[0].String(), test.want) {
				t.Errorf("reported %v, want %q", losses, test.want)
			}
		})
	}
}
