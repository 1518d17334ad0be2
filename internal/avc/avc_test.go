package avc_test

import (
	"bytes"
	"slices"
	"testing"

	"pack/internal/avc"
	"pack/internal/fuzzing"
	"pack/internal/nal"
	"pack/internal/synth"
)

func FuzzUnits(f *testing.F) {
	var seeds [][]byte
	for _, layers := range synth.Layerings {
		a := synth.AVC{Layers: layers, Bytes: 20}
		seeds = append(seeds, slices.Concat(a.Picture(0).Bytes(), a.Picture(1).Bytes(), a.Picture(2).Bytes()))
	}
	fuzzing.Bytes(f, seeds, func(t *testing.T, b []byte) {
		var p avc.Parser
		var classifier avc.Classifier
		var counter avc.Counter
		sps := new(avc.SPS)
		for _, unit := range nal.Units(b) {
			classifier.Classify(unit)
			h, ok := avc.ParseHeader(unit)
			if !ok || p.Read(h, unit) != nil {
				continue
			}
			switch {
			case h.Type == avc.TypeSPS || h.Type == avc.TypeSubsetSPS:
				sps, _ = avc.ParseSPS(h, unit)
				if h.Type == avc.TypeSubsetSPS {
					continue
				}
				if again, err := avc.ParseSPS(h, sps.Rewrite(0)); err != nil || again.HRD.Present() || again.Size != sps.Size || again.Timing != sps.Timing {
					t.Errorf("%+v became %+v: %v", sps, again, err)
				}
			case h.Type.Slice():
				if s, err := p.Slice(h, unit); err == nil {
					counter.Next(s)
				}
			case h.Type == avc.TypeSEI:
				messages, _ := nal.ParseSEI(nil, h.RBSP(nil, unit))
				for _, m := range messages {
					_, _ = sps.HRD.ParseBufferingPeriod(m.Payload)
					_, _ = sps.HRD.ParsePictureTiming(m.Payload)
					sps.RewritePictureTiming(m.Payload)
				}
			}
		}
	})
}

const (
	recordSets      = "\x00\x1E\xFD\xE1\x00\x03sps\x01\x00\x03pps"
	recordExtension = "\xFD\xF8\xF8\x01\x00\x03ext"
)

// Corrigendum 1 gives the extension only to the High profiles.
func TestConfigRecord(t *testing.T) {
	for record, want := range map[string]string{
		"\x01\x64" + recordSets + recordExtension:     "sps ext pps",
		"\x01\x4D" + recordSets + recordExtension:     "sps pps",
		"\x01\x64" + recordSets:                       "sps pps",
		"\x01\x64" + recordSets + recordExtension[:7]: "sps pps",
		"\x02\x64" + recordSets:                       "",
		"\x01\x64" + recordSets[:12]:                  "",
	} {
		c, err := avc.ParseConfig([]byte(record))
		if got := string(bytes.Join(c.ParameterSets, []byte(" "))); got != want || (err != nil) != (want == "") || err == nil && c.LengthSize != 2 {
			t.Errorf("%q: got %q and %v, want %q", record, got, err, want)
		}
	}
}

func FuzzConfig(f *testing.F) {
	fuzzing.Bytes(f, [][]byte{[]byte("\x01\x64" + recordSets + recordExtension)}, func(t *testing.T, b []byte) {
		if c, err := avc.ParseConfig(b); err == nil && !slices.Contains([]int{1, 2, 4}, c.LengthSize) {
			t.Errorf("lengths of %d bytes", c.LengthSize)
		}
	})
}
