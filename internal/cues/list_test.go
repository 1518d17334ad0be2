package cues

import (
	"fmt"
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
		list, err := ParseList(text, timecode.Start{VideoRate: rate})
		for i := range list.Breaks {
			list.Breaks[i].Line = 0
		}
		want := []Break{
			{Time: 936_000, Duration: 30 * media.Second, EventID: 2},
			{Time: 90 * media.Second, EventID: 1},
		}
		if err != nil || !reflect.DeepEqual(list.Breaks, want) {
			t.Errorf("%q: %v, %v", text, list.Breaks, err)
		}
	}
}

func TestListsThatAreRefused(t *testing.T) {
	for text, cause := range map[string]string{
		"time\n1:30\n":                   "line 2: \"1:30\" could be",
		"time,lenght\n1,2\n":             "line 1: the column \"lenght\"",
		"time,duration\n1,30\n20,\n":     "line 3: the cue at",
		"time,event_id\n1,5\n2,5\n":      "line 3: event_id 5",
		"time,duration\n10,5,30\n":       "line 2: \"30\" stands in a column without a heading",
		"time\n":                         "line 1: no cues",
		"time,duration\n00:00:01;00,1\n": "line 2: 00:00:01;00 is a drop-frame",
	} {
		_, err := ParseList(text, timecode.Start{VideoRate: rate})
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want %q", text, err, cause)
		}
	}
}

func TestTimeCodes(t *testing.T) {
	const length = 20 * 60 * media.Second
	own := func(code string) timecode.Start { return timecode.Start{Track: timecode.Track{Code: code}} }
	stated := func(code string) timecode.Start {
		return timecode.Start{Track: timecode.Track{Code: code}, Stated: true}
	}
	halfRate := timecode.Start{Track: timecode.Track{Code: "10:00:00:05", Rate: rate}}
	broken := timecode.Start{Track: timecode.Track{Code: "01:00:00:00", Break: 10 * media.Second}}
	gop := func(code string) timecode.Start {
		return timecode.Start{Track: timecode.Track{Code: code, Incidental: true}}
	}
	tests := []struct {
		name  string
		rate  string
		start timecode.Start
		times string
		want  string // the frames, or part of the error
	}{
		{"no time code", "29.97", own(""), "00:10:00;00 00:10:00:00", "[17982 18000]"},
		{"drop-frame", "29.97", own("01:00:00;00"), "01:10:00;00", "[17982]"},
		{"drop-frame at 59.94", "59.94", own("01:00:00;00"), "01:01:00;04", "[3600]"},
		{"hour ten", "25", own("10:00:00:00"), "10:00:02:10", "[60]"},
		{"film", "23.976", own("00:59:50:00"), "01:00:01:00", "[264]"},
		{"from zero", "24", own("01:00:00:00"), "00:00:01:12", "[36]"},
		{"colons on drop-frame, where they agree", "29.97", own("01:00:00;00"), "01:00:05:00", "[150]"},
		{"colons on drop-frame, later", "29.97", own("01:00:00;00"), "01:10:00:00", "17982 or 18000 frames"},
		{"drop-frame on non-drop, later", "29.97", own("01:00:00:00"), "01:10:00;00", "[TimecodeStart] 01:00:00;00"},
		{"settled", "29.97", stated("01:00:00;00"), "01:10:00;00", "[17982]"},
		{"the stated mode differs", "59.94", stated("01:00:00:00"), "01:00:05;00", "[300]"},
		{"modes meet on the hour", "29.97", own("00:58:30:00"), "01:00:05;00", "[2850]"},
		{"mixed", "29.97", own("01:00:00;00"), "01:00:05:00 01:10:00;00", "[150 17982]"},
		{"modes differ from zero", "29.97", own("00:00:00;00"), "00:10:00:00", "[18000]"},
		{"drop-frame on film", "23.976", own("01:00:00:00"), "01:00:05;00", "drop-frame"},
		{"zero with pre-roll", "25", own("09:59:50:00"), "00:00:20:00", "or 23:59:50:00 if"},
		{"zero after pre-roll", "25", stated("23:59:50:00"), "00:00:20:00", "[750]"},
		{"midnight", "29.97", own("23:59:00;02"), "23:59:30;00 00:00:10;00", "[898 2098]"},
		{"late, but not midnight", "25", own("23:00:00:00"), "00:00:10:00", "[250]"},
		{"before the start", "25", own("01:00:00:00"), "00:59:59:00", "comes before the first picture"},
		{"zero and hour one", "25", own("01:00:00:00"), "00:00:01:00 01:00:01:00", "comes before the first picture"},
		{"a half-rate track, whole seconds", "50", halfRate, "10:00:02:00", "[90]"},
		{"a half-rate track, high frames", "50", halfRate, "10:00:02:40", "[130]"},
		{"a half-rate track, low frames", "50", halfRate, "10:00:02:10", "frame rate of 50, or at the 25"},
		{"before a jump", "25", broken, "01:00:02:00", "[50]"},
		{"after a jump", "25", broken, "01:00:12:00", "jumps at 00:00:10.000"},
		{"a GOP's code is passed over", "25", gop("00:00:30:00"), "00:01:00:00", "[1500]"},
		{"a GOP's code is needed", "25", gop("10:00:00:00"), "10:01:00:00", "[1500]"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			start := test.start
			start.VideoRate, _ = media.ParseFrameRate(test.rate)
			start.Length = length
			list, err := ParseList("time,duration\n"+strings.ReplaceAll(test.times, " ", ",\n")+",\n", start)
			var frames []int64
			for _, b := range list.Breaks {
				frames = append(frames, start.VideoRate.Frame(b.Time))
			}
			if got := fmt.Sprint(frames, err); !strings.Contains(got, test.want) {
				t.Errorf("got %s, want %s", got, test.want)
			}
		})
	}
}

func FuzzList(f *testing.F) {
	fuzzing.Text(f, sameLists, func(t *testing.T, s string) {
		list, err := ParseList(s, timecode.Start{Track: timecode.Track{Code: "01:00:00:00"}, VideoRate: rate})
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
