package scte35

import (
	"bytes"
	"encoding/base64"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/fuzzing"
	"pack/internal/mpegts"
	"pack/media"
)

var sampleUPID = UPID{AiringID, "\x00\x00\x00\x00\x2C\xA0\xA1\x8A"}

// samples are those of SCTE 35, by clause.
var samples = map[string]struct {
	section string
	time    mpegts.Stamp
	want    Segmentation
}{
	"14.1": {
		"/DA0AAAAAAAA///wBQb+cr0AUAAeAhxDVUVJSAAAjn/PAAGlmbAICAAAAAAsoKGKNAIAmsnRfg==",
		0x72BD0050,
		Segmentation{
			EventID:      0x4800008E,
			Restricted:   true,
			Restrictions: 0x0F,
			Duration:     307 * media.Second,
			UPID:         sampleUPID,
			Type:         0x34,
			Number:       2,
		},
	},
	"14.3": {
		"/DAvAAAAAAAA///wBQb+dGKQoAAZAhdDVUVJSAAAjn+fCAgAAAAALKChijUCAKnMZ1g=",
		0x746290A0,
		Segmentation{
			EventID:      0x4800008E,
			Restricted:   true,
			Restrictions: 0x1F,
			UPID:         sampleUPID,
			Type:         0x35,
			Number:       2,
		},
	},
}

func TestTheStandardsSamples(t *testing.T) {
	for clause, sample := range samples {
		t.Run(clause, func(t *testing.T) {
			section, _ := base64.StdEncoding.DecodeString(sample.section)
			got, err := Segmentations(section)
			if diff := cmp.Diff([]Segmentation{sample.want}, got); diff != "" || err != nil {
				t.Error(diff, err)
			}
			if diff := cmp.Diff([][]byte{section}, Signal(sample.time, sample.want)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestDescriptorLoops(t *testing.T) {
	const (
		breakEnd = "020f 43554549 00000001 7f bf 0000 23 0000"
		cutShort = "020d 43554549 00000002 7f bf 0000 23"
	)
	tests := map[string]struct {
		loop      string
		want      []Type
		malformed bool
	}{
		"sub-segments":       {"0211 43554549 00000001 7f bf 0000 34 0000 0102", []Type{0x34}, false},
		"components":         {"0216 43554549 00000001 7f 3f 01 07fe00000000 0000 22 0000", []Type{0x22}, false},
		"a cancellation":     {"0209 43554549 00000001 ff", []Type{0}, false},
		"a private tag 2":    {"0205 41424344 00" + breakEnd, []Type{0x23}, false},
		"an avail":           {"0008 43554549 00000135" + breakEnd, []Type{0x23}, false},
		"fields are missing": {cutShort + breakEnd, []Type{0x23}, true},
		"past the loop":      {breakEnd + "0220 43554549", []Type{0x23}, true},
		"no identifier":      {"0201 43", nil, true},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			loop := withCRC(test.loop)
			section := marshalSection(TimeSignal, []byte{0x7F}, loop[:len(loop)-crcLen])
			list, err := Segmentations(section)
			var got []Type
			for _, s := range list {
				got = append(got, s.Type)
			}
			if !slices.Equal(got, test.want) || (err != nil) != test.malformed {
				t.Errorf("got %v and %v", got, err)
			}
			if unchanged := bytes.Equal(WithoutMalformed(section), section); unchanged == test.malformed {
				t.Errorf("WithoutMalformed gives %x", WithoutMalformed(section))
			}
		})
	}
}

func TestSignalSplitsAtTheLongestSection(t *testing.T) {
	long := Segmentation{
		Duration: 1<<40 - 1,
		UPID:     UPID{URI, string(bytes.Repeat([]byte("a"), MaxUPID))},
	}
	var counts []int
	for _, section := range Signal(0, slices.Repeat([]Segmentation{long}, 20)...) {
		list, err := Segmentations(section)
		if err != nil || list[0] != long || len(section) > 4096 {
			t.Errorf("a section of %d bytes: %v", len(section), err)
		}
		counts = append(counts, len(list))
	}
	if !slices.Equal(counts, []int{15, 5}) {
		t.Errorf("the sections have %v descriptors", counts)
	}
}

func FuzzSegmentation(f *testing.F) {
	var seeds [][]byte
	for _, sample := range samples {
		seeds = append(seeds, Signal(sample.time, sample.want, Segmentation{UPID: UPID{MID, "\x0F\x01a"}})...)
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		if cue, err := Parse(b); err != nil || cue.Encrypted || len(b) > 4096 {
			return
		}
		want, _ := Segmentations(b)
		if got, err := Segmentations(WithoutMalformed(b)); err != nil || !slices.Equal(got, want) {
			t.Errorf("got %v and %v, want %v", got, err, want)
		}
		for _, s := range want {
			if !IsPrintable(s.UPID.String()) {
				t.Errorf("the UPID is shown as %q", s.UPID)
			}
		}
	})
}
