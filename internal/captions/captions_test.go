package captions

import (
	"reflect"
	"strings"
	"testing"

	"pack/internal/fuzzing"
	"pack/internal/nal"
	"pack/media"
)

const scc = "Scenarist_SCC V1.0\n\n00:01:00;02\t9420 9420\n\n00:01:00;03\t942f\n"

func TestSCC(t *testing.T) {
	want := []Pair{{1800, 3, [2]byte{0x94, 0x20}, 0}, {1801, 3, [2]byte{0x94, 0x20}, 0}, {1802, 5, [2]byte{0x94, 0x2F}, 0}}
	if got, err := ParseSCC(scc); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%v, %v", got, err)
	}
	for text, cause := range map[string]string{
		"WEBVTT\n": "line 1: an SCC file", scc + "00:00:01:00 9420": "line 6: 00:00:01:00 is earlier", scc + "00:02:00:00 94": `line 6: "94"`, scc[:20]: "no captions",
	} {
		if _, err := ParseSCC(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func FuzzSCC(f *testing.F) {
	fuzzing.Text(f, []string{scc}, func(t *testing.T, s string) {
		pairs, _ := ParseSCC(s)
		for i := 1; i < len(pairs); i++ {
			if pairs[i].Frame <= pairs[i-1].Frame {
				t.Errorf("%v follows %v", pairs[i], pairs[i-1])
			}
		}
	})
}

func FuzzMessage(f *testing.F) {
	seeds := [][]byte{Message([]byte("\xFC\x94\x20\xFD\x80\x80\xFF\x02\x21\xFE\x41\x00")).Payload, AFDMessage(10).Payload}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		m := nal.SEI{Type: nal.SEIRegistered, Payload: b}
		new(Watcher).See(m)
		FindAFD(b)
		Script([][]media.Unit{{{Data: b}}})
		data, _ := Triplets(m)
		for _, rate := range []media.FrameRate{{Num: 24, Den: 1}, {Num: 60000, Den: 1001}} {
			for _, sameRate := range []bool{false, true} {
				if out := (&cadence{rate: rate, verbatim: sameRate}).next(data); len(out) != tripletLen*Count(rate) {
					t.Errorf("%d bytes at %v", len(out), rate)
				}
			}
		}
	})
}
