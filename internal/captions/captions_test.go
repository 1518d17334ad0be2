package captions

import (
	"encoding/hex"
	"fmt"
	"io"
	"strings"
	"testing"

	"pack/internal/fuzzing"
	"pack/internal/nal"
	"pack/internal/window"
	"pack/media"
)

func unhex(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

// spoken gives cc_data in hexadecimal, without padding.
func spoken(data []byte) string {
	var list []string
	for t := range triplets(appendIf(nil, data, triplet.says)) {
		list = append(list, hex.EncodeToString(t[:]))
	}
	return strings.Join(list, " ")
}

type unitList []media.Unit

func (l *unitList) Next() (media.Unit, error) {
	if len(*l) == 0 {
		return media.Unit{}, io.EOF
	}
	u := (*l)[0]
	*l = (*l)[1:]
	return u, nil
}

func TestStage(t *testing.T) {
	pair := func(frame int64, data string) Pair { return Pair{At: SCCRate.Time(frame), Data: [2]byte(unhex(data))} }
	tests := []struct {
		name     string
		pictures string // parted by bars
		script   []Pair
		isTrack  bool
		inVideo  Channels
		want     string
		wantLoss string
	}{
		{name: "marker bits and order", pictures: "ff0221 04c1c2|", want: "fcc1c2 ff0221|"},
		{name: "a burst is paced", pictures: "fcc1c2 fc43c4||", want: "fcc1c2|fc43c4|"},
		{name: "the last picture takes the rest", pictures: "|fcc1c2 fc43c4", want: "|fcc1c2 fc43c4"},
		{
			name:     "more than the last picture holds",
			pictures: strings.Repeat("fcc1c2", 22),
			want:     strings.TrimSpace(strings.Repeat("fcc1c2 ", 19)),
			wantLoss: "6 characters",
		},
		{name: "a file replaces", pictures: "fdc1c2|", script: []Pair{pair(1, "43c4")}, want: "|fc43c4"},
		{name: "a late clear-screen", pictures: "|", script: []Pair{pair(9, "942c")}, want: "|"},
		{name: "late text", pictures: "|", script: []Pair{pair(9, "43c4")}, want: "|", wantLoss: "2 characters"},
		{
			name:     "a track beside another channel",
			pictures: "fc8080 fdc1c2|",
			script:   []Pair{pair(0, "43c4")},
			isTrack:  true,
			want:     "fc43c4 fdc1c2|",
		},
		{
			name:     "a track that repeats the video",
			pictures: "fc43c4|",
			script:   []Pair{pair(1, "43c4")},
			isTrack:  true,
			inVideo:  1,
			want:     "fc43c4|",
		},
		{
			name:     "a track that differs from the video",
			pictures: "|fcc1c2",
			script:   []Pair{pair(0, "43c4")},
			isTrack:  true,
			want:     "fc43c4|",
			wantLoss: "2 characters",
		},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			var source unitList
			for i, data := range strings.Split(test.pictures, "|") {
				extras := media.Extras{Captions: unhex(data)}
				source = append(source, media.Unit{PTS: SCCRate.Time(int64(i)), Extras: extras})
			}
			stage := NewStage(&source, SCCRate, true, true, test.script)
			if test.isTrack {
				stage.Share(test.inVideo, false)
			}
			var pictures []string
			said := 0
			for u, err := stage.Next(); err == nil; u, err = stage.Next() {
				pictures = append(pictures, spoken(u.Extras.Captions))
				said += Said(u.Extras.Captions)
			}
			if got := strings.Join(pictures, "|"); got != test.want {
				t.Errorf("got %q, want %q", got, test.want)
			}
			lost := ""
			for _, loss := range stage.Report().Losses {
				lost += loss.Amount
			}
			if lost != test.wantLoss {
				t.Errorf("lost %q, want %q", lost, test.wantLoss)
			}
			if taken, left := stage.Counts(); taken-left != said {
				t.Errorf("took %d and left %d, but gave %d", taken, left, said)
			}
		})
	}
}

func TestCharacters(t *testing.T) {
	for data, want := range map[string]int{
		"fc9420 fc942c fc9470":  0,
		"fcc180 fd20c2 fc9137":  3,
		"ff0222 fe8cff":         0, // DeleteWindows
		"ff0324 fe9200 fe4141":  1, // SetPenLocation, and a letter
		"f8c1c2 fa0000 fc8080 ": 0,
	} {
		if got := Characters(unhex(data)); got != want {
			t.Errorf("%s: got %d, want %d", data, got, want)
		}
	}
}

func TestParseSample(t *testing.T) {
	atom := func(kind, body string) string {
		return fmt.Sprintf("%08x%x%s", 8+len(unhex(body)), kind, body)
	}
	tests := []struct {
		name, sample, want string
		damaged            bool
	}{
		{name: "empty", sample: atom("cdat", "")},
		{name: "an empty atom first", sample: atom("cdat", "") + atom("cdt2", "c1c2"), want: "fdc1c2"},
		{name: "padding", sample: atom("cdat", "c1c2") + atom("free", "4142") + "000000", want: "fcc1c2"},
		{name: "no parity", sample: atom("cdat", "4142"), want: "fcc1c2"},
		{
			name:   "CEA-708",
			sample: atom("ccdp", "9669 18 4f c3 0001 71c0808000 72e2 fcc1c2 ff0221 740001 00"),
			want:   "fcc1c2 ff0221",
		},
		{name: "cut short", sample: atom("cdat", "c1c2c1c2")[:20], damaged: true},
	}
	for _, test := range tests {
		if data, whole := ParseSample(unhex(test.sample)); spoken(data) != test.want || whole == test.damaged {
			t.Errorf("%s: got %x, whole %v", test.name, data, whole)
		}
	}
}

func FuzzMessage(f *testing.F) {
	seeds := [][]byte{
		Message(unhex("fc9420 fd8080 ff0221 fe4100")).Payload,
		AFDMessage(10).Payload,
		[]byte("\x00\x00\x00\x0Acdat\xC1\xC2\x00\x00\x00\x14ccdp\x96\x69\x0C\x4F\x43\x00\x01\x72\xE1\xFC\xC1\xC2"),
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		m := nal.SEI{Type: nal.SEIRegistered, Payload: b}
		new(Found).AddAt(b, 0)
		new(Format).readUserData(b)
		sample, _ := ParseSample(b)
		Script([][]media.Unit{{{Data: b}}, {{Data: sample, PTS: -media.Second}}}, nil, window.Window{})
		data, _ := Triplets(m)
		for _, rate := range []media.FrameRate{{Num: 24, Den: 1}, {Num: 60000, Den: 1001}} {
			for _, verbatim := range []bool{false, true} {
				c := cadence{rate: rate, verbatim: verbatim}
				out := c.next(data)
				if len(out) != c.size() || Said(out)+Said(c.backlog()) != Said(data) {
					t.Errorf("%x became %x at %v", data, out, rate)
				}
			}
		}
	})
}
