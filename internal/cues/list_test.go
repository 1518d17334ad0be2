package cues

import (
	"reflect"
	"strings"
	"testing"

	"pack/internal/fuzzing"
	"pack/internal/timecode"
	"pack/media"
)

var rate = media.FrameRate{Num: 25, Den: 1}

var sameLists = []string{
	"time,duration,event_id\n10.4,30,\n90,,1\n",
	"Breaks\n\nEvent ID;Time;Duration\n;10,4;30\n1,0;00:01:30,000;\n",
	"time\tduration\tevent-id\n00:00:10:10\t00:00:30:00\n1m30s\t\t0x1\n",
}

func TestWaysToWriteAList(t *testing.T) {
	for _, text := range sameLists {
		list, err := ParseList(text, rate, timecode.Start{})
		for i := range list.Breaks {
			list.Breaks[i].Line = 0
		}
		if want := []Break{{0, 936_000, 30 * media.Second, 2}, {0, 90 * media.Second, 0, 1}}; err != nil || !reflect.DeepEqual(list.Breaks, want) {
			t.Errorf("%q: %v, %v", text, list.Breaks, err)
		}
	}
}

func TestListsThatAreRefused(t *testing.T) {
	for text, cause := range map[string]string{
		"time\n1:30\n":                   "line 2: \"1:30\" could be",
		"time,length\n1,2\n":             "line 1: the column \"length\"",
		"time,duration\n1,30\n20,\n":     "line 3: the cue at",
		"time,event_id\n1,5\n2,5\n":      "line 3: event_id 5",
		"time,duration\n10,5,30\n":       "line 2: \"30\" stands in a column without a heading",
		"time\n":                         "line 1: no cues",
		"time,duration\n00:00:01;00,1\n": "line 2: 00:00:01;00 is a drop-frame",
	} {
		if _, err := ParseList(text, rate, timecode.Start{}); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %q", text, err, cause)
		}
	}
}

func FuzzList(f *testing.F) {
	fuzzing.Text(f, sameLists, func(t *testing.T, s string) {
		list, err := ParseList(s, rate, timecode.Start{Code: "01:00:00:00"})
		if err != nil && !strings.Contains(err.Error(), "line ") {
			t.Errorf("no line in %q", err)
		}
		for i, b := range list.Breaks {
			if err == nil && (b.Time < 0 || b.Duration < 0 || i > 0 && b.Time <= list.Breaks[i-1].Time) {
				t.Errorf("%v", list.Breaks)
			}
		}
	})
}
