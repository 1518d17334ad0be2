package cues

import (
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/mpegts"
	"pack/internal/scte35"
	"pack/internal/window"
	"pack/media"
)

func TestCuesInAWindow(t *testing.T) {
	const s = media.Second
	rate := media.FrameRate{Num: 25, Den: 1}
	section := func(at media.Ticks, data []byte) media.Unit { return media.Unit{Data: data, PTS: at, DTS: at - 5*s} }
	insert := func(at, duration media.Ticks, out bool) media.Unit {
		return section(at, scte35.Cue{Out: out, Time: mpegts.StampOf(at), Duration: duration}.Insert())
	}
	signal := func(at media.Ticks, list ...scte35.Segmentation) media.Unit {
		return section(at, scte35.Signal(mpegts.StampOf(at), list...)[0])
	}
	const breakStart, adStart scte35.Type = 0x22, 0x30
	for name, test := range map[string]struct {
		source   []media.Unit
		list     string
		want     []string
		warnings int
	}{
		"outside": {
			source: []media.Unit{insert(5*s, 5*s, true), insert(10*s, 0, false), insert(20*s, s, true)},
			list:   "time,duration,type\n2,8,Break\n20,1,Break\n9,,\n",
		},
		"inside": {
			source: []media.Unit{insert(10*s, 2*s, true), insert(12*s, 0, false)},
			want:   []string{"0 out 2", "2 in 0"},
		},
		"a source's break across the start": {
			source:   []media.Unit{insert(7*s, 5*s, true)},
			want:     []string{"0 out 2"},
			warnings: 1,
		},
		"one that only its in point shows to be so": {
			source:   []media.Unit{insert(7*s, 0, true), insert(12*s, 0, false)},
			want:     []string{"0 out 0", "2 in 0"},
			warnings: 1,
		},
		"a source's break across the end": {
			source:   []media.Unit{insert(18*s, 5*s, true), insert(23*s, 0, false)},
			want:     []string{"8 out 5"},
			warnings: 1,
		},
		"a source's segments, of which one is over": {
			source: []media.Unit{signal(6*s,
				scte35.Segmentation{EventID: 1, Type: breakStart, Duration: 7 * s},
				scte35.Segmentation{EventID: 2, Type: adStart, Duration: 3 * s})},
			want:     []string{"0 0x22 3"},
			warnings: 1,
		},
		"a list's segment across both edges": {
			list:     "time,duration,type\n5,30,Break\n",
			want:     []string{"0 0x22 10", "10 0x23 0"},
			warnings: 2,
		},
	} {
		t.Run(name, func(t *testing.T) {
			schedule := Schedule{
				Rate:   rate,
				Length: 10 * s,
				Window: window.Window{From: 10 * s, To: 20 * s, CutsStart: true, CutsEnd: true},
			}
			schedule.AddSource(test.source, rate)
			if test.list != "" {
				list, err := ParseList(test.list, fromZero)
				if err == nil {
					err = schedule.AddList(list)
				}
				if err != nil {
					t.Fatal(err)
				}
			}
			var got []string
			for _, u := range schedule.Sections {
				got = append(got, spellSection(t, u.Data)...)
			}
			if diff := cmp.Diff(test.want, got); diff != "" {
				t.Error(diff)
			}
			if len(schedule.Notes.Warnings) != test.warnings || len(schedule.Notes.All) == 0 {
				t.Errorf("it said %q", schedule.Notes.All)
			}
		})
	}
}

// spellSection gives the time, the kind and the duration of each thing that a section signals.
func spellSection(t *testing.T, section []byte) (lines []string) {
	t.Helper()
	cue, err := scte35.Parse(section)
	segments, malformed := scte35.Segmentations(section)
	if err != nil || malformed != nil {
		t.Fatal(err, malformed)
	}
	at := media.Ticks(cue.Time).Seconds()
	if cue.Command == scte35.SpliceInsert {
		return []string{fmt.Sprint(at, map[bool]string{true: " out ", false: " in "}[cue.Out], cue.Duration.Seconds())}
	}
	for _, segment := range segments {
		lines = append(lines, fmt.Sprintf("%v %#x %v", at, uint8(segment.Type), segment.Duration.Seconds()))
	}
	return lines
}
