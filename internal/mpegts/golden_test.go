package mpegts_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"pack/internal/audio"
	"pack/internal/avc"
	"pack/internal/golden"
	"pack/internal/hevc"
	"pack/internal/mpegps"
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/internal/scte35"
	"pack/media"
)

const goldenFolder = "../../testdata/golden"

func TestGoldenBytes(t *testing.T) {
	written := map[string][]byte{}
	for _, group := range []map[string][]byte{tables(), videoDescriptors(), otherDescriptors(), headers()} {
		for name, b := range group {
			written[name] = b
		}
	}
	for name, got := range written {
		t.Run(name, func(t *testing.T) {
			if diff := cmp.Diff(readGolden(t, name), got); diff != "" {
				t.Errorf("-golden +written:\n%s", diff)
			}
		})
	}
	files, err := filepath.Glob(filepath.Join(goldenFolder, "*.hex"))
	if err != nil {
		t.Fatal(err)
	}
	for _, file := range files {
		if name := strings.TrimSuffix(filepath.Base(file), ".hex"); written[name] == nil {
			t.Errorf("no writer is held against %s", file)
		}
	}
}

func readGolden(t *testing.T, name string) []byte {
	t.Helper()
	return golden.Read(t, filepath.Join(goldenFolder, name+".hex"))
}

func loop(list ...mpegts.Descriptor) []byte { return mpegts.Descriptors(list).Append(nil) }

func stream(kind mpegts.StreamType, pid media.PID, list ...mpegts.Descriptor) mpegts.Stream {
	return mpegts.Stream{
		Type:        kind,
		PID:         pid,
		Descriptors: list,
	}
}

func section(table mpegts.TableID, version uint8, body []byte) []byte {
	return mpegts.Section{
		Table:     table,
		Extension: 1,
		Version:   version,
		Body:      body,
	}.Marshal()
}

func tables() map[string][]byte {
	pmt := mpegts.PMT{
		PCRPID:      481,
		Descriptors: mpegts.Descriptors{mpegts.Registration("CUEI")},
		Streams: []mpegts.Stream{
			stream(mpegts.TypeHEVC, 481, mpegts.Alignment(mpegts.AlignHEVCAccessUnit)),
			stream(mpegts.TypeAC3, 482, mpegts.Language("eng", media.MainService)),
			stream(mpegts.TypeSCTE35, 483, mpegts.CueIdentifier()),
		},
	}
	return map[string][]byte{
		"pat":          section(mpegts.TablePAT, 0, mpegts.MarshalPAT(mpegts.Program{Number: 1, PID: 480})),
		"pmt":          section(mpegts.TablePMT, 3, pmt.Marshal()),
		"sdt-hevc":     section(mpegts.TableSDT, 0, mpegts.MarshalSDT(1, mpegts.TypeHEVC, "News")),
		"sdt-avc-utf8": section(mpegts.TableSDT, 0, mpegts.MarshalSDT(2, mpegts.TypeAVC, "Télé")),
		"splice-insert": scte35.Cue{
			EventID:    7,
			Out:        true,
			Time:       90_000,
			Duration:   30 * media.Second,
			AutoReturn: true,
		}.Insert(),
		"program-stream-map": mpegps.AppendMap(nil, 1, []mpegts.Stream{
			stream(mpegts.TypeAVC, 0xE0, mpegts.Alignment(mpegts.AlignmentOf(0))),
			stream(mpegts.TypeADTS, 0xC0),
		}),
	}
}

func videoDescriptors() map[string][]byte {
	timing := func(unitsInTick, timeScale int64, managed bool) mpegts.TimingAndHRD {
		return mpegts.NewTimingAndHRD(nal.Timing{UnitsInTick: unitsInTick, TimeScale: timeScale}, managed)
	}
	highTier := hevc.NewPTL(hevc.Main, 153)
	highTier.HighTier = true
	return map[string][]byte{
		"descriptor-hevc-video": loop(mpegts.HEVCVideo{
			PTL:             hevc.NewPTL(hevc.Main10, 123),
			NoSubPictureHRD: true,
			Range:           mpegts.HDR,
		}.Descriptor()),
		"descriptor-hevc-video-subset": loop(mpegts.HEVCVideo{
			PTL:             highTier,
			Subset:          true,
			Stills:          true,
			NoSubPictureHRD: true,
			Range:           mpegts.SDR,
			MinTemporalID:   1,
			MaxTemporalID:   2,
		}.Descriptor()),
		"descriptor-hevc-timing":        loop(timing(1001, 30_000, true).HEVC()),
		"descriptor-hevc-timing-90khz":  loop(timing(3600, 90_000, false).HEVC()),
		"descriptor-hevc-timing-absent": loop(timing(0, 0, false).HEVC()),
		"descriptor-avc-timing":         loop(timing(1, 50, false).AVC()),
		"descriptor-avc-video": loop(mpegts.AVCVideo{Profile: avc.Profile{
			IDC:         77,
			Constraints: 0x40,
			Level:       40,
		}}.Descriptor()),
		"descriptor-alignment": loop(
			mpegts.Alignment(mpegts.AlignHEVCAccessUnit),
			mpegts.Alignment(mpegts.AlignmentOf(0)),
			mpegts.Alignment(mpegts.AlignmentOf(avc.SVC)),
			mpegts.Alignment(mpegts.AlignmentOf(avc.MVC)),
			mpegts.Alignment(mpegts.AlignmentOf(avc.MVCD)),
		),
		"descriptor-hierarchy-base": loop(mpegts.BaseHierarchy().Descriptor()),
		"descriptor-hierarchy-temporal": loop(mpegts.Hierarchy{
			Type:     mpegts.HierarchyTemporal,
			Temporal: true,
			Index:    1,
		}.Descriptor()),
		"descriptor-hierarchy-combined": loop(mpegts.Hierarchy{
			Type:     mpegts.HierarchyCombined,
			Temporal: true,
			Spatial:  true,
			Index:    2,
			Embedded: 1,
			TREF:     true,
		}.Descriptor()),
		"descriptor-svc-extension": loop(mpegts.SVCExtension{
			Size:         media.Size{Width: 1280, Height: 720},
			FramesIn256s: 25 * 256,
			Average:      2_000_000,
			Maximum:      3_000_000,
			Dependency:   1,
			Quality:      mpegts.Range{Max: 2},
			Temporal:     mpegts.Range{Max: 3},
			NoSEI:        true,
		}.Descriptor()),
		"descriptor-mvc-extension": loop(mpegts.MVCExtension{
			Average:  4_000_000,
			Maximum:  6_000_000,
			Views:    mpegts.Range{Min: 1, Max: 2},
			Temporal: mpegts.Range{Max: 2},
			NoSEI:    true,
		}.Descriptor()),
	}
}

func otherDescriptors() map[string][]byte {
	const stereo, surround = 2, 7 // acmod
	frame := func(codec audio.Codec, bsid, mode, rateCode uint8, service media.Service) audio.Frame {
		return audio.Frame{
			Codec:    codec,
			BSID:     bsid,
			Mode:     mode,
			RateCode: rateCode,
			Service:  uint8(service),
		}
	}
	mainAC3 := frame(audio.AC3, 8, stereo, 10, media.MainService)
	describedAC3 := frame(audio.AC3, 8, surround, 14, media.VisuallyImpaired)
	mainEAC3 := frame(audio.EAC3, 16, surround, 0, media.MainService)
	clearEAC3 := frame(audio.EAC3, 16, surround, 0, media.HearingImpaired)
	captions := media.CaptionServices{
		Fields:  0b11,
		Digital: 1 << 1,
	}
	return map[string][]byte{
		"descriptor-registration":         loop(mpegts.Registration("AC-3")),
		"descriptor-language":             loop(mpegts.Language("spa", media.VisuallyImpaired)),
		"descriptor-language-hearing":     loop(mpegts.Language("eng", media.HearingImpaired)),
		"descriptor-cue-identifier":       loop(mpegts.CueIdentifier()),
		"descriptor-adaptation-data":      loop(mpegts.AdaptationData()),
		"descriptor-caption-service":      loop(mpegts.CaptionService(captions, "eng", true)),
		"descriptor-cable-ac3":            loop(mpegts.CableAC3(mainAC3, 0, "eng")),
		"descriptor-cable-ac3-associated": loop(mpegts.CableAC3(describedAC3, 1, "spa")),
		"descriptor-cable-eac3":           loop(mpegts.CableEAC3(mainEAC3, "eng")),
		"descriptor-dvb-ac3":              loop(mpegts.DVBDolby(mainAC3)),
		"descriptor-dvb-eac3":             loop(mpegts.DVBDolby(clearEAC3)),
		"descriptor-dvb-aac": loop(
			mpegts.DVBAAC(audio.Frame{Channels: 2}),
			mpegts.DVBAAC(audio.Frame{Channels: 6}),
		),
	}
}

func headers() map[string][]byte {
	return map[string][]byte{
		"pes-video": mpegts.PESHeader{
			ID:      mpegts.IDVideo,
			Aligned: true,
			HasPTS:  true,
			HasDTS:  true,
			PTS:     93_600,
			DTS:     90_000,
		}.Append(nil, mpegts.Unbounded),
		"pes-audio": mpegts.PESHeader{
			ID:      mpegts.IDPrivate1,
			Aligned: true,
			HasPTS:  true,
			PTS:     mpegts.StampOf(-1),
		}.Append(nil, 768),
		"pes-tref": mpegts.PESHeader{
			ID:      mpegts.IDVideo,
			Aligned: true,
			HasPTS:  true,
			HasTREF: true,
			PTS:     93_600,
			TREF:    90_000,
		}.Append(nil, mpegts.Unbounded),
		"pes-buffer-size": mpegts.PESHeader{
			ID:          mpegts.IDVideo,
			BufferBytes: 1500 * 1024,
		}.Append(nil, 2000),
		"pack-header": mpegps.Pack{
			SCR:  mpegts.ClockSecond + 123,
			Rate: 2_000_000,
		}.Append(nil),
		"system-header": mpegps.SystemHeader{
			Rate: 2_000_000,
			Bounds: []mpegps.Bound{
				{ID: mpegts.IDVideo, Bytes: mpegts.MaxBufferBytes},
				{ID: mpegts.IDAudio, Bytes: 32 << 10},
			},
		}.Append(nil),
	}
}
