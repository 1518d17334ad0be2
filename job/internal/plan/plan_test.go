package plan

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/constrain"
	"pack/internal/elementary"
	"pack/internal/fault"
	"pack/internal/picture"
	"pack/internal/sound"
	"pack/job/internal/facts"
	"pack/media"
	"pack/packager"
)

var pal = media.FrameRate{Num: 25, Den: 1}

// master is ten seconds of 720p25 with stereo PCM at -20 LKFS, and the default settings.
func master(t *testing.T) (facts.Title, Spec) {
	t.Helper()
	profile, err := constrain.LoadProfile(constrain.SCTE215)
	if err != nil {
		t.Fatal(err)
	}
	size := media.Size{Width: 1280, Height: 720}
	frame := picture.Frame{
		Coded:  size,
		Shown:  size,
		Aspect: media.Aspect{Num: 1, Den: 1},
		Pixels: picture.Pixels{Depth: 8, Chroma: "4:2:0"},
		Colour: media.Colour{Primaries: 1, Transfer: 1, Matrix: 1},
	}
	f := facts.Title{
		Duration:  10 * media.Second,
		Indexed:   true,
		FrameRate: pal,
		Picture:   picture.Facts{Frame: frame, Rate: pal},
		Sound: facts.Sound{
			Streams: []sound.Stream{{Channels: 2, Fixed: true, Codec: "pcm_s24le", SampleRate: 48000, Language: "fr"}},
			Tracks:  []facts.Track{{Level: &facts.Level{Loudness: -20, Peak: 0.5}}},
		},
	}
	return f, Spec{Input: "in.mov", Output: Destination{Path: "out.ts"}, Profile: profile, Encoder: Encoder{Name: X265}}
}

// change turns the master into a test's case.
type change func(*facts.Title, *Spec)

func both(first, second change) change {
	return func(f *facts.Title, s *Spec) {
		first(f, s)
		second(f, s)
	}
}

func coded(codec media.AudioCodec, frames facts.Frames) change {
	return func(f *facts.Title, _ *Spec) {
		frames.Format = media.Audio{Codec: codec, Channels: 2, Rate: 128_000}
		f.Sound.Tracks[0].Frames = &frames
	}
}

// copyAVC is a copy of AVC, which is planned without reading its parameter sets.
func copyAVC(f *facts.Title, s *Spec) {
	s.Mode.Copy = true
	s.Profile.Base = constrain.H222
	s.Profile.MuxRate = 3_000_000
	timing := elementary.Timing{Rate: pal}
	f.Coded = &facts.Coded{AVC: true, Timed: true, Timing: timing}
	f.Coded.Whole = &facts.WholeVideo{
		Sizes:        *constrain.NewSurvey(false),
		Layout:       packager.NewLayout(false),
		Timing:       timing,
		Length:       f.Duration,
		RandomAccess: []media.Ticks{0, 5 * media.Second},
	}
}

func cueList(text string) change {
	return func(f *facts.Title, s *Spec) {
		s.CueFile = "cues.csv"
		f.CueList = text
	}
}

func makePlan(t *testing.T, c change, caution Caution) (Plan, *Questions, error) {
	t.Helper()
	f, s := master(t)
	c(&f, &s)
	return Make(f, s, caution)
}

func TestDecisions(t *testing.T) {
	pids := func(p *Program) any { return []media.PID{p.PMTPID, p.Video.PID, p.Audio[0].PID, p.Cues.PID} }
	track := func(p *Program) any {
		a := p.Audio[0]
		return fmt.Sprintf("%s %d copied=%v", a.Format.Codec, a.Format.Rate, a.Copied)
	}
	level := func(p *Program) any {
		return fmt.Sprintf("gain %.1f dialnorm %.1f", p.Audio[0].GainDB, p.Audio[0].Dialnorm)
	}
	start := func(p *Program) any { return p.Start }
	whole := facts.Frames{Whole: true}
	tests := []struct {
		name   string
		change change
		get    func(*Program) any
		want   any
	}{
		{"cues follow the audio", cueList("time\n5\n"), pids, []media.PID{480, 481, 482, 483}},
		{"a default audio PID gives way", func(_ *facts.Title, s *Spec) { s.Profile.VideoPID = 482 },
			pids, []media.PID{480, 482, 483, 0}},
		{"a cue gets an IDR at both ends", cueList("time,duration\n5.2,2\n"),
			func(p *Program) any { return p.Video.Cadence.Splices }, []int64{130, 180}},
		{"PCM is encoded", func(*facts.Title, *Spec) {}, track, "ac3 192000 copied=false"},
		{"AC-3 passes through", coded(media.AC3, whole), track, "ac3 128000 copied=true"},
		{"AC-3 with a gap is encoded", coded(media.AC3, facts.Frames{Whole: true, Flaw: "it has a gap"}),
			track, "ac3 192000 copied=false"},
		{"AAC is encoded", coded(media.AAC, whole), track, "ac3 192000 copied=false"},
		{
			"a copy keeps AAC, at its peak rate",
			both(copyAVC, coded(media.AAC, facts.Frames{Whole: true, PeakRate: 150_000})),
			track,
			"aac 150000 copied=true",
		},
		{"a copy obeys a stated codec",
			both(both(copyAVC, coded(media.AAC, whole)), func(_ *facts.Title, s *Spec) { s.Stated.AudioCodec = true }),
			track, "ac3 192000 copied=false"},
		{"dialnorm is the measured loudness", func(*facts.Title, *Spec) {}, level, "gain 0.0 dialnorm -20.0"},
		{
			"a target sets the gain",
			func(_ *facts.Title, s *Spec) { s.Profile.Loudness = -24 },
			level,
			"gain -4.0 dialnorm -24.0",
		},
		{"gain stops short of clipping", func(_ *facts.Title, s *Spec) { s.Profile.Loudness = -10 },
			level, "gain 5.5 dialnorm -14.5"},
		{"captions take the audio's language", func(*facts.Title, *Spec) {},
			func(p *Program) any { return p.Captions.Language }, "fra"},
		{"the clock starts a second before the buffer", func(*facts.Title, *Spec) {}, start, 2 * media.Second},
		{"AVC gets a longer buffer", copyAVC, start, 4 * media.Second},
		{"AVC keeps a stated buffer", both(copyAVC, func(_ *facts.Title, s *Spec) { s.Stated.Buffer = true }),
			start, 2 * media.Second},
		{"stills cover the audio file", func(f *facts.Title, s *Spec) {
			s.Mode.Still = true
			s.AudioFiles = []string{"a.wav"}
			f.Sound.Duration = 2500 * media.Millisecond
		}, func(p *Program) any { return p.Video.Stills.Count }, int64(3)},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			p, questions, err := makePlan(t, test.change, Caution{})
			if err != nil || questions != nil {
				t.Fatalf("error %v, questions %+v", err, questions)
			}
			if diff := cmp.Diff(test.want, test.get(p.Program())); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	tests := []struct {
		name   string
		change change
		kind   fault.Kind
		text   string
	}{
		{"a stated audio PID is the video's", func(_ *facts.Title, s *Spec) {
			s.Profile.AudioPID = s.Profile.VideoPID
			s.Stated.AudioPID = true
		}, fault.Usage, "share a PID"},
		{
			"the cue PID is the PMT's",
			func(_ *facts.Title, s *Spec) { s.Profile.CuePID = 480 },
			fault.Usage,
			"share a PID",
		},
		{"PIDs run out", both(cueList("time\n5\n"), func(_ *facts.Title, s *Spec) { s.Profile.AudioPID = 8175 }),
			fault.Usage, "run past 8175"},
		{"HDR in 8 bits", func(f *facts.Title, s *Spec) {
			f.Picture.Frame.Colour.Transfer = 16
			s.Picture.BitDepth = 8
		}, fault.Usage, "needs Main 10"},
		{"too many languages", func(_ *facts.Title, s *Spec) { s.AudioLanguages = []string{"eng", "spa"} },
			fault.Usage, "names 2 tracks"},
		{"normalising a pipe", func(f *facts.Title, s *Spec) {
			f.Sound.Pipe = true
			s.Profile.Loudness = -24
		}, fault.Usage, "a pipe does not allow"},
		{
			"HEVC in a program stream",
			func(_ *facts.Title, s *Spec) { s.Output.Format = ProgramStream },
			fault.Usage,
			"no program stream",
		},
		{"a cue after the end", cueList("time\n11\n"), fault.Input, "line 2"},
		{"a cue between a copy's random access points", both(copyAVC, cueList("time\n4\n")),
			fault.Usage, "move the cue to 00:00:05.000"},
		{"AVC for cable", both(copyAVC, func(_ *facts.Title, s *Spec) { s.Profile.Base = constrain.SCTE215 }),
			fault.Usage, "carries only HEVC"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			_, _, err := makePlan(t, test.change, Caution{})
			if err == nil || !strings.Contains(err.Error(), test.text) {
				t.Fatalf("got %v, want %q", err, test.text)
			}
			if kind := fault.KindOf(err); kind != test.kind {
				t.Errorf("kind %d, want %d", kind, test.kind)
			}
		})
	}
}

func TestQuestions(t *testing.T) {
	unread := coded(media.AC3, facts.Frames{})
	toPipe := func(_ *facts.Title, s *Spec) { s.Output.Direct = true }
	tests := []struct {
		name    string
		change  change
		caution Caution
		want    string
	}{
		{"nothing is open", func(*facts.Title, *Spec) {}, Caution{}, ""},
		{"tracks are looked at", func(f *facts.Title, _ *Spec) { f.Sound.Tracks = nil }, Caution{}, "starts"},
		{"an encode checks what passes through", unread, Caution{}, "tracks"},
		{"a copy at a given rate trusts it", both(copyAVC, unread), Caution{}, ""},
		{"but not to a pipe", both(both(copyAVC, unread), toPipe), Caution{}, "tracks"},
		{"nor after a failure", both(copyAVC, unread), Caution{WholeAudio: true}, "tracks"},
		{"AVC is surveyed", both(copyAVC, func(f *facts.Title, _ *Spec) { f.Coded.Whole = nil }), Caution{}, "video"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			_, q, err := makePlan(t, test.change, test.caution)
			got := ""
			switch {
			case err != nil:
				t.Fatal(err)
			case q == nil:
			case q.WholeVideo != nil:
				got = "video"
			case q.TrackStarts != nil:
				got = "starts"
			case q.WholeTracks != nil:
				got = "tracks"
			}
			if got != test.want {
				t.Errorf("asked for %q, want %q", got, test.want)
			}
		})
	}
}

func TestIdleSettings(t *testing.T) {
	given := func(names ...string) change { return func(_ *facts.Title, s *Spec) { s.Given = names } }
	tests := []struct {
		name   string
		change change
		want   []string
	}{
		{"all apply", given("Preset", "AudioRate", "VideoPID"), nil},
		{"a preset for a copy", both(copyAVC, given("Preset")),
			[]string{"[Preset] has no effect, since a copy does not encode the video"}},
		{"a cue PID without cues", given("CuePID"), []string{"[CuePID] has no effect, since the output has no cues"}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			p, _, err := makePlan(t, test.change, Caution{})
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(test.want, p.Notes.Warnings); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestRetry(t *testing.T) {
	same := func(*facts.Title, *Spec) {}
	trusting := both(copyAVC, coded(media.AC3, facts.Frames{}))
	tests := []struct {
		name    string
		change  change
		before  Caution
		failure error
		want    Caution
		giveUp  string
	}{
		{"an overshoot tightens", same, Caution{}, constrain.ErrOverRate, Caution{Strain: 1}, ""},
		{"three times at most", same, Caution{Strain: 3}, packager.ErrLate, Caution{}, "small enough"},
		{
			"not from a pipe",
			func(f *facts.Title, _ *Spec) { f.Pipe = true },
			Caution{},
			packager.ErrLate,
			Caution{},
			"read from a file",
		},
		{
			"not to a pipe",
			func(_ *facts.Title, s *Spec) { s.Output.Direct = true },
			Caution{},
			packager.ErrLate,
			Caution{},
			"write to a file",
		},
		{"other failures are final", same, Caution{}, errors.New("disk full"), Caution{}, "disk full"},
		{"flawed audio is read through", trusting, Caution{}, ErrAudioFlawed, Caution{WholeAudio: true}, ""},
		{"a late copy surveys everything at once", trusting, Caution{}, packager.ErrLate,
			Caution{WholeAudio: true, WholeVideo: true}, ""},
		{"a surveyed copy asks for more", copyAVC, Caution{}, packager.ErrLate, Caution{Raises: 1}, ""},
		{"a given rate is named as too low", copyAVC, Caution{Raises: 12}, packager.ErrLate, Caution{}, "k or more"},
		{"a chosen rate is not raised for ever", both(copyAVC, func(_ *facts.Title, s *Spec) { s.Profile.MuxRate = 0 }),
			Caution{Raises: 12}, packager.ErrLate, Caution{}, "higher [MuxRate]"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			f, s := master(t)
			test.change(&f, &s)
			failed, _, err := Make(f, s, test.before)
			if err != nil {
				t.Fatal(err)
			}
			got, err := Retry(f, s, failed, test.failure)
			if (err == nil) != (test.giveUp == "") || !strings.Contains(fmt.Sprint(err), test.giveUp) {
				t.Errorf("error %v, want %q", err, test.giveUp)
			}
			if !cmp.Equal(got, test.want) {
				t.Errorf("caution %+v, want %+v", got, test.want)
			}
		})
	}
}

func TestPlanningLeavesTheFactsAlone(t *testing.T) {
	f, s := master(t)
	both(copyAVC, cueList("time\n5\n"))(&f, &s)
	before := f.Coded.Whole.Sizes
	first, _, _ := Make(f, s, Caution{Raises: 2})
	second, _, _ := Make(f, s, Caution{Raises: 2})
	if f.Coded.Whole.Sizes != before {
		t.Error("the survey's sizes have changed")
	}
	if !second.Repeats(first) {
		t.Error("the same facts gave another plan")
	}
}

func TestChunksStartOnGOPs(t *testing.T) {
	p, _, err := makePlan(t, func(_ *facts.Title, s *Spec) { s.Segment = 2500 * media.Millisecond }, Caution{})
	if err != nil {
		t.Fatal(err)
	}
	// Segments of 63 pictures have GOPs at 0, 25 and 50 within each.
	split := p.Program().Video.Split(10*media.Second, 3*media.Second)
	if diff := cmp.Diff([]int64{0, 63, 151}, split.Starts); diff != "" {
		t.Error(diff)
	}
}
