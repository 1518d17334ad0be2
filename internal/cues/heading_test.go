package cues

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/timecode"
	"pack/media"
)

var fromZero = timecode.Start{VideoRate: rate}

func TestHeadingsAsPeopleTypeThem(t *testing.T) {
	for _, text := range []string{
		"Timecode,Duration\n00:01:30:00,30",
		"TC In,TC Out\n00:01:30:00,00:02:00:00",
		"TC Out,TC In\n00:02:00:00,00:01:30:00",
		"Start,End\n90,120",
		"StartTime,EndTime,Length\n90,119.96,30",
		"Start Time;Break Duration\n00:01:30,000;30 sec",
		"Time (s),Duration (s)\n00:01:30:00,30",
		"time_ms,duration_ms\n90000,30000",
		"Offset [ms],DurationSecs\n90000,30",
		"Start Frame,Duration in frames\n2250,750",
		"Time in seconds,Length (min)\n90,0.5",
		"In (frames),Out (frames)\n2250,3000",
		"Position (90 kHz),Dur.\n8100000,750f",
		"Start (mm:ss),Length (mm:ss)\n1:30,0:30",
		"Start (HH:MM:SS;FF),End (HH:MM:SS;FF)\n00:01:30:00,00:02:00:00",
		"Start,Length\nms,(frames)\n90 000,750\nTotal,750",
		"Start (ticks),Length,End\n\"8,100,000\",n/a,120",
		"Cue Out,Cue In\n90,120",
		"Cue In,Cue Out\n90,120",
		"Out Point,In Point\n90,120",
		"Splice Out (s),Duration\n90,30",
		"Cue times\nEpisode,12\nStart,01:00:00:00\n\nBreak,Start,Ad Code,Duration\n1,90,X,30",
		"Timecode,Seconds,Duration\n00:01:30:00,90,30",
	} {
		list, err := ParseList(text, fromZero)
		for i := range list.Breaks {
			list.Breaks[i].Line = 0
		}
		want := []Break{{Time: 90 * media.Second, Duration: 30 * media.Second, EventID: 1}}
		if diff := cmp.Diff(want, list.Breaks); diff != "" || err != nil || len(list.Notes.Warnings) > 0 {
			t.Errorf("%q: %v %v %s", text, err, list.Notes.Warnings, diff)
		}
	}
}

func TestNoTimingIsDroppedSilently(t *testing.T) {
	for text, want := range map[string]string{
		"Start (samples),Duration\n1,2":         `line 1: the column "start-(samples)" is not known`,
		"time,Length (feet)\n1,2":               `line 1: the column "length-(feet)" is not known`,
		"Start,End (UTC)\n1,2":                  `line 1: the column "end-(utc)" is not known`,
		"Start,End\n5,2":                        "line 2: the end, at 00:00:02.000, comes before",
		"Start,End,Duration\n5,8,2":             "line 2: the duration ends the cue at 00:00:07.000",
		"Start,Timecode\n5,00:00:06:00":         "they do not agree",
		"Time (ms)\n\"90,500\"":                 "could be thousands",
		"Time (frames)\n1.5":                    "not a whole number of frames",
		"Time (hh:mm:ss.ff)\n00:00:01.12":       "is not a time code",
		"Timecode\n00000512":                    "could be a time code",
		"TC Out,Duration\n00:00:05:00,2":        "line 1: no column says when",
		"Position,Start\n1,6":                   `warning: the cue list's column "position" is not used`,
		"time,Start\n5,6":                       `warning: the cue list's column "start" is not used`,
		"time,duration,Max Length Sold\n5,2,30": `warning: the cue list's column "max-length-sold" is not used`,
	} {
		if got := outcome(ParseList(text, fromZero)); !strings.Contains(got, want) {
			t.Errorf("%q: got %q, want %q", text, got, want)
		}
	}
}

// outcome is the error, or else the warnings.
func outcome(list List, err error) string {
	if err != nil {
		return err.Error()
	}
	return "warning: " + strings.Join(list.Notes.Warnings, "; ")
}

func TestOneTimeByItself(t *testing.T) {
	start := fromZero
	start.Code = "10:00:00:00"
	for _, text := range []string{"90", "1m30s", "00:01:30.000", "10:01:30:00", "2250f"} {
		if got, _, err := ParseWindow(text, "", start); got.From != 90*media.Second || err != nil {
			t.Errorf("%q: got %v and %v", text, got, err)
		}
	}
	if CheckTime("") == nil {
		t.Error("nothing was read as a time")
	}
}
