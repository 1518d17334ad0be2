package verify

import (
	"bytes"
	"slices"
	"testing"

	"pack/internal/mpegts"
	"pack/internal/synth"
	"pack/media"
)

// limited is a stream that is held against an operator's limits.
type limited struct {
	built
	limits Limits
}

func (l limited) options() Options {
	o := l.built.options()
	o.Limits = l.limits
	return o
}

func held(base func() *fixture, limits Limits) func() built {
	return func() built { return limited{base(), limits} }
}

// fixtureMuxRate is a packet in each slotTime.
const fixtureMuxRate = 3_008_000

func namedNews() *fixture { return good().named("News", 0, 100*ms) }

func inFrench() *fixture {
	f := good()
	track := &f.pmt.Streams[len(f.pmt.Streams)-1]
	track.Descriptors = append(track.Descriptors, mpegts.Language("fra", media.MainService))
	return f
}

// withCuePID lists a PID for cues, which need not carry any.
func withCuePID() *fixture {
	f := good()
	f.pmt.Descriptors = mpegts.Descriptors{{
		Tag:  mpegts.TagRegistration,
		Data: []byte("CUEI"),
	}}
	f.pmt.Streams = append(f.pmt.Streams, mpegts.Stream{
		Type: mpegts.TypeSCTE35,
		PID:  cuePID,
	})
	return f
}

// busy has 400 kbit/s of video for four seconds.
func busy() *fixture {
	f := hevcFixture(synth.HEVC{HRD: testHRD}, 100)
	for _, p := range f.video {
		p.data = bytes.Repeat([]byte{0x55}, max(2000-len(p.Bytes()), 0))
	}
	return f
}

func init() {
	breakers["operator.program-number"] = held(good, Limits{Program: 2})
	breakers["operator.pmt-pid"] = held(good, Limits{PMTPID: strayPID})
	breakers["operator.video-pid"] = held(good, Limits{VideoPID: audioPID})
	breakers["operator.audio-pid"] = held(good, Limits{AudioPID: videoPID})
	breakers["operator.cue-pid"] = held(withCuePID, Limits{CuePID: strayPID})
	breakers["operator.mux-rate"] = held(good, Limits{MuxRate: fixtureMuxRate + 1000})
	breakers["operator.pat-interval"] = held(good, Limits{PATInterval: 70 * ms})
	breakers["operator.pmt-interval"] = held(good, Limits{PMTInterval: 70 * ms})
	breakers["operator.service-name"] = held(namedNews, Limits{ServiceName: "Sport"})
	breakers["operator.video-rate"] = held(busy, Limits{VideoRate: 280_000})
	breakers["operator.gop"] = held(good, Limits{GOP: 970 * ms})
	breakers["operator.max-gop"] = held(good, Limits{MaxGOP: 990 * ms})
	breakers["operator.buffer"] = held(good, Limits{Buffer: 290 * ms})
	breakers["operator.max-buffer"] = held(good, Limits{MaxBuffer: 290 * ms})
	breakers["operator.size"] = held(good, Limits{Size: media.Size{Width: 320, Height: 180}})
	breakers["operator.frame-rate"] = held(good, Limits{FrameRate: media.FrameRate{Num: 25000, Den: 1001}})
	breakers["operator.audio-language"] = held(inFrench, Limits{AudioLanguages: "eng,fre"})
	breakers["operator.level"] = held(good, Limits{HDLevelIDC: 30})
	breakers["operator.audio-codec"] = held(good, Limits{AudioCodec: media.EAC3})
	breakers["operator.audio-rate"] = held(good, Limits{AudioRate: 224_000})
}

func TestLimitsThatAreMet(t *testing.T) {
	tests := map[string]func() built{
		"the numbers": held(withCuePID, Limits{
			Program:  1,
			PMTPID:   pmtPID,
			VideoPID: videoPID,
			AudioPID: audioPID,
			CuePID:   cuePID,
		}),
		"the times": held(good, Limits{
			PATInterval: 85 * ms,
			PMTInterval: 85 * ms,
			MaxGOP:      media.Second,
			Buffer:      300 * ms,
			MaxBuffer:   300 * ms,
		}),
		"the audio": held(good, Limits{
			AudioCodec: media.AC3,
			AudioRate:  192_000,
		}),
		"the format": held(good, Limits{
			Size:      media.Size{Width: 320, Height: 240},
			FrameRate: media.FrameRate{Num: 25, Den: 1},
		}),
		"a language by its other code": held(inFrench, Limits{AudioLanguages: "fre,eng"}),
		"the mux rate":                 held(good, Limits{MuxRate: fixtureMuxRate}),
		"the name":                     held(namedNews, Limits{ServiceName: "News"}),
		"the video rate":               held(busy, Limits{VideoRate: 400_000}),
		"a GOP that is rounded up":     held(good, Limits{GOP: 985 * ms}),
		"a shorter GOP":                held(good, Limits{GOP: 2 * media.Second}),
		"a cue PID, and no cues":       held(good, Limits{CuePID: cuePID}),
		"a level for other sizes":      held(good, Limits{UHDLevelIDC: 30}),
		"a PID for the later track":    held(func() *fixture { return good().withAudio(2, 2) }, Limits{AudioPID: 0x122}),
	}
	for name, stream := range tests {
		t.Run(name, func(t *testing.T) { expect(t, stream()) })
	}
}

func TestLimitsThatCannotBeJudged(t *testing.T) {
	tests := []struct {
		name   string
		stream func() built
		pid    media.PID
		reason string
	}{
		{"loudness", held(good, Limits{Loudness: -24}), audioPID, "loudness: it needs [Decode]"},
		{"no SDT", held(good, Limits{ServiceName: "News"}), pmtPID, "no table names"},
		{"no audio", held(busy, Limits{AudioCodec: media.AAC}), pmtPID, "no audio"},
		{"another program", held(twoPrograms, Limits{Program: 1}), secondPMTPID, "they are for program 1"},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) { expectUnchecked(t, expect(t, test.stream()), test.pid, test.reason) })
	}
}

func TestLimitsBrokenPartWay(t *testing.T) {
	tests := []struct {
		name, rule string
		change     func(*fixture)
		limits     Limits
	}{
		{"a name", "operator.service-name", func(f *fixture) {
			f.named("News", 0, 100*ms).named("Sport", 500*ms, 600*ms).named("News", 900*ms, 1000*ms)
		}, Limits{ServiceName: "News"}},
		{"one frame's rate", "operator.audio-rate", func(f *fixture) {
			f.audio[30].data = synth.AC3(8, 2, 0)
			f.under("h222").unset(1, mpegts.TagAC3)
		}, Limits{AudioRate: 192_000}},
		{"no SDT in a long stream", "operator.service-name", func(f *fixture) {
			*f = *busy().under("dvb")
		}, Limits{ServiceName: "News"}},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			f := good()
			test.change(f)
			r := judgeBytes(t, limited{f, test.limits}.options(), f.bytes())
			if !slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.Rule == test.rule }) {
				t.Errorf("%s is not among %+v", test.rule, r.Findings)
			}
		})
	}
}

func TestALimitThatRepeatsTheProfileBreaksOneRule(t *testing.T) {
	f := good()
	f.patEvery = 200 * ms
	expect(t, limited{f, Limits{PATInterval: 100 * ms}}, "psi.pat-interval")
	expect(t, limited{f.under("h222"), Limits{PATInterval: 100 * ms}}, "operator.pat-interval")
}

func TestLimitsInAMultiplex(t *testing.T) {
	tests := []struct {
		name          string
		program       uint16
		first, second Verdict
	}{
		{"for every program", 0, Fail, Fail},
		{"for the second, whose video is shared", 2, Pass, Fail},
		{"for one that is not there", 3, Fail, Fail},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			r := judgeBytes(t, Options{Limits: Limits{
				Program: test.program,
				GOP:     500 * ms,
			}}, twoPrograms().bytes())
			expectEqual(t, "verdicts", []Verdict{r.Programs[0].Verdict, r.Programs[1].Verdict},
				[]Verdict{test.first, test.second})
		})
	}
}
