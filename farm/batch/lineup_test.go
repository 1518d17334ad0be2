package batch

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/fuzzing"
	"pack/job"
)

func TestLineupRows(t *testing.T) {
	a := job.Program{Input: "/l/a.mov"}
	bounded := job.Program{Input: "/l/a.mov", MinVideoRate: 1_500_000, MaxVideoRate: 4_000_000}
	with := func(s job.Settings) job.Program { return job.Program{Input: "/l/a.mov", Settings: s} }
	tests := map[string]struct {
		text        string
		given, want job.Multiplex
	}{
		"one column": {
			text: "Channel 7\nInput\n# morning\na.mov\n\n/m/b, c.mov\n",
			want: job.Multiplex{Programs: []job.Program{a, {Input: "/m/b, c.mov"}}},
		},
		"bounds by their flags": {
			text: "input,--min-video-rate,Max Video Rate\na.mov,1.5M,4000k\na.mov,,\n",
			want: job.Multiplex{Programs: []job.Program{bounded, a}},
		},
		"bounds as floor and ceiling": {
			text: "Ceiling;Floor;Input\n4 Mbps;1,5M;a.mov\n",
			want: job.Multiplex{Programs: []job.Program{bounded}},
		},
		"files beside the lineup": {
			text: "input,cues,audio file 2,audio file 1,profile\na.mov,c.csv,y.wav,x.wav,DVB\n",
			want: job.Multiplex{Programs: []job.Program{with(job.Settings{
				Cues:       "/l/c.csv",
				AudioFiles: []string{"/l/x.wav", "/l/y.wav"},
				Profile:    "dvb",
			})}},
		},
		"a switch for one row": {
			text: "input,copy\na.mov,Yes\na.mov,no\na.mov,\n",
			want: job.Multiplex{Programs: []job.Program{with(job.Settings{Copy: true}), a, a}},
		},
		"no overrules a switch": {
			text:  "input,copy,conceal\na.mov,no,\na.mov,,yes\n",
			given: job.Multiplex{Settings: job.Settings{Copy: true, Conceal: true}},
			want: job.Multiplex{
				Settings: job.Settings{Conceal: true},
				Programs: []job.Program{a, with(job.Settings{Copy: true, Conceal: true})},
			},
		},
		"a share for the stream": {
			text: "input,share\na.mov,\na.mov,Equal\n",
			want: job.Multiplex{Share: job.ShareEqual, Programs: []job.Program{a, a}},
		},
		"titles under program": {
			text:  "input,program\na.mov,News\na.mov,24\n",
			given: job.Multiplex{Programs: []job.Program{bounded}},
			want:  job.Multiplex{Programs: []job.Program{a, a}},
		},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			l, _, err := parseLineup(test.text, "/l", test.given)
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(test.want, l.Multiplex); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestLineupRemarks(t *testing.T) {
	tests := map[string]struct{ text, profile, note, warning string }{
		"a name, and no SDT":    {text: "input,name\na,A", note: `"name" is not one`},
		"a name for dvb":        {text: "input,name\na,A", profile: "dvb", note: `"name"`, warning: "service-name"},
		"dvb in a row":          {text: "input,name,profile\na,A,dvb", note: `"name"`, warning: "service-name"},
		"a name beside its own": {text: "input,name,service name\na,A,B", profile: "dvb", note: `"name"`},
		"remarks":               {text: "input,notes\na,A"},
		"a code page":           {text: "input,service-name\na,T\xE9l\xE9", warning: `line 2: the list is not UTF-8`},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			l, _, err := parseLineup(test.text, "/l", job.Multiplex{Settings: job.Settings{Profile: test.profile}})
			if err != nil {
				t.Fatal(err)
			}
			onlyLine(t, l.Notes, test.note)
			onlyLine(t, l.Warnings, test.warning)
		})
	}
}

// onlyLine wants one line with the phrase, or none if that is "".
func onlyLine(t *testing.T, lines []string, phrase string) {
	t.Helper()
	if len(lines) != min(len(phrase), 1) || !strings.Contains(strings.Join(lines, ""), phrase) {
		t.Errorf("got %q, want %q", lines, phrase)
	}
}

// writeLineup saves a lineup beside two empty sources.
func writeLineup(t *testing.T, name, text string) string {
	t.Helper()
	dir := t.TempDir()
	for file, content := range map[string]string{name: text, "a.mov": "", "#1.mov": ""} {
		if err := os.WriteFile(filepath.Join(dir, file), []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, name)
}

func TestLineupsThatAreRefused(t *testing.T) {
	tests := map[string]struct {
		text  string
		kind  error
		cause string
	}{
		"no header":          {"a.mov\n", job.ErrInput, `line 1: no header row has the heading "input"`},
		"no rows":            {"input,copy\n", job.ErrInput, "line 1: no programs"},
		"a batch list":       {"input,output\na.mov,a.ts", job.ErrInput, `line 1: "output" cannot be set for one row`},
		"a report":           {"input,report\na.mov,a.html", job.ErrInput, `"report" cannot be set for one row`},
		"a bare rate":        {"input,Bitrate\na.mov,3M", job.ErrInput, "name it video-rate"},
		"a bound's unit":     {"input,Floor (Mbps)\na.mov,3", job.ErrInput, "name it floor"},
		"a bound misspelt":   {"input,max-vidoe-rate\na.mov,3M", job.ErrInput, "name it max-video-rate"},
		"a bound twice":      {"input,floor,min rate\na.mov,1M,", job.ErrInput, `"floor" and "min-rate" mean the same`},
		"numbers as titles":  {"input,program\na.mov,101", job.ErrInput, "name it program-number"},
		"too many rows":      {"input" + strings.Repeat("\na.mov", 4097), job.ErrInput, "line 4098: a stream cannot"},
		"a missing source":   {"input\na.mov\nb.mov", job.ErrInput, "line 3: "},
		"a source after a #": {"input\na.mov\n#1.mov", job.ErrInput, `line 3: "#1.mov" is a comment`},
		"no input":           {"input,gop\na.mov,\n,2s", job.ErrSetting, "line 3: the row needs an input"},
		"a pipe":             {"input\n-", job.ErrSetting, "line 2: the row needs an input"},
		"a bad bound":        {"input,ceiling\na.mov,much", job.ErrSetting, `line 2: ceiling: "much"`},
		"a bad switch":       {"input,copy\na.mov,maybe", job.ErrSetting, `line 2: copy: "maybe" is not yes or no`},
		"a floor in kbit/s":  {"input,floor\na.mov,3000", job.ErrSetting, "only 3000 bit/s"},
		"a thousands point":  {"input;floor\na.mov;100.000", job.ErrSetting, "only 100 bit/s"},
		"two bad rows":       {"input,gop\na.mov,x\na.mov,\na.mov,y", job.ErrSetting, "the next on line 4"},
		"a share in percent": {"input,share\na.mov,40%", job.ErrSetting, `line 2: share: "40%" is not`},
		"two shares":         {"input,share\na.mov,equal\na.mov,quality", job.ErrSetting, "line 3: share is"},
		"cells at odds":      {"input,copy,size\na.mov,,720p\na.mov,yes,720p", job.ErrSetting, "line 3: "},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			_, err := ReadLineup(writeLineup(t, "l.csv", test.text), job.Multiplex{})
			if !errors.Is(err, test.kind) || !strings.Contains(err.Error(), test.cause) {
				t.Errorf("got %v, want %v with %q", err, test.kind, test.cause)
			}
		})
	}
}

func TestALineupIsNeverWrittenOver(t *testing.T) {
	tests := map[string]func(lineup string) job.Multiplex{
		"out.ts":          func(path string) job.Multiplex { return job.Multiplex{Output: path, Force: true} },
		"out.ts.rejected": func(path string) job.Multiplex { return job.Multiplex{Output: path[:len(path)-9]} },
		"report.html":     func(path string) job.Multiplex { return job.Multiplex{Report: path} },
	}
	for name, multiplex := range tests {
		t.Run(name, func(t *testing.T) {
			path := writeLineup(t, name, "input\na.mov\n")
			if _, err := ReadLineup(path, job.Multiplex{Output: path + ".ts"}); err != nil {
				t.Fatal(err)
			}
			if _, err := ReadLineup(path, multiplex(path)); !errors.Is(err, job.ErrSetting) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func FuzzLineup(f *testing.F) {
	seeds := []string{
		"input,floor,max-video-rate,copy,share\na.mov,1M,3.75M,no,equal\nb.ts,,,yes,\n",
		"Lineup\nName;Input;GOP;Audio File 1\nT\xE9l\xE9;\"b\n.mov\";1,5;x.wav\n# c\n",
		"input\na.mov\n#b.mov\n",
	}
	dir := f.TempDir()
	fuzzing.Text(f, seeds, func(t *testing.T, s string) {
		l, rows, err := parseLineup(s, dir, job.Multiplex{Settings: job.Settings{Copy: true}})
		if err != nil {
			return
		}
		if len(l.Programs) == 0 || len(l.Programs) != len(rows) {
			t.Errorf("%d programs from %d rows", len(l.Programs), len(rows))
		}
		for _, p := range l.Programs {
			if !filepath.IsAbs(p.Input) || p.MinVideoRate < 0 || p.MaxVideoRate < 0 {
				t.Errorf("%+v would be run", p)
			}
		}
	})
}
