package verify

import (
	"bytes"
	"maps"
	"slices"

	"pack/internal/audio"
	"pack/internal/captions"
	"pack/internal/hevc"
	"pack/internal/mpegts"
	"pack/internal/nal"
	"pack/internal/synth"
	"pack/media"
)

func video(h synth.HEVC, pictures int) func() *fixture {
	return func() *fixture { return hevcFixture(h, pictures) }
}

func just(base func() *fixture) func() built { return func() built { return base() } }

var (
	stills = video(synth.HEVC{Still: true, GOP: 1, Rate: media.FrameRate{Num: 1, Den: 1}}, 4)
)

func sized(bytes int) func(int) int { return func(int) int { return bytes } }

func manage(f *fixture) { f.set(0, mpegts.TimingAndHRD{Managed: true}.HEVC()) }

// openGOP starts its second GOP with a CRA picture, after which some pictures refer to one before it.
func openGOP(unclean int) *fixture {
	f, trail := hevcFixture(synth.HEVC{GOP: 100}, 50), hevc.Header{Type: hevc.TypeTrailR}
	cra := f.video[25]
	cra.Units = slices.Concat(
		f.video[0].Units[:4],
		[][]byte{synth.HEVCSlice(hevc.Header{Type: hevc.TypeCRA}, 0, 25, []int{-1}, 1000)},
	)
	cra.RandomAccess, cra.priority = true, true
	f.video[26].Units[1] = synth.HEVCSlice(trail, 0, 26, []int{-2}, 1000)
	f.video[26+unclean].Units[1] = synth.HEVCSlice(trail, 0, 26+unclean, nil, 1000)
	return f
}

// patBurst sends this many PATs as fast as their TB allows.
func patBurst(n media.Ticks) *fixture {
	f := good()
	for i := range n {
		f.sections = append(f.sections, section{mpegts.PIDPAT, 500*ms + 2*ms*i, f.patSection()})
	}
	return f
}

func init() {
	maps.Copy(breakers, map[string]func() built{
		"program.stream-type": from(subLayers, func(f *fixture) { f.under("scte215") }),
		"program.one-video": from(good, func(f *fixture) {
			f.listAgain(0, 0x120, f.video)
		}),

		"descriptor.syntax": from(good, func(f *fixture) {
			f.set(1, mpegts.Descriptor{Tag: mpegts.TagLanguage, Data: []byte("en")})
		}),
		"descriptor.hevc-missing": from(good, func(f *fixture) { f.unset(0, mpegts.TagHEVCVideo) }),
		"descriptor.placement": from(good, func(f *fixture) {
			f.pmt.Descriptors = f.pmt.Streams[0].Descriptors[:1]
		}),
		"descriptor.profile": from(good, func(f *fixture) {
			f.describeHEVC(func(d *mpegts.HEVCVideo) { d.PTL.Level = 63 })
		}),
		"descriptor.temporal-id": from(video(synth.HEVC{Reorder: true, SubLayers: true}, 50), func(f *fixture) {
			f.describeHEVC(func(d *mpegts.HEVCVideo) { d.Subset = true })
		}),
		"descriptor.24-hour": from(good, func(f *fixture) {
			f.describeHEVC(func(d *mpegts.HEVCVideo) { d.DayPictures = true })
		}),
		"descriptor.hdr-wcg": just(video(synth.HEVC{Colour: media.Colour{Primaries: 9, Transfer: 16, Matrix: 9}}, 50)),
		"descriptor.hdr-wcg-change": from(
			video(synth.HEVC{Colour: media.Colour{Primaries: 2, Transfer: 2, Matrix: 2}}, 50),
			func(f *fixture) {
				f.changePMT(
					200*ms,
					1,
					func() { f.describeHEVC(func(d *mpegts.HEVCVideo) { d.Range = mpegts.RangeUnknown }) },
				)
			},
		),
		"descriptor.sub-picture": from(video(synth.HEVC{HRD: testHRD, SubPicture: true}, 50), func(f *fixture) {
			f.describeHEVC(func(d *mpegts.HEVCVideo) { d.NoSubPictureHRD = true })
		}),
		"descriptor.timing": from(good, func(f *fixture) {
			f.set(0, mpegts.NewTimingAndHRD(nal.Timing{UnitsInTick: 1, TimeScale: 30}, false).HEVC())
		}),
		"descriptor.audio-missing": from(good, func(f *fixture) { f.unset(1, mpegts.TagAC3) }),
		"descriptor.audio": from(good, func(f *fixture) {
			f.set(1, mpegts.CableAC3(audio.Frame{BSID: 8, RateCode: 12, Mode: 2}, 0, "eng"))
		}),
		"descriptor.language": from(good, func(f *fixture) { f.withAudio(2, 0) }),
		"descriptor.captions": from(good, func(f *fixture) {
			f.video[3].insert(synth.HEVCSEI(0, captions.Message([]byte{0xFC, 0x94, 0x20})))
		}),
		"descriptor.private-data": from(good, func(f *fixture) {
			f.video[3].private = []byte{0xDF, 4, 'E', 'B', 'P', '0'}
		}),

		"video.syntax":    from(good, func(f *fixture) { f.video[3].insert([]byte{0x4E, 0x01, 5, 200, 1, 0x80}) }),
		"video.delimiter": from(good, func(f *fixture) { f.video[3].remove(hevc.TypeAUD) }),
		"video.parameter-sets": from(withoutHRD, func(f *fixture) {
			f.video[24].Units[1] = synth.HEVCSlice(hevc.Header{Type: hevc.TypeTrailR}, 1, 24, []int{-1}, 1000)
		}),
		"video.level": just(video(synth.HEVC{Size: media.Size{Width: 1280, Height: 720}}, 50)),
		"video.output-order": from(video(synth.HEVC{Reorder: true}, 50), func(f *fixture) {
			for _, p := range f.video {
				p.Picture.PTS = p.Picture.DTS
			}
		}),

		"shrap.rai":  from(good, func(f *fixture) { f.video[25].RandomAccess = false }),
		"shrap.espi": from(good, func(f *fixture) { f.video[25].priority = false }),
		"shrap.slice-position": from(good, func(f *fixture) {
			f.video[25].insert(
				synth.HEVCSEI(0, nal.SEI{Type: nal.SEIUnregistered, Payload: bytes.Repeat([]byte{'x'}, 260)}),
			)
		}),
		"shrap.interval":              just(video(synth.HEVC{GOP: 76}, 100)),
		"shrap.interval-advised":      just(video(synth.HEVC{GOP: 31}, 50)),
		"shrap.initial-delay":         from(withoutHRD, func(f *fixture) { lead(f.video, 3001*ms) }),
		"shrap.initial-delay-advised": from(withoutHRD, func(f *fixture) { lead(f.video, 1001*ms) }),
		"shrap.clean":                 func() built { return openGOP(13) },

		"low-delay.pts-dts":   just(video(synth.HEVC{HRD: testHRD, LowDelay: true, Lag: 1}, 50)),
		"low-delay.pts-order": just(video(synth.HEVC{HRD: testHRD, LowDelay: true, Reorder: true}, 50)),

		"still.descriptor": from(video(synth.HEVC{Still: true, GOP: 1}, 50), func(f *fixture) {
			f.describeHEVC(func(d *mpegts.HEVCVideo) { d.Stills = false })
		}),
		"still.temporal-id": from(stills, func(f *fixture) {
			f.describeHEVC(func(d *mpegts.HEVCVideo) { d.Subset, d.MaxTemporalID = true, 1 })
		}),
		"still.alignment": from(stills, func(f *fixture) {
			f.video = f.video[:3]
			f.video[2].Picture.DTS, f.video[2].Picture.PTS, f.video[2].at = 1500*ms, 1500*ms, 900*ms
			end := f.video[1].Units[len(f.video[1].Units)-1]
			f.video[1].remove(hevc.TypeEndOfSequence)
			f.video[2].Units, f.video[2].Aligned = append([][]byte{end}, f.video[2].Units...), false
		}),

		"hrd.initial-delay": just(video(synth.HEVC{HRD: testHRD, Delay: nal.InitialDelay{Delay: 500*ms + 1}}, 50)),
		"hrd.cpb-overflow": just(
			video(
				synth.HEVC{
					HRD:   testHRD,
					Delay: nal.InitialDelay{Delay: 500 * ms, Offset: media.Second},
					Bytes: sized(3000),
				},
				50,
			),
		),
		"hrd.cpb-underflow": just(video(synth.HEVC{HRD: testHRD, Delay: nal.InitialDelay{Delay: 5 * ms}}, 50)),
		"hrd.dts": from(good, func(f *fixture) {
			f.video[30].Picture.DTS += 3
			f.video[30].Picture.PTS += 3
		}),
		"hrd.pts":         from(good, func(f *fixture) { f.video[30].Picture.PTS += 3 }),
		"hrd.managed-sei": from(withoutHRD, manage),
		"hrd.sei-missing": from(good, func(f *fixture) { f.video[3].remove(hevc.TypePrefixSEI) }),

		"tstd.tb-overflow": from(good, func(f *fixture) { f.video[3].gap = 1 }),
		// TB drains a shade more slowly than one packet in three slots, and starts with one in hand.
		"tstd.tb-not-emptied": from(video(synth.HEVC{
			HRD: nal.Schedule{
				Rate: 911_360,
				Size: 2_000_000,
			},
			Bytes: func(n int) int { return 130_000 * (1 - min(n, 1)) },
		}, 20), func(f *fixture) {
			lead(f.under("h222").video, 2*media.Second)
			f.pmt.PCRPID, f.video[0].gap, f.video[0].burst = clockPID, 3, 1
		}),
		"tstd.mb-overflow": from(video(synth.HEVC{Level: 60, Bytes: sized(4500)}, 50), func(f *fixture) {
			pace2(f.under("h222"), 2500*ms)
		}),
		"tstd.eb-underflow":    from(good, func(f *fixture) { lead(f.video[49:], 2*ms) }),
		"tstd.hrd-schedule":    from(good, manage),
		"tstd.dpb-overflow":    just(video(synth.HEVC{DPBSize: 1}, 50)),
		"tstd.b-overflow":      from(good, func(f *fixture) { lead(f.audio, 150*ms) }),
		"tstd.b-underflow":     from(good, func(f *fixture) { lead(f.audio[9:10], ms) }),
		"tstd.system-overflow": func() built { return patBurst(14) },
		"tstd.delay":           from(withoutHRD, func(f *fixture) { lead(f.under("h222").video, 10001*ms) }),
	})
}

// pace2 sends the video early, in every second slot.
func pace2(f *fixture, early media.Ticks) {
	lead(f.video, early)
	for _, p := range f.video {
		p.gap = 2
	}
}
