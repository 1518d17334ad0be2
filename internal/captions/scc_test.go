package captions

import (
	"fmt"
	"strings"
	"testing"

	"pack/internal/fuzzing"
	"pack/internal/timecode"
	"pack/internal/window"
	"pack/media"
)

const (
	sccHeader = "Scenarist_SCC V1.0\n\n"
	popOn     = " 9420 c1c2 942f\n"
	erase     = " 942c\n"
)

func TestPlace(t *testing.T) {
	tests := []struct {
		name, rate, start, lines string
		want                     string // the frame of the first text, or part of the error or the loss
	}{
		{"no time code", "25", "", "00:01:00;02" + popOn, "frame 1801 []"},
		{"a line follows an unfinished one", "25", "", "00:00:01:00 9420 9420\n00:00:01:01 c1c2", "frame 32 []"},
		{"drop-frame on film", "23.976", "01:00:00:00", "01:10:00;00" + popOn, "frame 17983 []"},
		{"non-drop on film", "23.976", "01:00:00:00", "01:10:00:00" + popOn, "frame 18001 []"},
		{"frames of the master's own rate", "24", "01:00:00:12", "01:00:01;00" + popOn, "frame 16 []"},
		{"frames that SCC does not have", "59.94", "01:00:00;40", "01:00:01;00" + popOn, "frame 11 []"},
		{"hour ten with pre-roll", "50", "09:58:30:00", "10:00:00;00" + popOn, "frame 2698 []"},
		{"modes differ, early", "29.97", "00:59:50;00", "01:00:05:00" + popOn, "frame 451 []"},
		{"modes differ, late", "29.97", "01:00:00:00", "01:10:00;00" + popOn, "is drop-frame and"},
		{"opens at zero", "29.97", "01:00:00;00", "00:00:00;00" + erase + "01:00:05;00" + popOn, "frame 151 []"},
		{"counts from zero", "29.97", "01:00:00;00", "00:00:00;00" + erase + "00:00:05;00" + popOn, "frame 151 []"},
		{"midnight", "29.97", "23:59:58;00", "23:59:59;00" + erase + "00:00:01;00" + popOn, "frame 91 []"},
		{"loaded before the start", "29.97", "01:00:00;00", "00:59:59;28" + popOn, "frame 0 []"},
		{
			"shown before the start", "29.97", "01:00:00;00",
			"00:59:50;00" + popOn + "00:59:55;00" + erase + "01:00:05;00" + popOn, "loses 2 characters",
		},
		{"hour one on hour ten", "25", "10:00:00:00", "01:00:05;00" + popOn, "source's 10:00:00:00: give"},
		{"hour ten on hour one", "25", "01:00:00:00", "10:00:05;00" + popOn, "counting from 01:00:00:00: give"},
		{"out of order", "25", "", "00:01:00:00" + popOn + "00:00:01:00" + erase, "line 4: 00:00:01:00 is earlier"},
		{"half a pair", "25", "", "00:02:00:00 94", `line 3: "94"`},
		{"empty", "25", "", "", "no captions"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			start := timecode.Start{Track: timecode.Track{Code: test.start}, Length: 20 * 60 * media.Second}
			start.VideoRate, _ = media.ParseFrameRate(test.rate)
			if got := describePlacing(sccHeader+test.lines, start); !strings.Contains(got, test.want) {
				t.Errorf("got %q, want %q", got, test.want)
			}
		})
	}
}

func describePlacing(text string, start timecode.Start) string {
	file, err := ParseFile(text)
	if err != nil {
		return err.Error()
	}
	script, list, err := file.Place(start, window.Window{})
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint("frame ", SCCRate.Frame(FirstText(script).At), " ", list.Losses)
}

func FuzzSCC(f *testing.F) {
	start := timecode.Start{Track: timecode.Track{Code: "00:59:50;00"}, VideoRate: SCCRate}
	fuzzing.Text(f, []string{sccHeader + "00:59:49;29" + popOn + "01:00:05:00" + erase}, func(t *testing.T, s string) {
		file, err := ParseFile(s)
		if err != nil {
			return
		}
		script, _, _ := file.Place(start, window.Window{})
		var last media.Ticks
		for _, pair := range script {
			if pair.At < last {
				t.Errorf("%v follows %v", pair, last)
			}
			last = pair.At
		}
	})
}
