package verify

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func judgeShared(t *testing.T, profile, name string) *Report {
	t.Helper()
	if os.Getenv("PACK_SHARED") == "" {
		t.Skip("PACK_SHARED is not set")
	}
	b, err := os.ReadFile(filepath.Join(os.Getenv("PACK_SHARED"), name))
	if err != nil {
		t.Fatal(err)
	}
	return judgeBytes(t, Options{Profile: profile}, b)
}

// The expected findings and figures come from a separate model.
func TestCalibration(t *testing.T) {
	for name, c := range map[string]struct {
		errors  string
		figures []string
	}{
		"calibration/conformant.ts":   {},
		"calibration/starved.ts":      {"tstd.eb-underflow", []string{"655."}},
		"calibration/false-cbr.ts":    {"hrd.cpb-overflow hrd.initial-delay", nil},
		"calibration/ffmpeg-tuned.ts": {"shrap.espi tstd.b-overflow tstd.tb-overflow", []string{"25995 bytes", "17204 bytes"}},
		"calibration/ffmpeg-default.ts": {
			"shrap.espi shrap.interval shrap.slice-position tstd.b-overflow tstd.mb-overflow tstd.tb-overflow", []string{"2412 bytes"},
		},
		"corpus/ts/hevc_2160p_hrd_scte35.ts": {"shrap.espi shrap.rai", nil},
	} {
		r := judgeShared(t, "scte215", name)
		var got []string
		messages := ""
		for _, f := range r.Findings {
			if family, _, _ := strings.Cut(f.Rule, "."); f.Severity == Error && slices.Contains([]string{"tstd", "shrap", "hrd"}, family) {
				got, messages = append(got, f.Rule), messages+f.Message
			}
			if want, ok := map[string]int64{"tstd.eb-underflow": 59, "shrap.rai": 2}[f.Rule]; ok && f.Count != want {
				t.Errorf("%s: %s %d times, want %d", name, f.Rule, f.Count, want)
			}
		}
		if strings.Join(got, " ") != c.errors {
			t.Errorf("%s: %v, want %s", name, got, c.errors)
		}
		for _, figure := range c.figures {
			if !strings.Contains(messages, figure) {
				t.Errorf("%s: no %q in %s", name, figure, messages)
			}
		}
	}
	r := judgeShared(t, "scte215", "calibration/conformant.ts")
	if video, audio := r.Streams[0], r.Streams[1]; video.Buffers[0].PeakBytes != 307 || audio.Buffers[1].PeakBytes != 2530 || int(*video.MarginSeconds*1e3+0.5) != 692 {
		t.Errorf("video %v with margin %v, audio %v", video.Buffers, *video.MarginSeconds, audio.Buffers)
	}
}

func TestCorpusStreamsAreRecognised(t *testing.T) {
	for name, codecs := range map[string]string{
		"hevc_2160p_one_picture.ts": "HEVC", "hevc_obs_aac.ts": "HEVC AAC", "hevc_4_temporal_layers.ts": "HEVC", "avc_1080_eac3_dvbsub.ts": "AVC E-AC-3",
		"avc_scte35_80s.ts": "AVC AAC", "avc_cea608_multichannel.ts": "AVC", "avc_hlg_720x720.ts": "AVC AAC", "mpeg2_scte35.ts": "MPEG",
		"eac3_only_dvb.ts": "E-AC-3",
	} {
		r := judgeShared(t, "h222", "corpus/ts/"+name)
		for _, codec := range strings.Fields(codecs) {
			if !slices.ContainsFunc(r.Streams, func(s Stream) bool { return strings.HasPrefix(s.Codec, codec) && s.Units > 0 }) {
				t.Errorf("%s: no %s in %+v", name, codec, r.Streams)
			}
		}
		// None of them is damaged, only cut.
		for _, f := range r.Findings {
			if strings.HasSuffix(f.Rule, "syntax") || f.Rule == "ts.sync" || f.Rule == "psi.crc" {
				t.Errorf("%s: %+v", name, f)
			}
		}
	}
}

// Its video is MPEG-2, and nothing says what its private stream holds.
func TestStreamWithoutAModelIsIncomplete(t *testing.T) {
	r := judgeShared(t, "h222", "corpus/ts/mpeg2_192byte.m2ts")
	if r.Verdict != Incomplete || len(r.Streams) != 2 || len(r.Findings) != 0 {
		t.Errorf("%+v", r)
	}
	for _, s := range r.Streams {
		if !slices.ContainsFunc(r.Unchecked, func(u Unchecked) bool { return u.PID == s.PID && strings.Contains(u.Reason, "no model") }) {
			t.Errorf("PID %d is not listed in %v", s.PID, r.Unchecked)
		}
	}
}
