package job

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"pack/constrain"
	"pack/internal/fault"
	"pack/internal/picture"
	"pack/internal/setting"
	"pack/job/internal/plan"
	"pack/media"
)

func TestAValueActsTheSameFromAProfile(t *testing.T) {
	tests := []struct {
		name   string
		file   string
		direct Settings
		mode   Settings
	}{
		{"audio PID", "[transport]\naudio_pid = 482", Settings{AudioPID: 482}, Settings{}},
		{"mux rate", "[transport]\nmux_rate = '3.75M'", Settings{MuxRate: 3_750_000}, Settings{Copy: true}},
		{"buffer in low delay", "[video]\nbuffer = '1s'", Settings{Buffer: media.Second}, Settings{LowDelay: true}},
		{"codec in a copy", "[audio]\ncodec = 'ac3'", Settings{AudioCodec: media.AC3}, Settings{Copy: true}},
		{"waiver", "waive = ['shrap.interval']", Settings{Ignore: []string{"shrap.interval"}}, Settings{Copy: true}},
		{"size", "video.size = '720p'", Settings{Size: media.Size{Width: 1280, Height: 720}}, Settings{}},
		{"frame rate", "video.frame_rate = 29.97", Settings{FrameRate: media.FrameRate{Num: 30000, Den: 1001}}, Settings{}},
		{"languages", "audio.language = ['en', 'es']", Settings{AudioLanguage: []string{"eng", "spa"}}, Settings{}},
		{"caption language", "captions.language = 'French'", Settings{CaptionLanguage: "fre"}, Settings{}},
		{"nothing", "", Settings{}, Settings{LowDelay: true}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			fromFile := test.mode
			fromFile.Profile = filepath.Join(t.TempDir(), "p.toml")
			if err := os.WriteFile(fromFile.Profile, []byte("extends = 'scte215'\n"+test.file), 0o644); err != nil {
				t.Fatal(err)
			}
			direct := test.direct
			direct.Copy = test.mode.Copy
			direct.LowDelay = test.mode.LowDelay

			ignored := cmp.Options{
				// Neither shapes the stream: one is for warnings, and the other for the verifier.
				cmpopts.IgnoreFields(plan.Spec{}, "Given", "Limits"),
				cmpopts.IgnoreUnexported(constrain.Profile{}),
			}
			if diff := cmp.Diff(specOf(t, direct), specOf(t, fromFile), ignored); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestKeysThatTheModeCannotUse(t *testing.T) {
	path := filepath.Join(t.TempDir(), "p.toml")
	if err := os.WriteFile(path, []byte("extends = 'dvb'\n[video]\nsize = '720p'\nframe_rate = 50"), 0o644); err != nil {
		t.Fatal(err)
	}
	tests := []struct {
		name     string
		settings Settings
		want     picture.Want
		warnings int
	}{
		{"copy", Settings{Profile: path, Copy: true}, picture.Want{}, 2},
		{"still", Settings{Profile: path, Still: true}, picture.Want{Size: media.Size{Width: 1280, Height: 720}}, 1},
	}
	for _, test := range tests {
		spec := specOf(t, test.settings)
		if diff := cmp.Diff(test.want, spec.Picture); diff != "" || len(spec.Notes.Warnings) != test.warnings {
			t.Errorf("%s: warnings %q; %s", test.name, spec.Notes.Warnings, diff)
		}
	}
}

func TestAudioListsReachTheSpec(t *testing.T) {
	s := Settings{
		AudioFiles:  []string{"a,b;c.wav", " \n\xE9.wav "},
		AudioRates:  []media.BitRate{384_000, 0, 96_000},
		AudioCodecs: []media.AudioCodec{"", media.AAC},
	}
	spec := specOf(t, s)
	got := Settings{AudioFiles: spec.AudioFiles, AudioRates: spec.AudioRates, AudioCodecs: spec.AudioCodecs}
	if diff := cmp.Diff(s, got); diff != "" {
		t.Error(diff)
	}
}

func specOf(t *testing.T, s Settings) plan.Spec {
	t.Helper()
	spec, err := Job{Settings: s}.spec()
	if err != nil {
		t.Fatal(err)
	}
	return spec
}

func TestBadSettingsFromGo(t *testing.T) {
	tests := map[string]Settings{
		"reserved PID":     {VideoPID: 0x20},
		"negative rate":    {MuxRate: -1},
		"negative time":    {GOP: -media.Second},
		"odd size":         {Size: media.Size{Width: 101, Height: 100}},
		"no denominator":   {FrameRate: media.FrameRate{Num: 25}},
		"language":         {AudioLanguage: []string{"englisch"}},
		"loudness":         {Loudness: 3},
		"codec":            {AudioCodec: "mp3"},
		"rule":             {Ignore: []string{"no.such-rule"}},
		"one and a list":   {AudioFile: "a.wav", AudioFiles: []string{"b.wav"}},
		"crop in a copy":   {Copy: true, Crop: "64x64+0+0"},
		"scan in a copy":   {Copy: true, Scan: "tff"},
		"colour in a copy": {Copy: true, SourceColour: "pq"},
		"modes":            {Copy: true, Still: true},
	}
	for name, settings := range tests {
		t.Run(name, func(t *testing.T) {
			if _, err := (Job{Settings: settings}).spec(); err == nil || fault.KindOf(err) != fault.Usage {
				t.Errorf("got %v, want a usage error", err)
			}
		})
	}
}

func TestEverySettingSurvivesItsText(t *testing.T) {
	start := media.Ticks(0)
	all := Settings{
		Profile:      "a b ",
		Ignore:       []string{"x", "y"},
		MuxRate:      38_810_700,
		VideoRate:    1234,
		GOP:          1,
		Buffer:       90_001,
		Size:         media.Size{Width: 64, Height: 66},
		FrameRate:    media.FrameRate{Num: 30000, Den: 1001},
		From:         "01:00:00;02",
		To:           "90.5",
		Crop:         "64x32+2+4",
		Scan:         "tff",
		SourceColour: "pq",
		Format:       "ps",
		BitDepth:     10,
		Encoder:      "auto",
		Preset:       "slow",
		X265Params:   "a=1:b",
		AudioCodec:   media.EAC3,
		AudioRate:    96_000,
		AudioTracks:  "1+2",
		AudioLanguage: []string{
			"eng",
			"spa",
		},
		AudioFile:       "a.wav",
		Loudness:        -23.5,
		Captions:        "c.scc",
		CaptionLanguage: "fra",
		Cues:            "c.csv",
		TimecodeStart:   "01:00:00;00",
		EBP:             180_180,
		Copy:            true,
		LowDelay:        true,
		Still:           true,
		Duration:        7,
		TemporalLayers:  true,
		HRDManaged:      true,
		Conceal:         true,
		Decode:          true,
		ProgramNumber:   9,
		PMTPID:          50,
		VideoPID:        51,
		AudioPID:        52,
		CuePID:          53,
		ServiceName:     "Télé 1",
		StartPTS:        &start,
	}
	texts := setting.Texts(all)
	fields := reflect.TypeFor[Settings]().NumField()
	for _, each := range setting.All() {
		if each.ListField != "" {
			fields-- // its two fields share a text
		}
	}
	if len(texts) != fields {
		t.Errorf("%d of %d fields have a text", len(texts), fields)
	}
	var back Settings
	if err := setting.Apply(&back, texts); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(all, back); diff != "" {
		t.Error(diff)
	}
}

func TestAnErrorIsOfOneKind(t *testing.T) {
	nested := fault.Usage.Errorf("outer: %w", fault.Input.Errorf("inner"))
	stopped, stop := context.WithCancel(t.Context())
	stop()
	tests := []struct {
		name string
		err  error
		want []error
	}{
		{"the outermost kind", fault.Public(t.Context(), nested), []error{ErrSetting}},
		{"no kind given", fault.Public(t.Context(), os.ErrClosed), []error{ErrEnvironment}},
		{"an interruption", fault.Public(stopped, context.Canceled), nil},
	}
	for _, test := range tests {
		var got []error
		for _, kind := range []error{ErrNonconforming, ErrSetting, ErrInput, ErrEnvironment} {
			if errors.Is(test.err, kind) {
				got = append(got, kind)
			}
		}
		if !reflect.DeepEqual(got, test.want) {
			t.Errorf("%s: matches %v, want %v", test.name, got, test.want)
		}
	}
}
