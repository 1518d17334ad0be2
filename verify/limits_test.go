package verify

import (
	"testing"

	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/internal/synth"
	"pack/media"
)

// Each case gives the last value that conforms, worked out from the model. One more packet, or one slot later,
// must break the rule.
func TestBufferLimitsOnePacketEitherSide(t *testing.T) {
	alone := func(h synth.HEVC, pictures int) *fixture {
		f := hevcFixture(h, pictures).under("h222")
		f.pmt.PCRPID = clockPID
		return f
	}
	for rule, c := range map[string]struct {
		last  int
		build func(n int) *fixture
	}{
		// TB drains at 1.1264 of the 3.008 Mbit/s, so each packet in a row leaves 117.6 bytes: 470, then 588.
		"tstd.tb-overflow": {4, func(packets int) *fixture {
			f := alone(synth.HEVC{HRD: testHRD, Bytes: sized(packets*mpegts.PayloadSize - 150)}, 10)
			f.video[3].gap = 1
			return f
		}},
		// Level 2 has an EB of 206,250 bytes and an MB of 1333. The first picture takes 200,000 and about 90, and the
		// second 31.
		"tstd.mb-overflow": {40, func(packets int) *fixture {
			sizes := func(n int) int { return []int{200_000, packets * mpegts.PayloadSize}[n] }
			f := alone(synth.HEVC{Level: 60, Bytes: sizes}, 2)
			pace2(f, 2*media.Second)
			return f
		}},
		// The sixth packet starts 20 slots after the first, and takes 2.67 to pass TB.
		"tstd.eb-underflow": {-23, func(slots int) *fixture {
			f := alone(synth.HEVC{HRD: testHRD}, 10)
			f.video[9].at = f.video[9].Picture.DTS + media.Ticks(slots)*slotTime
			return f
		}},
		// The HRD starts on a picture 500 ms ahead at 1.024 Mbit/s. Its last byte is due 8.1 ms later, and comes after
		// 22.67 slots.
		"tstd.hrd-schedule": {-1007, func(slots int) *fixture {
			f := alone(synth.HEVC{HRD: testHRD}, 10)
			manage(f)
			lead(f.video, 600*ms)
			f.video[9].at = f.video[9].Picture.DTS + media.Ticks(slots)*slotTime
			return f
		}},
		// Three frames with their headers take 2346 bytes, so one packet of the fourth fits before the first leaves.
		"tstd.b-overflow": {1, func(packets int) *fixture {
			f := alone(synth.HEVC{}, 5).withAudio(2, 0)
			f.audio = f.audio[:4]
			for i, p := range f.audio {
				p.at = media.Ticks(i-10) * 10 * ms
			}
			f.audio[3].gap, f.audio[3].at = 20, -media.Ticks(packets)*10*ms+5*ms
			return f
		}},
		// The fifth packet starts 8 slots after the first, and takes 1.504 to pass TB.
		"tstd.b-underflow": {-10, func(slots int) *fixture {
			f := alone(synth.HEVC{}, 5).withAudio(2, 0)
			f.audio[4].at = f.audio[4].Picture.DTS + media.Ticks(slots)*slotTime
			return f
		}},
		// Each adds 184 bytes and 2 ms drain 20, so nine leave 1481 and ten 1645.
		"tstd.system-overflow": {9, func(n int) *fixture {
			f := alone(synth.HEVC{}, 10)
			f.patEvery, f.pmtEvery = media.Second, media.Second
			for i := range media.Ticks(n) {
				f.sections = append(f.sections, section{mpegts.PIDPAT, 100*ms + 2*ms*i, f.patSection()})
			}
			return f
		}},
		"tstd.delay": {20_000, func(slots int) *fixture {
			f := alone(synth.HEVC{}, 10)
			lead(f.video, media.Ticks(slots)*slotTime)
			return f
		}},
	} {
		t.Run(rule, func(t *testing.T) {
			expect(t, c.build(c.last))
			expect(t, c.build(c.last+1), rule)
		})
	}
}

func TestProgramStreamBufferLimit(t *testing.T) {
	// 25 pictures of 60,000 bytes and their headers are just over the buffer.
	for pictures, want := range map[media.Ticks][]string{24: nil, 25: {"pstd.overflow"}} {
		f := goodPS(synth.AVC{Bytes: 60_000})
		lead(f.video, pictures*40*ms)
		expect(t, f, want...)
	}
}

func TestModelsAllowWhatTheStandardsDo(t *testing.T) {
	for name, build := range map[string]func() built{
		"HEVC and AC-3":   just(good),
		"level defaults":  just(withoutHRD),
		"reordering":      just(video(synth.HEVC{HRD: testHRD, Reorder: true}, 50)),
		"sub-picture HRD": just(video(synth.HEVC{HRD: testHRD, SubPicture: true}, 50)),
		"a constant-rate HRD": just(video(synth.HEVC{
			HRD: nal.Schedule{Rate: 1_024_000, Size: 512_000, CBR: true},
			GOP: 20,
		}, 20)),
		"a GOP of 1.2 s":          just(video(synth.HEVC{GOP: 30}, 70)),
		"an initial delay of 1 s": from(withoutHRD, func(f *fixture) { lead(f.video, media.Second) }),
		"clean just within 0.5 s": func() built { return openGOP(12) },
		"the HRD's schedule":      from(good, func(f *fixture) { manage(f); lead(f.video, 600*ms) }),
		"stills that wait 59 s": from(stills, func(f *fixture) {
			lead(f.under("h222").video, 59*media.Second)
			f.start *= 4
		}),
		"a cue":            just(goodCue),
		"sub-layers":       just(subLayers),
		"AVC":              func() built { return avcFixture(synth.AVC{}) },
		"SVC":              just(svc),
		"SVC with TREF":    just(halfRate),
		"MVC and MVCD":     just(mvcd),
		"a program stream": func() built { return svcPS() },
	} {
		t.Run(name, func(t *testing.T) { expect(t, build()) })
	}
}
