package verify

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func needShared(t *testing.T) {
	t.Helper()
	if os.Getenv("PACK_SHARED") == "" {
		t.Skip("PACK_SHARED is not set")
	}
}

func judgeShared(t *testing.T, profile, name string) *Report {
	t.Helper()
	needShared(t)
	b, err := os.ReadFile(filepath.Join(os.Getenv("PACK_SHARED"), name))
	if err != nil {
		t.Fatal(err)
	}
	return judgeBytes(t, Options{Profile: profile}, b)
}

// modelledErrors keeps the errors of the kinds that the separate model covers.
func modelledErrors(findings []Finding) (kept []Finding) {
	for _, f := range findings {
		group, _, _ := strings.Cut(f.Rule, ".")
		if f.Severity == Error && slices.Contains([]string{"tstd", "shrap", "hrd"}, group) {
			kept = append(kept, f)
		}
	}
	return kept
}

// The expected findings and figures come from a separate model.
func TestCalibration(t *testing.T) {
	needShared(t)
	for name, want := range map[string][]wantedFinding{
		"calibration/conformant.ts": nil,
		"calibration/starved.ts": {
			{
				rule:   "tstd.eb-underflow",
				pid:    ffmpegVideoPID,
				count:  59,
				figure: "655.",
			},
		},
		"calibration/false-cbr.ts": {
			{
				rule: "hrd.cpb-overflow",
				pid:  ffmpegVideoPID,
			},
			{
				rule: "hrd.initial-delay",
				pid:  ffmpegVideoPID,
			},
		},
		"calibration/ffmpeg-tuned.ts": {
			{
				rule: "shrap.espi",
				pid:  ffmpegVideoPID,
			},
			{
				rule:   "tstd.b-overflow",
				pid:    ffmpegAudioPID,
				figure: "17204 bytes",
			},
			{
				rule:   "tstd.tb-overflow",
				pid:    ffmpegVideoPID,
				figure: "25995 bytes",
			},
		},
		"calibration/ffmpeg-default.ts": {
			{
				rule: "shrap.espi",
				pid:  ffmpegVideoPID,
			},
			{
				rule: "shrap.interval",
				pid:  ffmpegVideoPID,
			},
			{
				rule:   "shrap.slice-position",
				pid:    ffmpegVideoPID,
				figure: "2412 bytes",
			},
			{
				rule: "tstd.b-overflow",
				pid:  ffmpegAudioPID,
			},
			{
				rule: "tstd.mb-overflow",
				pid:  ffmpegVideoPID,
			},
			{
				rule: "tstd.tb-overflow",
				pid:  ffmpegVideoPID,
			},
		},
		"corpus/ts/hevc_2160p_hrd_scte35.ts": {
			{
				rule: "shrap.espi",
				pid:  121,
			},
			{
				rule:  "shrap.rai",
				pid:   121,
				count: 2,
			},
		},
	} {
		t.Run(name, func(t *testing.T) {
			expectFindings(t, modelledErrors(judgeShared(t, "scte215", name).Findings), want)
		})
	}
}

func TestCalibrationPeaks(t *testing.T) {
	r := judgeShared(t, "scte215", "calibration/conformant.ts")
	video := r.Streams[0]
	audio := r.Streams[1]
	expectEqual(t, "peak of the video's TB", video.Buffers[0].PeakBytes, 307)
	expectEqual(t, "peak of the audio's B", audio.Buffers[1].PeakBytes, 2530)
	expectEqual(t, "video margin in ms", math.Round(*video.MarginSeconds*1e3), 692)
}

func TestCorpusStreamsAreRecognised(t *testing.T) {
	for name, codecs := range map[string][]string{
		"hevc_2160p_one_picture.ts":  {"HEVC"},
		"hevc_obs_aac.ts":            {"HEVC", "AAC"},
		"hevc_4_temporal_layers.ts":  {"HEVC"},
		"avc_1080_eac3_dvbsub.ts":    {"AVC", "E-AC-3"},
		"avc_scte35_80s.ts":          {"AVC", "AAC"},
		"avc_cea608_multichannel.ts": {"AVC"},
		"avc_hlg_720x720.ts":         {"AVC", "AAC"},
		"mpeg2_scte35.ts":            {"MPEG"},
		"eac3_only_dvb.ts":           {"E-AC-3"},
	} {
		r := judgeShared(t, "h222", "corpus/ts/"+name)
		for _, codec := range codecs {
			wasRead := func(s Stream) bool { return strings.HasPrefix(s.Codec, codec) && s.Units > 0 }
			if !slices.ContainsFunc(r.Streams, wasRead) {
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
	expectEqual(t, "verdict", r.Verdict, Incomplete)
	expectEqual(t, "streams", len(r.Streams), 2)
	expectEqual(t, "findings", r.Findings, []Finding{})
	for _, s := range r.Streams {
		expectUnchecked(t, r, s.PID, "no model")
	}
}
