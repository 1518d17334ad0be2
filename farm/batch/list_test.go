package batch

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/farm/internal/store"
	"pack/internal/fuzzing"
)

func TestColumnsOfTheUsersOwn(t *testing.T) {
	own := "Title|Episode|No|No.|#|ID|Asset ID|Provider|Genre|Rating|Year|Status|Client|Due Date|Synopsis|Season|Series|" +
		"Language|Location|Program Name|Source|Operator|Priority|Time|Date|Code|Type|Owner|Catégorie|Title,Title"
	for heading := range strings.SplitSeq(own, "|") {
		rows, notes, err := parseList("input,output,"+heading+"\na.mov,a.ts,\"x, y\nz\"\n", "/l", store.Order{})
		if err != nil || len(notes) != 1 || rows[0].Invalid != "" || len(rows[0].Settings) != 0 {
			t.Errorf("%s: %+v, %q, %v", heading, rows, notes, err)
		}
	}
}

func TestColumnsThatAreRefused(t *testing.T) {
	tests := map[string]string{
		"mux-rat":                   "name it mux-rate",
		"MuxRate":                   "name it mux-rate",
		"Mux Rate (Mbps)":           "name it mux-rate",
		"Bitrate":                   "name it mux-rate",
		"Video Bitrate":             "name it video-rate",
		"rate audio":                "name it audio-rate",
		"loudnes":                   "name it loudness",
		"Cue File":                  "name it cues",
		"caption":                   "name it captions",
		"audio files":               "name it audio-file",
		"audio rate 2":              "name it audio-rate",
		"source color":              "name it source-colour",
		"porfile":                   "name it profile",
		"gpo":                       "name it gop",
		"Dry Run":                   "cannot be set for one row",
		"gop,GOP":                   "two",
		"audio-file-2,Audio File 2": "two",
	}
	for heading, cause := range tests {
		_, _, err := parseList("input,output,"+heading+"\na.mov,a.ts\n", "/l", store.Order{})
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", heading, err, cause)
		}
	}
}

func TestSeveralAudioFiles(t *testing.T) {
	tests := map[string]string{
		"numbered": "input,output,Audio File 10,Audio File 2,Audio File\na,b,\"c,d;e.wav\",,x.wav",
		"repeated": "input,output,audio-file,audio-file\na,b,x.wav,\"c,d;e.wav\"",
	}
	for name, text := range tests {
		rows, _, err := parseList(text, "/l", store.Order{Settings: map[string]store.Path{"audio-file": "/other.wav"}})
		if err != nil {
			t.Fatal(err)
		}
		j, err := rows[0].Job()
		if diff := cmp.Diff([]string{"/l/x.wav", "/l/c,d;e.wav"}, j.Settings.AudioFiles); err != nil || diff != "" {
			t.Errorf("%s: %v %s", name, err, diff)
		}
	}
}

func TestAListInAWindowsCodePage(t *testing.T) {
	rows, _, err := parseList("Title;input;output\n\xC9t\xE9;a.mov;a.ts\nB;caf\xE9.mov;b.ts\n", "/l", store.Order{})
	if err != nil {
		t.Fatal(err)
	}
	if len(rows[0].Warnings) != 0 || len(rows[1].Warnings) != 1 || rows[1].Input != "/l/café.mov" {
		t.Errorf("%+v", rows)
	}
}

func TestAnOpenQuotationMarkSwallowsNoRow(t *testing.T) {
	_, _, err := parseList("input,output,Title\na.mov,a.ts,\"One\nb.mov,b.ts,\"Two\"\n", "/l", store.Order{})
	if err == nil || !strings.Contains(err.Error(), "line 2: a quotation mark") {
		t.Errorf("got %v", err)
	}
}

func TestAnAccentInEitherForm(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "caf\u00E9.mov")
	if err := os.WriteFile(path, nil, 0o644); err != nil {
		t.Fatal(err)
	}
	rows, _, err := parseList("input,output\ncafe\u0301.mov,a.ts\n", dir, store.Order{})
	if err != nil || string(rows[0].Input) != path {
		t.Errorf("%+v, %v", rows, err)
	}
}

func FuzzList(f *testing.F) {
	fuzzing.Text(
		f,
		[]string{
			"input,output,mux-rate,copy\na.mov,a.ts,3.75M,yes\n",
			"Jobs\nOutput;Input;GOP;notes\nb.ts;b.mov;1,5;x\n;c.mov\n",
		},
		func(t *testing.T, s string) {
			rows, _, _ := parseList(s, t.TempDir(), store.Order{})
			for _, r := range rows {
				if r.Invalid == "" && (!filepath.IsAbs(string(r.Input)) || !filepath.IsAbs(string(r.Output))) {
					t.Errorf("%+v would be run", r)
				}
			}
		},
	)
}
